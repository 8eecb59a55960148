"""Protobuf's wire format for namedtuples, since no protobuf runtime fits a board.

The bytes equal the runtime's. Repeated fields decode to tuples, so a message cannot be changed.
"""

import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

UINT, SINT, BOOL, FIXED32, FIXED64, DOUBLE, BYTES, STRING = range(8)

_VARINT, _EIGHT_BYTES, _DELIMITED, _FOUR_BYTES = 0, 1, 2, 5
_WIRE_TYPES = (0, 0, 0, 5, 1, 1, 2, 2)
_DEFAULTS = (0, 0, False, 0, 0, 0.0, b"", "")
_STRUCTS = {FIXED32: "<I", FIXED64: "<Q", DOUBLE: "<d"}
_WIDTHS = {_EIGHT_BYTES: 8, _FOUR_BYTES: 4}
_AS_READ = (UINT, BYTES)
_AS_VARINT = (UINT, BOOL)
_ONE_BYTE = bytes(range(128))

_layouts: "dict[type, list[tuple[int, Any, bool, int, Any]]]" = {}


def describe(record: type, *fields: "tuple[int, Any, bool]") -> None:
    """Give each field's (number, scalar kind or record type, whether it repeats), by number."""
    layout = _layouts[record] = []
    for number, kind, repeated in fields:
        is_scalar = isinstance(kind, int)
        wire_type = _WIRE_TYPES[kind] if is_scalar else _DELIMITED
        default = () if repeated else _DEFAULTS[kind] if is_scalar else None
        layout.append((number, kind, repeated, wire_type, default))


def varint(value: int) -> bytes:
    return _ONE_BYTE[value : value + 1] if 0 <= value < 128 else _varints((value,))


def read_varint(data: bytes, offset: int) -> "tuple[int, int]":
    """The value, and the offset after it."""
    value = shift = 0
    for byte in data[offset : offset + 10]:
        if byte < 128:
            return value + (byte << shift), offset + 1 + shift // 7
        value += (byte - 128) << shift
        shift += 7
    raise ValueError("a varint is cut short or too long")


def delimited(number: int, body: bytes) -> bytes:
    head = (number << 3 | _DELIMITED, len(body))
    return (bytes(head) if number < 16 and len(body) < 128 else _varints(head)) + body


def encode(message: "Any", record: "type | None" = None) -> bytes:
    """With its `record` type given, `message` may be a plain tuple."""
    out = bytearray()
    varints: list[int] = []  # tags and values, written a run at a time
    layout = _layouts[record or type(message)]
    for (number, kind, repeated, wire_type, _), value in zip(layout, message):
        if kind in _AS_VARINT and not repeated:
            if value:
                varints += (number << 3, value if kind == UINT else 1)
            continue
        if varints:
            _append(out, varints)
            varints = []
        if repeated and wire_type == _DELIMITED:
            for item in value:
                out += delimited(number, _pack(kind, item))
        elif repeated:
            if value:
                out += delimited(number, _pack_all(kind, value))
        elif value is not None:
            body = _pack(kind, value)
            if wire_type != _DELIMITED:
                # Comparing bytes rather than values keeps -0.0, as the runtime does.
                if any(body):
                    out += varint(number << 3 | wire_type) + body
            elif body or kind in _layouts:
                out += delimited(number, body)
    _append(out, varints)
    return bytes(out)


def decode(record: "Any", data: bytes) -> "Any":
    """Unknown fields are skipped. Bytes that are not such a message raise ValueError."""
    layout = _layouts[record]
    values = [field[4] for field in layout]
    lists: dict[int, list[Any]] = {}
    count = len(layout)
    for number, wire_type, raw in fields(data):
        index = (number if number < count else count) - 1  # right at once, unless numbers skip
        while index >= 0 and layout[index][0] > number:
            index -= 1
        if index < 0 or layout[index][0] != number:
            continue
        _, kind, repeated, expected, _ = layout[index]
        if wire_type == expected:
            value = raw if kind in _AS_READ else _unpack(kind, raw)
            if repeated:
                lists.setdefault(index, []).append(value)
            else:
                values[index] = value
        elif repeated and wire_type == _DELIMITED:
            lists.setdefault(index, []).extend(_unpack_all(kind, raw))
    for index in lists:
        values[index] = tuple(lists[index])
    return record(*values)


def fields(data: bytes) -> "list[tuple[int, int, Any]]":
    """Each field's (number, wire type, integer or bytes)."""
    found = []
    offset, end = 0, len(data)
    while offset < end:
        tag = data[offset]
        offset += 1
        if tag > 127:
            tag, offset = read_varint(data, offset - 1)
        wire_type = tag & 7
        raw: Any
        if wire_type != _VARINT and wire_type != _DELIMITED:
            if wire_type not in _WIDTHS:
                raise ValueError(f"unknown wire type {wire_type}")
            raw = _WIDTHS[wire_type]
        elif offset < end and data[offset] < 128:
            raw = data[offset]
            offset += 1
        else:
            raw, offset = read_varint(data, offset)
        if wire_type != _VARINT:  # so far we have only its length
            offset += raw
            if offset > end:
                raise ValueError("a field is cut short")
            raw = data[offset - raw : offset]
        found.append((tag >> 3, wire_type, raw))
    return found


def _pack(kind: "Any", value: "Any") -> bytes:
    if kind == UINT:
        return varint(value)
    if kind == SINT:
        return varint(value << 1 if value >= 0 else ~value << 1 | 1)
    if kind == BOOL:
        return b"\x01" if value else b"\x00"
    if kind == BYTES:
        return bytes(value)
    if kind == STRING:
        return bytes(value, "utf-8")
    return struct.pack(_STRUCTS[kind], value) if kind in _STRUCTS else encode(value, kind)


def _pack_all(kind: int, values: "Iterable[Any]") -> bytes:
    return _varints(values) if kind == UINT else b"".join([_pack(kind, item) for item in values])


def _varints(values: "Iterable[int]") -> bytes:
    out = bytearray()
    _append(out, values)
    return bytes(out)


def _append(out: bytearray, values: "Iterable[int]") -> None:
    for value in values:
        if value >> 64:  # as is any negative one
            raise ValueError(f"{value} does not fit an unsigned 64-bit field")
        while value > 127:
            out.append(value & 127 | 128)
            value >>= 7
        out.append(value)


def _unpack(kind: "Any", raw: "Any") -> "Any":
    if kind == SINT:
        return ~(raw >> 1) if raw & 1 else raw >> 1
    if kind == BOOL:
        return bool(raw)
    if kind == STRING:
        return str(raw, "utf-8")
    return struct.unpack(_STRUCTS[kind], raw)[0] if kind in _STRUCTS else decode(kind, raw)


def _unpack_all(kind: int, data: bytes) -> "list[Any]":
    width = _WIDTHS.get(_WIRE_TYPES[kind])
    if width:
        if len(data) % width:
            raise ValueError("a field is cut short")
        return [_unpack(kind, data[at : at + width]) for at in range(0, len(data), width)]
    values = []
    value = shift = 0
    for byte in data:
        if byte < 128:
            values.append(value | byte << shift)
            value = shift = 0
        else:
            value |= (byte & 127) << shift
            shift += 7
            if shift == 70:
                break
    if shift:
        raise ValueError("a varint is cut short or too long")
    return values if kind == UINT else [_unpack(kind, value) for value in values]
