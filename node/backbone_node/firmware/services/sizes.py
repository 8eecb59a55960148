"""What fits the services' frames, with the longest labels. The same at every node."""

from .. import air, codec
from ..arithmetic import ceil_div
from ..knowledge import Knowledge
from ..settings import MTU

DEFAULT_MTU = 100
NUMBER_BYTES = 8
_LONGEST_FRAME = 1024
_SEQUENCE_BYTES = 3  # with its tag, as are the next two
_COUNT_BYTES = 4
_FLAG_BYTES = 2
_MOST_REQUESTED = 16


def frame_limit(knowledge: Knowledge) -> int:
    return min(MTU.read(knowledge) or DEFAULT_MTU, _LONGEST_FRAME)


def _field(length: int) -> int:
    """So many bytes, with their tag and length."""
    return 1 + len(codec.varint(length)) + length


class Sizes:
    """An item is a reading or a message, with the label of its source.

    A frame takes as many as fit `limit`, but at least one.
    """

    def __init__(self, knowledge: Knowledge) -> None:
        self.limit = frame_limit(knowledge)
        self.mtu = MTU.read(knowledge)
        self._label = label = air.label_bytes(knowledge.label_space)
        head = _field(self.limit) - self.limit
        self._envelope = envelope = 1 + label + 2 * head
        # Beside their items, Readings have a parent and two lists, and Rumours a root and one.
        self._readings_head = 1 + label + _SEQUENCE_BYTES + 2 * head
        self._rumours_head = 1 + label + 2 * _COUNT_BYTES + head
        self._subtotal = self._readings_head - 2 * head + _FLAG_BYTES + 3 * (1 + NUMBER_BYTES)
        self._subtotal += 1 + len(codec.varint(knowledge.n))
        self.readings_room = self.limit - envelope - self._readings_head
        self.rumours_room = self.limit - envelope - self._rumours_head
        self.most_requested = max(1, min(_MOST_REQUESTED, (self.limit - envelope - 3) // 3))

    def item(self, length: "int | None") -> int:
        """With so many bytes of data, or with None one number."""
        return self._label + (NUMBER_BYTES if length is None else _field(length))

    def readings_per_frame(self, length: "int | None") -> int:
        return max(1, self.readings_room // self.item(length))

    def messages_per_frame(self, size: int) -> int:
        return max(1, self.rumours_room // self.item(size))

    def pieces(self, size: int) -> "tuple[int, int]":
        """Into how many pieces gossip cuts a message, and the length of one with its index.

        It cuts only one that fits the MTU with its source, but not with a page's numbers too.
        """
        room = self.rumours_room - (self.item(size) - size) - 1
        if size <= room + 1 or room < 1 or not self._bare(size) <= self.mtu:
            return 1, size
        return ceil_div(size, room), room + 1

    def broadcast_bytes(self, size: int) -> int:
        return self._frame(max(_field(size), 1 + _field(1)))

    def readings_bytes(self, length: "int | None") -> int:
        """Of a frame with one reading."""
        return self._frame(self._readings_head + self.item(length))

    def collect_bytes(self, fold: bool, length: "int | None") -> int:
        if fold:
            return self._frame(self._subtotal)
        return max(self.limit, self.readings_bytes(length))

    def gossip_bytes(self, size: int) -> int:
        return max(self.limit, self._frame(self._rumours_head + self.item(self.pieces(size)[1])))

    def _bare(self, size: int) -> int:
        return self._frame(_field(self._label) + _field(size))

    def _frame(self, body: int) -> int:
        return 1 + self._label + _field(_field(body))
