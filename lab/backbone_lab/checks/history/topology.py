"""The links as they are in each round: measured ones change, nodes walk, and jammers come on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from backbone_lab.checks.evidence import Graph
from backbone_lab.checks.grades import Grades
from backbone_lab.checks.links import link_problem
from backbone_medium.arrays import Ints
from backbone_medium.phy.faults import Jammer
from backbone_medium.rounds.clock import ROUND_LIMIT


class Links(NamedTuple):
    good: Graph
    usable: Graph
    in_crumbs: bool


class Changes(NamedTuple):
    """Links may change from each of `firsts`, which ascend, to the matching one of `lasts`."""

    firsts: Ints
    lasts: Ints


class Topology:
    """Links that keep changing are graded anew every `interval` rounds, and otherwise at once."""

    def __init__(
        self, start: Grades, changes: Changes, jammers: Sequence[Jammer], interval: int
    ) -> None:
        self.size = start.links.size
        self._start, self._jammers, self._interval = start, jammers, interval
        self._firsts, self._lasts = changes.firsts, np.maximum.accumulate(changes.lasts)
        self._switches = {each.first_round: "a jammer started" for each in jammers}
        self._switches |= {each.last_round + 1: "a jammer stopped" for each in jammers}
        self._round = 0
        self._grades = self._graded()
        self.links = _links_of(self._grades)
        self.next_change = self._next_change()

    def move_to(self, round: int) -> str | None:
        """Returns the cause of the last change on the way, unless no link's grade differs now."""
        while self.next_change <= round:
            self._round = self.next_change
            self.next_change = self._next_change()
        before, self._grades = self._grades, self._graded()
        if self._grades.grades_alike(before):
            return None
        self.links = _links_of(self._grades)
        return self._switches.get(self._round, "links changed")

    def _graded(self) -> Grades:
        is_jammed = any(j.first_round <= self._round <= j.last_round for j in self._jammers)
        if not is_jammed and not (self._round and len(self._firsts)):
            return self._start
        return self._start.at(self._round, is_jammed)

    def _next_change(self) -> int:
        rounds = [round for round in self._switches if round > self._round]
        if (span := self._lasts.searchsorted(self._round, "right")) < len(self._lasts):
            rounds.append(max(int(self._firsts[span]), self._round + self._interval))
        return min([*rounds, ROUND_LIMIT])


def _links_of(grades: Grades) -> Links:
    in_crumbs = not grades.is_disk and link_problem(grades) is not None
    return Links(grades.good.adjacency, grades.usable.adjacency, in_crumbs)
