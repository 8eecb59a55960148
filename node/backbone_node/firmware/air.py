"""The envelope of air.proto: a sender's label around one message."""

from . import codec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SENDER, _RAW = 1, 2
_SENDER_TAG = 8
_RAW_TAG = b"\x12"
_RAW_TYPES = (bytes, bytearray)
_MOST_RECENT = 4  # messages whose payloads are kept, for a node that repeats them

_numbers: "dict[type, tuple[int, int]]" = {}
_records: "dict[tuple[int, int], type]" = {}


def register(record: type, family: int, kind: int) -> None:
    _numbers[record] = (family, kind)
    _records[family, kind] = record


class Encoder:
    """Turns one node's messages into payloads."""

    def __init__(self, sender: int) -> None:
        self._stamp = b"\x08" + codec.varint(sender) if sender else b""
        self._recent: dict[int, tuple[object, bytes]] = {}  # holding a message keeps its id taken

    def payload(self, message: "Any") -> bytes:
        if type(message) not in _numbers:
            if not isinstance(message, _RAW_TYPES):
                raise TypeError(f"a message must be bytes, not {type(message).__name__}")
            return b"".join((self._stamp, _RAW_TAG, codec.varint(len(message)), bytes(message)))
        if recent := self._recent.get(id(message)):
            return recent[1]
        family, kind = _numbers[type(message)]
        body = codec.delimited(kind, codec.encode(message))
        payload = self._stamp + codec.delimited(family, body)
        if is_frozen(message):
            if len(self._recent) == _MOST_RECENT:
                self._recent.clear()
            self._recent[id(message)] = (message, payload)
        return payload


def encode(sender: int, message: object) -> bytes:
    return Encoder(sender).payload(message)


def decode(payload: bytes) -> "tuple[int, Any] | None":
    """(sender, message), or None for a payload that this node's protocols do not know."""
    try:
        # Nearly every payload is a sender and then one short field, which needs no parser.
        if payload[0] != _SENDER_TAG:
            sender = at = 0
        elif payload[1] < 128:
            sender, at = payload[1], 2
        elif payload[2] < 128:
            sender, at = payload[1] - 128 | payload[2] << 7, 3
        else:
            sender, at = codec.read_varint(payload, 1)
        tag, body = payload[at], payload[at + 2 :]
        if tag & 0x87 != 2 or not len(body) == payload[at + 1] < 128:
            return _decode_fields(payload)
        message = body if tag >> 3 == _RAW else _decode_body(tag >> 3, body)
    except (IndexError, ValueError):
        return None
    return None if message is None else (sender, message)


def label_bytes(label_space: int) -> int:
    """The most that one label takes as a varint."""
    return len(codec.varint(label_space - 1))


def is_frozen(message: object) -> bool:
    try:
        hash(message)
    except TypeError:  # it holds a list, which may change before it is sent again
        return False
    return True


def _decode_fields(payload: bytes) -> "tuple[int, Any] | None":
    sender = 0
    message = None
    for number, wire_type, value in codec.fields(payload):
        if number == _SENDER and wire_type == 0:
            sender = value
        elif wire_type == 2:
            message = value if number == _RAW else _decode_body(number, value)
    return None if message is None else (sender, message)


def _decode_body(family: int, data: bytes) -> "Any":
    for kind, wire_type, value in codec.fields(data):
        if wire_type == 2 and (family, kind) in _records:
            return codec.decode(_records[family, kind], value)
    return None
