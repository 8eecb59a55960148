"""The check in each frame, which shuts out garbage and other networks. mesh.proto defines it."""

import struct
from binascii import crc32

from ..messages import mesh as kinds

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

MOST_DATA_BYTES = 36  # with these, the longest frame has 100 bytes
_NUMBER_BITS = 40

# Each kind's number in Body, how many labels it starts with, and whether it ends with bytes.
_LAYOUTS: "dict[type, tuple[int, int, bool]]" = {
    kinds.Beacon: (1, 1, False),
    kinds.Probe: (2, 1, True),
    kinds.Echo: (3, 1, True),
    kinds.Join: (4, 1, False),
    kinds.Leave: (5, 1, False),
    kinds.Ack: (6, 1, False),
    kinds.Reading: (7, 2, True),
    kinds.BroadcastUp: (8, 2, True),
    kinds.BroadcastDown: (9, 1, True),
    kinds.Fetch: (10, 1, False),
}


def checked(network: int, sender: int, kind: type, fields: "tuple[Any, ...]") -> "Any":
    """A message of this kind, with its check before `fields`."""
    number, _, has_bytes = _LAYOUTS[kind]
    numbers, data = (fields[:-1], fields[-1]) if has_bytes else (fields, b"")
    return kind(_check((network, sender, number) + numbers, data), *fields)


def is_genuine(network: int, sender: int, message: "Any") -> bool:
    """Whether it is a message of this network, and safe to compute with and to pass on."""
    if type(message) not in _LAYOUTS:
        return False
    number, labels, has_bytes = _LAYOUTS[type(message)]
    numbers, data = (message[1:-1], message[-1]) if has_bytes else (message[1:], b"")
    covered = (network, sender, number) + numbers
    if max(covered) >> 64 or max(numbers[labels:] or (0,)) >> _NUMBER_BITS:
        return False
    if len(data) > MOST_DATA_BYTES and type(message) not in (kinds.Probe, kinds.Echo):
        return False
    return bool(message.check == _check(covered, data))


def _check(numbers: "tuple[int, ...]", data: bytes) -> int:
    return crc32(struct.pack(f"<{len(numbers)}Q", *numbers) + data)
