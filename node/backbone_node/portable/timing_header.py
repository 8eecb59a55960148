"""What goes before each payload when the nodes find their slots on the air.

    check   3 bytes   the low bits of a CRC-32 over the network, the slot's length, the payload,
                      the group and the phase
    group   3 bytes   22 bits name the slots that the sender keeps. The top two are 1 or 3 if it has
                      just moved there by about half a slot, to later or to earlier, and else 0
    phase   2 bytes   how far into its slot the sender was when it sent, in 65,536ths

All are little-endian. A frame with no payload is an invitation.
"""

import struct
from binascii import crc32

HEADER_BYTES = 8
GROUPS = 1 << 22

_CHECK_BYTES = 3


class TimingHeader:
    def __init__(self, network: int, slot_us: int) -> None:
        self._seed = crc32(struct.pack("<QQ", network, slot_us))
        self._slot_us = slot_us

    def add(self, group: int, direction: int, phase_us: int, payload: bytes) -> bytes:
        high, phase = (direction & 3) << 6 | group >> 16, (phase_us << 16) // self._slot_us
        fields = struct.pack("<HBH", group & 0xFFFF, high, phase)
        return self._check(fields, payload) + fields + payload

    def remove(self, frame: bytes) -> "tuple[int, int, int, bytes] | None":
        """What `add` was given, or None for garbage and the frames of other networks."""
        fields, payload = frame[_CHECK_BYTES:HEADER_BYTES], frame[HEADER_BYTES:]
        if len(frame) < HEADER_BYTES or frame[:_CHECK_BYTES] != self._check(fields, payload):
            return None
        low, high, phase = struct.unpack("<HbH", fields)
        return (high & 63) << 16 | low, high >> 6, (phase * self._slot_us + 0x8000) >> 16, payload

    def _check(self, fields: bytes, payload: bytes) -> bytes:
        return struct.pack("<I", crc32(fields, crc32(payload, self._seed)))[:_CHECK_BYTES]
