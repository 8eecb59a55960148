"""Frames as lines of text, for a serial line that also carries boot messages and noise.

A frame is a mark, the base64 of (number, body, CRC-32), and a newline. Text passes through a
board's console, where a raw 0x03 would be Ctrl-C, and `print` can share the line.
"""

import struct
from binascii import a2b_base64, b2a_base64, crc32

# A mark for each direction, so that a line which echoes does no harm.
FROM_NODE = b"{"
FROM_MEDIUM = b"}"
BODY_LIMIT_BYTES = 1 << 20

# Flow control. A node offers it in a line before Hello. The medium then cuts a long line into
# pieces, ends each but the last with ENQ and a newline, and waits for a line that holds ACK.
OFFER, ENQ, ACK = b"\x16", b"\x05", b"\x06"

_LINE_LIMIT_BYTES = (BODY_LIMIT_BYTES + 10) // 3 * 4 + 2
_TEXT_LIMIT_BYTES = 256


def pack(mark: bytes, number: int, body: bytes) -> bytes:
    if len(body) > BODY_LIMIT_BYTES:
        raise ValueError(f"a frame of {len(body)} bytes is over a serial line's limit of 1 MiB")
    data = struct.pack(">I", number & 0xFFFFFFFF) + body
    return mark + b2a_base64(data + struct.pack(">I", crc32(data)))


def unpack(mark: bytes, line: bytes) -> "tuple[int, bytes] | None":
    """The number and body of the frame that ends `line`, if a sound one does."""
    offset = line.rfind(mark)
    if offset < 0 or offset < max(line.rfind(FROM_NODE), line.rfind(FROM_MEDIUM)):
        return None
    try:
        data = a2b_base64(line[offset + 1 :])
    except ValueError:
        return None
    if len(data) < 8 or data[-4:] != struct.pack(">I", crc32(data[:-4])):
        return None
    return struct.unpack(">I", data[:4])[0], data[4:-4]


class Lines:
    """Cuts bytes into lines. Noise with no newline in it cannot fill the heap."""

    def __init__(self, mark: bytes) -> None:
        self._mark = mark
        self._unfinished = b""

    @property
    def mid_frame(self) -> bool:
        return self._mark in self._unfinished

    def feed(self, data: bytes) -> "list[bytes]":
        lines = data.split(b"\n")
        lines[0] = self._unfinished + lines[0]
        rest = lines.pop()
        if len(rest) > _TEXT_LIMIT_BYTES:
            offset = rest.rfind(self._mark)
            rest = rest[offset:] if offset >= 0 and len(rest) - offset <= _LINE_LIMIT_BYTES else b""
        self._unfinished = rest
        return lines
