"""When a node beacons and listens, and the network's time.

A node's schedule follows from its label and its own round count, and never changes. One beacon
tells a neighbour both. So nodes need no common round numbers, and groups that meet need not agree
on any.
"""

from ..draws import draws

CYCLE = 256  # rounds from one beacon of a backbone node to its next

# Paces: a node's slots for receiving lie this many of its units apart, and a unit is 7 to 10
# rounds. Each pace divides the next, so a slow slot is a slot at every pace.
QUICK, BRISK, SLOW = 1, 3, 15

_CROWDED = 8  # neighbours
_JITTER = 64  # rounds over which a beacon wanders, so that no two collide for ever
_PRIME = 32749  # its square fits a board's small integers
_TIME_SLACK = 2  # rounds by which neighbours may differ while a port moves its slots


def member_stride(degree: int, has_sink: bool) -> int:
    """The cycles from one beacon of a member to its next. In a crowd, no single one is needed.

    A tree with no sink has no readings to carry, and spends that energy on being found.
    """
    return 4 if degree >= _CROWDED else 2 if has_sink else 1


class Schedule:
    """One node's beacons and slots, in the round numbers of the node that holds this object."""

    def __init__(self, label: int) -> None:
        shift, unit, key, step = draws(0, "mesh", label, 4)
        self.unit = 7 + unit % 4
        self._shift = shift % _PRIME  # parts the nodes that boot together
        self._key = key % _PRIME
        self._step = 1 + step % (_PRIME - 1)
        self._origin = -self._shift
        self._quick_until = self._brisk_until = 0

    def align(self, round: int, clock: int) -> None:
        """In our `round`, that node's own round count was `clock`."""
        self._origin = round - clock - self._shift

    def promise(self, round: int, pace: int) -> None:
        """A beacon names a pace, and a reply implies a brisk one. Either holds for three cycles."""
        if pace == QUICK:
            self._quick_until = round + 3 * CYCLE
        elif pace == BRISK:
            self._brisk_until = round + 3 * CYCLE

    def pace_at(self, round: int) -> int:
        return QUICK if round < self._quick_until else BRISK if round < self._brisk_until else SLOW

    def next_slot(self, start: int, pace: int) -> int:
        return start + (self._origin - start) % (self.unit * pace)

    def next_beacon(self, start: int, stride: int) -> int:
        """The first from `start` on, of a node that beacons in every `stride`-th cycle."""
        cycle = (start - self._origin) // CYCLE
        cycle += -cycle % stride
        while (round := self._origin + cycle * CYCLE + self.draw(cycle) % _JITTER) < start:
            cycle += stride
        return round

    def draw(self, index: int) -> int:
        """The node's pseudo-random number for `index`, below 2**15."""
        point = (self._key + index % _PRIME * self._step) % _PRIME
        return point * point % _PRIME


class NetworkTime:
    """The rounds since the oldest node booted. It only moves forward, also across a reboot."""

    def __init__(self) -> None:
        self.at_boot = 0
        self._last_stamp = 0

    def at(self, round: int) -> int:
        return self.at_boot + round

    def learn(self, round: int, time: int) -> None:
        if time > self.at(round) + _TIME_SLACK:
            self.at_boot = time - round

    def is_ahead_of(self, round: int, time: int) -> bool:
        return self.at(round) > time + _TIME_SLACK

    def unique_stamp(self, round: int) -> int:
        self._last_stamp = max(self._last_stamp + 1, self.at(round))
        return self._last_stamp
