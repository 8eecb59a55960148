"""Acknowledgements, retries and duplicate suppression, in tables of fixed size.

It knows no schedule and no frame format. The caller says when there is a chance to send, puts the
sequence number into its own messages, and answers every copy of a frame with that number.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

SEQUENCES = 1 << 14  # sequence numbers wrap here, so that one takes at most two bytes
_WINDOW = 30  # how far out of order a frame may come. So many bits need no heap on a board.


def backoff(tries: int, draw: int, most: int) -> int:
    """How many chances to skip after so many tries. `draw` is a random number."""
    return draw % min(1 << min(tries, 16), most)


class Outbox:
    """A bounded queue, whose head is sent as one frame until that is acknowledged.

    After each try, the sender skips a random number of chances. Their range doubles with each
    try, up to `most_backoff`.
    """

    def __init__(self, capacity: int, *, most_backoff: int = 8, sequence: int = 0) -> None:
        self.items: list[Any] = []
        self.sequence = sequence % SEQUENCES  # of the frame at the head
        self.tries = 0  # of that frame
        self.backoff = 0  # chances to skip before the next try
        self._capacity = capacity
        self._most_backoff = most_backoff
        self._in_frame = 0

    def room(self) -> int:
        return self._capacity - len(self.items)

    def put(self, *items: "Any") -> bool:
        """Queue all of `items`, or none if they do not fit."""
        if len(items) > self.room():
            return False
        self.items.extend(items)
        return True

    def is_due(self) -> bool:
        """Whether to use this chance to send. Ask once for each chance."""
        if self.backoff:
            self.backoff -= 1
            return False
        return bool(self.items)

    def attempt(self, draw: int, most: int = 1) -> "list[Any]":
        """Count a try, and return its frame: up to `most` items. `draw` is a random number.

        A retry has the same items as the first try, since the receiver may already have those.
        """
        self._in_frame = self._in_frame or min(most, len(self.items))
        self.tries += 1
        self.backoff = backoff(self.tries, draw, self._most_backoff)
        return self.items[: self._in_frame]

    def acknowledge(self, sequence: int) -> bool:
        """Drop the frame at the head, if `sequence` is its number and it has been sent."""
        if not self._in_frame or sequence != self.sequence:
            return False
        self.drop()
        return True

    def drop(self) -> "list[Any]":
        """Give up the frame that has been tried, and return its items."""
        dropped, self.items = self.items[: self._in_frame], self.items[self._in_frame :]
        self.sequence = (self.sequence + 1) % SEQUENCES
        self.tries = self.backoff = self._in_frame = 0
        return dropped


class Duplicates:
    """The latest sequence numbers of up to `size` senders. The longest silent one makes room.

    A sender is any key. Where nodes reboot and count from 0 again, use (label, boot), with a
    `boot` that differs each time, such as the round in which the node joined.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self._senders: list[object] = []  # the longest silent first
        self._seen: dict[object, tuple[int, int]] = {}  # the newest, and a bit for each up to it

    def has(self, sender: object, sequence: int) -> bool:
        """Whether this frame was added before. One that is too old to tell counts as added."""
        if sender not in self._seen:
            return False
        newest, bits = self._seen[sender]
        age = (newest - sequence) % SEQUENCES
        return age < SEQUENCES // 2 and (age >= _WINDOW or bool(bits >> age & 1))

    def add(self, sender: object, sequence: int) -> bool:
        """Record a frame. Returns whether it is new."""
        if self.has(sender, sequence):
            return False
        if sender in self._seen:
            self._senders.remove(sender)
        elif len(self._senders) == self._size:
            del self._seen[self._senders.pop(0)]
        self._senders.append(sender)
        newest, bits = self._seen.get(sender, (sequence, 0))
        age = (newest - sequence) % SEQUENCES
        if age < _WINDOW:
            self._seen[sender] = (newest, bits | 1 << age)
        else:
            ahead = min(SEQUENCES - age, _WINDOW)
            kept = bits & (1 << _WINDOW - ahead) - 1
            self._seen[sender] = (sequence, kept << ahead | 1)
        return True


def accept(
    seen: Duplicates, onward: Outbox, sender: object, sequence: int, items: "list[Any]"
) -> bool:
    """Queue a frame's items once, however often it comes. Returns whether to acknowledge it.

    A frame that does not fit is refused, so its sender keeps it and nothing is lost.
    """
    if seen.has(sender, sequence):
        return True
    return onward.put(*items) and seen.add(sender, sequence)
