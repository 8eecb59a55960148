"""A reading is a float, bytes or a tuple of floats. On the air, the last two are packed."""

import struct

from .sizes import NUMBER_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BYTES, _NUMBERS = b"\x00", b"\x01"
_MISSING = float("nan")


def checked(reading: "Any") -> "Any":
    """None if it is missing. In a tuple, a missing number is NaN."""
    if isinstance(reading, (bytes, bytearray, memoryview)):
        return bytes(reading)
    if isinstance(reading, (str, dict, set)):  # which would pass for a list
        raise _no_reading(reading)
    try:
        items = list(reading)
    except TypeError:
        number = _number(reading)
        return number if number == number else None
    numbers = tuple([_number(item, reading) for item in items])
    return numbers if any(number == number for number in numbers) else None


def _number(value: "Any", reading: object = None) -> float:
    if value is None:
        return _MISSING
    try:
        if not isinstance(value, (str, bytes)):
            number = float(value)
            return number if number - number == 0 else _MISSING
    except TypeError:
        pass
    raise _no_reading(value if reading is None else reading)


def _no_reading(found: object) -> ValueError:
    rule = "a reading must be a number, several numbers, bytes or None, not "
    return ValueError(rule + repr(found))


def pack(reading: "Any") -> "Any":
    if type(reading) is tuple:
        return _NUMBERS + struct.pack(f"<{len(reading)}d", *reading)
    return _BYTES + reading if type(reading) is bytes else reading


def unpack(packed: "Any") -> "Any":
    if type(packed) is float:
        return packed
    if packed[:1] == _NUMBERS:
        return struct.unpack(f"<{len(packed) // NUMBER_BYTES}d", packed[1:])
    return packed[1:]


def packed_length(size: int) -> "int | None":
    """Of a reading of `size` bytes. None for the size of one number, which needs no packing."""
    return None if size <= NUMBER_BYTES else 1 + size


def as_json(reading: "Any") -> "Any":
    if type(reading) is tuple:
        return [number if number == number else None for number in reading]
    return reading.hex() if type(reading) is bytes else reading
