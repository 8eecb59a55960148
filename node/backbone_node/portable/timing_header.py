"""What goes before each payload when the nodes find their slots on the air.

    check   3 bytes   the low bits of a CRC-32 over the network, the slot's length, the payload,
                      the group and the phase
    group   3 bytes   names the slots that the sender keeps
    phase   2 bytes   how far into its slot the sender was when it sent, in 65,536ths

All are little-endian. A frame with no payload is an invitation.
"""

import struct
from binascii import crc32

HEADER_BYTES = 8
GROUPS = 1 << 24

_CHECK_BYTES = 3


class TimingHeader:
    def __init__(self, network: int, slot_us: int) -> None:
        self._seed = crc32(struct.pack("<QQ", network, slot_us))
        self._slot_us = slot_us

    def add(self, group: int, phase_us: int, payload: bytes) -> bytes:
        fields = struct.pack("<HBH", group & 0xFFFF, group >> 16, (phase_us << 16) // self._slot_us)
        return self._check(fields, payload) + fields + payload

    def remove(self, frame: bytes) -> "tuple[int, int, bytes] | None":
        """(group, phase_us, payload), or None for garbage and the frames of other networks."""
        fields, payload = frame[_CHECK_BYTES:HEADER_BYTES], frame[HEADER_BYTES:]
        if len(frame) < HEADER_BYTES or frame[:_CHECK_BYTES] != self._check(fields, payload):
            return None
        low, high, phase = struct.unpack("<HBH", fields)
        return high << 16 | low, (phase * self._slot_us + 0x8000) >> 16, payload

    def _check(self, fields: bytes, payload: bytes) -> bytes:
        return struct.pack("<I", crc32(fields, crc32(payload, self._seed)))[:_CHECK_BYTES]
