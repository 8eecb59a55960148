"""Listening for better neighbours, which costs far more than sending does.

A survey listens in every round, and finds unknown nodes. It follows only a boot or a change of
tree. A check-up listens just for the next beacon of each known node, and gets rarer while nothing
changes. Beyond these, a node overhears beacons in its own slots by chance.
"""

from .mac import Mac
from .neighbours import Neighbours
from .schedule import CYCLE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .neighbours import Rank

SHORT_SURVEY = 2 * CYCLE  # in which each neighbour beacons at least once
LONG_SURVEY = 6 * CYCLE

_FIRST_GAP, _LONGEST_GAP = 2 * CYCLE, 128 * CYCLE  # between check-ups
_WATCH_GAP = 4 * CYCLE  # between those of neighbours in a higher tree


class Search:
    def __init__(self, mac: Mac, neighbours: Neighbours) -> None:
        self.survey_until = 0
        self._mac = mac
        self._neighbours = neighbours
        self._gap = _FIRST_GAP
        self._check_up_at = 0
        self._watch_at = 0

    def survey(self, now: int, rounds: int) -> None:
        self.survey_until = max(self.survey_until, now + rounds)
        self.hasten(self.survey_until)

    def hasten(self, now: int) -> None:
        """Something has changed, so the neighbours may be changing too."""
        self._gap = _FIRST_GAP
        self._check_up_at = max(now, self.survey_until) + _FIRST_GAP

    def tick(self, now: int, rank: "Rank") -> None:
        """Make the appointments that are due."""
        if now >= self._check_up_at:
            self._gap = min(2 * self._gap, _LONGEST_GAP)
            self._check_up_at = now + self._gap
            wanted = list(self._neighbours)
        elif now >= self._watch_at and not rank[0]:
            # They are the way back to the sink after a partition, so they are never given up.
            self._watch_at = now + _WATCH_GAP
            wanted = [each for each in self._neighbours if each.rank > rank]
        else:
            return
        for neighbour in wanted:
            self._mac.listen_in(neighbour.next_beacon(now))
