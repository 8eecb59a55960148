"""An ESP32 on the mesh, over ESP-NOW broadcasts. It finds the network's slots on the air.

Copy it to the board as main.py, beside the node's file from `backbone provision` as node.bin.
It has run under MicroPython against a model of the driver, and on no physical board.
"""

import gc
import sys
import time

import espnow
import machine
import network

from backbone_node import Clock, Slots, load_knowledge, run_blocking

EVERYONE = b"\xff" * 6
CHANNEL = 1
TICK_US = 10_000  # `recv` waits in steps of this length
WIFI_START_US = 300_000  # allowed for the radio to come back on


def frame_us(length):
    """At 1 Mbit/s, with the preamble and 43 bytes of headers."""
    return 192 + 8 * (length + 43)


# The guard covers the wait for a clear channel. The last 67 ms are for the firmware to think.
SLOTS = Slots(slot_us=100_000, guard_us=10_000, airtime_us=frame_us(250), frame_us=frame_us)


class EspNowPort(Clock):
    """`Clock` supplies now_us()."""

    def __init__(self):
        super().__init__()
        self.wifi = network.WLAN(network.STA_IF)
        self.switch_on()
        self.radio = espnow.ESPNow()
        self.radio.active(True)
        self.radio.add_peer(EVERYONE)

    def switch_on(self):
        self.wifi.active(True)
        self.wifi.config(channel=CHANNEL)

    def transmit(self, payload):
        self.radio.send(EVERYONE, payload, False)

    def receive(self, until_us):
        sender, payload = self.radio.recv(max(0, until_us - self.now_us() - TICK_US) // 1000)
        if not payload:  # `recv` would overshoot in the last tick
            super().sleep(until_us)
            sender, payload = self.radio.recv(0)
        if not payload:
            return None
        signal_dbm, stamp_ms = self.radio.peers_table[sender]
        # A stamp may be late but not early, so round it up. `ticks_us` wraps at 2**30.
        arrived_us = self.at_us((stamp_ms + 1) * 1000 % (1 << 30))
        return min(arrived_us, self.now_us()), payload, signal_dbm

    def sleep(self, until_us):
        if until_us - self.now_us() > 2 * WIFI_START_US:
            self.wifi.active(False)
            super().sleep(until_us - WIFI_START_US)
            self.switch_on()
        super().sleep(until_us)
        while self.radio.recv(0)[1]:  # it would take the firmware too long to read all that came
            pass


gc.threshold(8192)  # collecting often keeps a small heap from fragmenting
knowledge = load_knowledge("node.bin")
try:
    run_blocking(EspNowPort(), knowledge, SLOTS, log=print)
except Exception as error:  # a board that is left at the prompt would never rejoin
    sys.print_exception(error)
    time.sleep(5)
    machine.reset()
