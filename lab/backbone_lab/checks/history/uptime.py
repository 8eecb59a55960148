"""When the backbone was valid, and each outage since it first was."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from backbone_lab.checks.history.state import State
from backbone_lab.checks.history.terms import Terms
from backbone_lab.results.history import Outage, Validity
from backbone_medium.rounds.clock import ROUND_LIMIT

OUTAGES_KEPT = 200
VALID, INVALID, CRUMBS = "backbone_valid", "backbone_invalid", "links_in_crumbs"
_NODES_NAMED = 10

Announcer = Callable[[str, int, dict[str, Any]], None]
"""Is told each of those three events, with its round and its fields."""


class Uptime:
    """Call `judge` for each round in which the state changed. Its verdict holds until the next."""

    def __init__(self, terms: Terms, state: State, announce: Announcer | None) -> None:
        self.formed: int | None = None
        self.settled = ROUND_LIMIT
        self._formed_size: int | None = None
        self._terms, self._state, self._announce = terms, state, announce
        self.verdict, self._since = INVALID, 0
        self._valid_rounds = self._crumb_rounds = self._outage_count = 0
        self._open: Outage | None = None
        self._longest: Outage | None = None
        self._outages: deque[Outage] = deque(maxlen=OUTAGES_KEPT)

    def judge(self, round: int, cause: str) -> None:
        verdict = self._verdict_in(round)
        if verdict == self.verdict:
            return
        self._end_span(round, is_over=True)
        self.verdict, fields = verdict, {}
        if verdict == VALID and self.formed is None:
            self.formed, self.settled = round, round + self._terms.heal_rounds
            self._formed_size = int(self._state.in_backbone.sum())
        elif verdict == INVALID and self.formed is not None:
            nodes = self._unserved()[:_NODES_NAMED]
            self._open = Outage(round, 0, 0.0, cause, nodes, is_over=False)
            fields = {"cause": cause, "nodes": list(nodes)}
        if self._announce and (fields or verdict != INVALID):
            self._announce(verdict, round, fields)

    def finish(self, end: int) -> Validity:
        self._end_span(end, is_over=False)
        seconds, is_settled = self._terms.seconds, self.settled < end
        return Validity(
            powered_s=seconds(self._terms.powered_round),
            formed_s=None if self.formed is None else seconds(self.formed),
            formed_size=self._formed_size,
            settled_s=seconds(self.settled) if is_settled else None,
            valid_share=self._valid_rounds / (end - self.settled) if is_settled else None,
            unserved=self._unserved(),
            crumbs_s=seconds(self._crumb_rounds),
            ends_in_crumbs=self.verdict == CRUMBS,
            outage_count=self._outage_count,
            longest_outage=self._longest,
            outages=tuple(self._outages),
        )

    def _verdict_in(self, round: int) -> str:
        """A network with no power has no backbone, and one that is powering up is not judged."""
        state = self._state
        if state.links.in_crumbs:
            return CRUMBS
        if round < self._terms.powered_round or not state.is_on.any():
            return INVALID
        return VALID if state.is_dominated() and not state.unserved().any() else INVALID

    def _end_span(self, round: int, is_over: bool) -> None:
        if self.verdict == VALID:
            self._valid_rounds += max(0, round - max(self._since, self.settled))
        elif self.verdict == CRUMBS:
            self._crumb_rounds += round - self._since
        elif self._open:
            rounds = round - self._open.first_round
            seconds = self._terms.seconds(rounds)
            outage = replace(self._open, rounds=rounds, seconds=seconds, is_over=is_over)
            self._outages.append(outage)
            self._outage_count += 1
            if not self._longest or rounds > self._longest.rounds:
                self._longest = outage
        self._open, self._since = None, round

    def _unserved(self) -> tuple[str, ...]:
        ids = self._terms.ids
        return tuple(ids[node] for node in np.flatnonzero(self._state.unserved()).tolist())
