"""A model of the ESP32's `espnow`, after ports/esp32/modespnow.c of MicroPython."""

import chip
import network

MAX_DATA_LEN = 250
_BUFFER_BYTES = 526
_OVERHEAD_BYTES = 13  # of each frame in the buffer


class ESPNow:
    def __init__(self):
        self.peers_table = {}
        self._room = None
        self._frames = []
        self._peers = []

    def active(self, flag):
        self._buffer = bytearray(_BUFFER_BYTES)  # the real one is on the heap too
        self._room = _BUFFER_BYTES - 1
        chip.on_frame = self._arrive

    def add_peer(self, mac):
        self._check()
        self._peers.append(mac)

    def send(self, mac, message, sync=True):
        self._check()
        if mac not in self._peers or len(message) > MAX_DATA_LEN or not network.is_active:
            raise OSError("ESP_ERR_ESPNOW_NOT_FOUND, _ARG or _IF")
        chip.ask("transmit", message.hex())
        return True

    def recv(self, timeout_ms):
        """It looks at its buffer once in each tick, and no frame wakes it sooner."""
        self._check()
        assert timeout_ms >= 0, "it would wait for ever"
        if timeout_ms and not self._frames:
            chip.wait(chip.now_us + 1000 * timeout_ms, until_frame=True)
            chip.wait(chip.now_us + -chip.now_us % chip.TICK_US)
        if not self._frames:
            return None, None
        message, rssi, time_ms = self._frames.pop(0)
        self._room += _OVERHEAD_BYTES + len(message)
        # The virtual air carries no address, so six bytes of the sender's label stand in.
        sender = message[9:15]
        # As each frame is read, not as it arrives. The real table cannot be cleared.
        self.peers_table[sender] = [rssi, time_ms]
        return [sender, message]

    def _arrive(self, ended_us, message, rssi):
        if _OVERHEAD_BYTES + len(message) < self._room:
            self._room -= _OVERHEAD_BYTES + len(message)
            self._frames.append((message, rssi, ended_us // 1000 % 2**32))

    def _check(self):
        if self._room is None:
            raise OSError("ESP_ERR_ESPNOW_NOT_INIT")
