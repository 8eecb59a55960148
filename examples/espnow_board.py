"""A port for ESP32 boards: ESP-NOW broadcasts, and a common start from a wire or a button.

Copy it to the board as main.py, beside the node's file from `backbone provision` as node.bin.
It has run under MicroPython against a simulated radio, and on no physical board.
"""

import gc

import espnow
import machine
import network

from backbone_node import Clock, Slots, load_knowledge, run_blocking

EVERYONE = b"\xff" * 6
START_PIN = 4  # pulled low on all boards at once

# ESP-NOW waits for a clear channel, and the firmware runs between slots: both need room.
SLOTS = Slots(start_us=2_000_000, slot_us=200_000, guard_us=20_000, airtime_us=5_000)


class EspNowPort(Clock):
    """`Clock` supplies now_us() and sleep(), counted from the moment that the port is made."""

    def __init__(self, radio):
        super().__init__()
        self.radio = radio

    def transmit(self, payload):
        self.radio.send(EVERYONE, payload, False)

    def receive(self, until_us):
        sender, payload = self.radio.recv(max(0, until_us - self.now_us() + 999) // 1000)
        if not payload:
            return None
        return self.now_us(), payload, self.radio.peers_table[sender][0]  # its strength in dBm

    def sleep(self, until_us):
        # The radio stays on and stamps no frame, so what arrives now must not be read later.
        while self.receive(until_us):
            pass


gc.threshold(8192)  # collecting often keeps a small heap from fragmenting
network.WLAN(network.STA_IF).active(True)
radio = espnow.ESPNow()
radio.active(True)
radio.add_peer(EVERYONE)
knowledge = load_knowledge("node.bin")

start = machine.Pin(START_PIN, machine.Pin.IN, machine.Pin.PULL_UP)
while start.value():
    pass
outcome = run_blocking(EspNowPort(radio), knowledge, SLOTS, log=print)
print(outcome.result.role, "missed", outcome.missed_sends, outcome.missed_listens)
