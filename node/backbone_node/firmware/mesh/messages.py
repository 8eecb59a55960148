"""Users' messages, and telling a new one from a copy."""

import struct

from ..radio import Radio

_ID, _ID_BYTES = "<Q", 8  # the stamp, above the source's label modulo a prime
_LABEL_BITS, _LABEL_PRIME = 23, 8388593


class Message:
    """A reading or a broadcast. `source` is the label of the node that sent it.

    `sequence` counts that node's messages of this kind. It starts from the network's time as the
    node knows it at its first, so after a reboot it may jump.
    """

    def __init__(
        self, source: int, stamp: int, sequence: int, data: bytes, is_broadcast: bool
    ) -> None:
        self.source = source
        self.sequence = sequence
        self.data = data
        self.is_broadcast = is_broadcast
        self.stamp = stamp  # the network time when it first went out, or 0 until then


def log_drop(radio: Radio, message: Message, cause: str) -> None:
    radio.log("message_dropped", cause=cause, source=message.source, sequence=message.sequence)


class Seen:
    """The latest messages, in a ring of fixed size. No message ever passes `add` twice.

    One that is as old as any that the ring has forgotten may be a copy, and so is turned away.
    """

    def __init__(self, capacity: int) -> None:
        self._ring = bytearray(capacity * _ID_BYTES)
        self._next = 0
        self._forgotten = 0  # the newest such stamp

    def is_too_old(self, message: Message) -> bool:
        return message.stamp <= self._forgotten

    def add(self, message: Message) -> bool:
        """Returns whether it is certainly new."""
        identity = message.stamp << _LABEL_BITS | message.source % _LABEL_PRIME
        if self.is_too_old(message) or self._holds(struct.pack(_ID, identity)):
            return False
        (oldest,) = struct.unpack_from(_ID, self._ring, self._next)
        self._forgotten = max(self._forgotten, oldest >> _LABEL_BITS)
        struct.pack_into(_ID, self._ring, self._next, identity)
        self._next = (self._next + _ID_BYTES) % len(self._ring)
        return True

    def _holds(self, identity: bytes) -> bool:
        at = self._ring.find(identity)
        while at > 0 and at % _ID_BYTES:  # a match across two entries
            at = self._ring.find(identity, at + 1)
        return at >= 0
