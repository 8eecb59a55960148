"""The table of the nodes whose beacons were heard."""

from ..messages.mesh import Beacon
from .links import Link
from .schedule import BRISK, CYCLE, SLOW, Schedule, member_stride

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import TypeAlias

    Rank: TypeAlias = tuple[int, int]

_CAPACITY = 20
_BACKBONE_BONUS = 256 * CYCLE


class Neighbour:
    """What is known of one node: its last beacon, the link to it, and when it can be reached."""

    def __init__(self, label: int, round: int, beacon: Beacon) -> None:
        self.label = label
        self.link = Link()
        self.schedule = Schedule(label)
        self.is_parent = False
        self.turn = -1  # the round after its last reply, in which it listens for more
        self.not_before = 0  # the end of our backoff
        self.streak = 0  # of its beacons that arrived, with none missed
        self.heard_at = round
        self.signal_dbm = 0  # of its last beacon
        self.update(round, beacon)

    def update(self, round: int, beacon: Beacon) -> None:
        if not self.streak or round > self.next_beacon(self.heard_at + 1):
            self.streak = 1
        elif round - self.heard_at > CYCLE // 2:  # else it is an invitation, which proves little
            self.streak += 1
        self.beacon = beacon
        self.heard_at = round
        # Names the tree. Trees merge into the one of highest rank, which is a sink's if any is.
        self.rank: Rank = (beacon.nearness, beacon.root)
        self.schedule.align(round, beacon.clock)
        self.schedule.promise(round, beacon.pace)

    def is_backbone(self) -> bool:
        return bool(self.beacon.children) or not self.beacon.depth

    def nearness_offered(self) -> int:
        """To a root that would lean on it."""
        return self.rank[0] - self.link.cost()

    def pace_at(self, round: int) -> int:
        """The fastest pace at which it is sure to listen then."""
        pace = self.schedule.pace_at(round)
        return BRISK if pace == SLOW and self.is_parent else pace

    def next_chance(self, start: int) -> int:
        """The first round from `start` on in which we may send it a request."""
        if start == self.turn:
            return start
        start = max(start, self.not_before)
        slot = self.schedule.next_slot(start, self.pace_at(start))
        return self.schedule.next_slot(slot, self.pace_at(slot))

    def next_beacon(self, start: int) -> int:
        """The first from `start` on that it is sure to send."""
        stride = 1 if self.is_backbone() else member_stride(self.beacon.degree, self.rank[0] > 0)
        return self.schedule.next_beacon(start, stride)


class Neighbours:
    """A table of fixed size. The one that was heard longest ago makes room, and members first."""

    def __init__(self) -> None:
        # A list as well, since a dictionary's order differs between interpreters.
        self._all: list[Neighbour] = []
        self._by_label: dict[int, Neighbour] = {}

    def __iter__(self) -> "Iterator[Neighbour]":
        return iter(self._all)

    def note(self, label: int, round: int, beacon: Beacon, spared: "Neighbour | None") -> Neighbour:
        """Enter a beacon. Neither the parent nor `spared` is dropped for it."""
        if neighbour := self._by_label.get(label):
            neighbour.update(round, beacon)
            return neighbour
        if len(self._all) == _CAPACITY:
            idle = [each for each in self._all if not each.is_parent and each is not spared]
            dropped = min(idle, key=_worth)
            self._all.remove(dropped)
            del self._by_label[dropped.label]
        neighbour = self._by_label[label] = Neighbour(label, round, beacon)
        self._all.append(neighbour)
        return neighbour


def _worth(neighbour: Neighbour) -> int:
    return neighbour.heard_at + _BACKBONE_BONUS * neighbour.is_backbone()
