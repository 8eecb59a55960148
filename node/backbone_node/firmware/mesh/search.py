"""Listening for better neighbours, which costs far more than sending does.

A survey listens in every round, and finds unknown nodes. It follows a boot or a change of tree,
and recurs while readings wait for a first way to the sink. A check-up listens just for the next
beacon of each known node, and gets rarer while nothing changes. Beyond these, a node overhears
beacons in its own slots by chance.
"""

from .mac import Mac
from .neighbours import Neighbour, Neighbours
from .schedule import CYCLE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .neighbours import Rank

SHORT_SURVEY = CYCLE * 5 // 4  # in which each backbone node beacons
LONG_SURVEY = CYCLE * 9 // 4  # in which each member beacons too, unless it is in a crowd
_FULL_SURVEY = CYCLE * 17 // 4  # in which every node beacons
_BOOT_SURVEY = 6 * CYCLE

_FIRST_GAP, _LONGEST_GAP = 2 * CYCLE, 128 * CYCLE  # between check-ups
_STRANDED_GAP = 20 * CYCLE  # between surveys, while no sink has been found
_WATCH_GAP = 4 * CYCLE  # between those of neighbours in another tree


class Search:
    def __init__(self, now: int, mac: Mac, neighbours: Neighbours) -> None:
        # Nothing cuts this one short: a new node may be the only bridge between two trees.
        self.survey_until = self._boot_survey_until = now + _BOOT_SURVEY
        self.degree = 0  # the most beacons that were heard in one cycle
        self._mac = mac
        self._neighbours = neighbours
        self._gap = _FIRST_GAP
        self._check_up_at = self.survey_until + _FIRST_GAP
        self._watch_at = 0
        self._beacons = 0  # since the last tick

    def count_beacon(self) -> None:
        self._beacons += 1

    def survey(self, now: int, rounds: int) -> None:
        """This replaces any survey that is under way."""
        self.survey_until = max(self._boot_survey_until, now + rounds)
        self.hasten(now)

    def hasten(self, now: int) -> None:
        """Something has changed, so the neighbours may be changing too."""
        self._gap = _FIRST_GAP
        self._check_up_at = max(now, self.survey_until) + _FIRST_GAP

    def tick(self, now: int, rank: "Rank", is_stranded: bool) -> None:
        """Make the appointments that are due."""
        self.degree, self._beacons = max(self.degree, self._beacons), 0
        if is_stranded and now >= self.survey_until + _STRANDED_GAP:
            self.survey_until = now + _FULL_SURVEY
        if now >= self._check_up_at:
            self._gap = min(2 * self._gap, _LONGEST_GAP)
            self._check_up_at = now + self._gap
            wanted = list(self._neighbours)
        elif now >= self._watch_at:
            self._watch_at = now + _WATCH_GAP
            wanted = [
                each
                for each in self._neighbours
                if each.rank != rank and _is_watched(each, rank, now)
            ]
        else:
            return
        for neighbour in wanted:
            self._mac.listen_in(neighbour.next_beacon(now))


def _is_watched(neighbour: Neighbour, rank: "Rank", now: int) -> bool:
    """A higher tree is the way back after a partition, so it is never given up.

    A lower one must be invited until it follows, if a good link leads there.
    """
    is_near = neighbour.link.is_good and now - neighbour.heard_at < 3 * _WATCH_GAP
    return is_near or neighbour.rank > rank
