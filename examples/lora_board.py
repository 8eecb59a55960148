"""A board with an SX1262 on the mesh, through the `lora` driver of micropython-lib.

    mpremote mip install lora-sync lora-sx126x

Copy it to the board as main.py, beside the node's file from `backbone provision` as node.bin.
Set the pins, and a frequency and power that your country allows. Nothing limits the duty cycle.
It has run under MicroPython against a model of the driver, and on no physical board.
"""

import gc
import sys
import time

import machine
from lora import SX1262
from machine import SPI, Pin

from backbone_node import Clock, Slots, load_knowledge, run_blocking

LORA = {"freq_khz": 869_525, "sf": 7, "bw": "250", "coding_rate": 5, "output_power": 14}
LONGEST_FRAME = 108  # mesh's 100 bytes and the timing header
LOAD_US = 8_000  # allowed for waking the modem and writing a frame to it
POLL_US = 20_000


class LoRaPort(Clock):
    """`Clock` supplies now_us()."""

    def __init__(self, modem):
        super().__init__()
        self.modem = modem
        self.is_listening = False
        self.irq_ticks_us = 0
        modem.set_irq_callback(self.on_irq)

    def on_irq(self):
        """The driver's own stamps are whole milliseconds."""
        self.irq_ticks_us = time.ticks_us()

    def frame_us(self, length):
        return LOAD_US + self.modem.get_time_on_air_us(length)

    def transmit(self, payload):
        start_us = self.now_us() + LOAD_US  # fixed, so that the frame's end tells others the time
        self.modem.standby()
        self.is_listening = False
        self.modem.prepare_send(payload)
        super().sleep(start_us)
        self.modem.start_send()
        super().sleep(start_us + self.modem.get_time_on_air_us(len(payload)))
        while self.modem.poll_send() is True:
            pass

    def receive(self, until_us):
        if not self.is_listening:
            self.modem.start_recv(continuous=True)
            self.is_listening = True
        while True:
            if self.modem.irq_triggered():
                arrived_us = self.at_us(self.irq_ticks_us)
                packet = self.modem.poll_recv()
                if not isinstance(packet, bool):  # a damaged frame gives True
                    return arrived_us, packet, packet.rssi
            if self.now_us() >= until_us:
                return None
            super().sleep(min(until_us, self.now_us() + POLL_US))

    def sleep(self, until_us):
        self.modem.sleep()
        self.is_listening = False
        super().sleep(until_us)


gc.threshold(8192)  # collecting often keeps a small heap from fragmenting
knowledge = load_knowledge("node.bin")
# A Heltec WiFi LoRa 32 V3's pins. On the original ESP32, 6 to 11 belong to the flash.
spi = SPI(1, baudrate=2_000_000, sck=Pin(9), mosi=Pin(10), miso=Pin(11))
pins = {"cs": Pin(8), "reset": Pin(12), "busy": Pin(13), "dio1": Pin(14)}
port = LoRaPort(SX1262(spi=spi, dio3_tcxo_millivolts=1800, lora_cfg=LORA, **pins))
# The longest frame takes 102 ms, which leaves 63 ms for the firmware to think.
airtime_us = port.frame_us(LONGEST_FRAME)
slots = Slots(slot_us=180_000, guard_us=5_000, airtime_us=airtime_us, frame_us=port.frame_us)
try:
    run_blocking(port, knowledge, slots, log=print)
except Exception as error:  # a board that is left at the prompt would never rejoin
    sys.print_exception(error)
    time.sleep(5)
    machine.reset()
