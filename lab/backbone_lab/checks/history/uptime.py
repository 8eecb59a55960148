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
HEAL_TIMES_TO_FORM = 2  # more than for healing, since all nodes search at once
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
        self._forming_rounds = self._net_outage = self._worst_net_outage = 0
        self._steady: int | None = None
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
            self.formed = self._steady = round
            self.settled = round + self._terms.heal_rounds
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
            overdue=self._forming_rounds > HEAL_TIMES_TO_FORM * self._terms.heal_rounds,
            steady_s=None if self._steady is None else seconds(self._steady),
            settled_s=seconds(self.settled) if is_settled else None,
            valid_share=self._valid_rounds / (end - self.settled) if is_settled else None,
            unserved=self._unserved(),
            crumbs_s=seconds(self._crumb_rounds),
            ends_in_crumbs=self.verdict == CRUMBS,
            outage_count=self._outage_count,
            net_outage_s=seconds(self._worst_net_outage),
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
        rounds = round - self._since
        if self.verdict == VALID:
            self._valid_rounds += max(0, round - max(self._since, self.settled))
            self._net_outage = max(0, self._net_outage - rounds)
        elif self.verdict == CRUMBS:
            self._crumb_rounds += rounds
        elif self._open:
            seconds = self._terms.seconds(rounds)
            self._add(replace(self._open, rounds=rounds, seconds=seconds, is_over=is_over))
        else:
            self._forming_rounds += max(0, round - max(self._since, self._terms.powered_round))
        self._open, self._since = None, round

    def _add(self, outage: Outage) -> None:
        self._outages.append(outage)
        self._outage_count += 1
        if not self._longest or outage.rounds > self._longest.rounds:
            self._longest = outage
        # A valid round makes up for just one invalid one, so flapping cannot restart the clock.
        self._net_outage += outage.rounds
        self._worst_net_outage = max(self._worst_net_outage, self._net_outage)
        if outage.first_round < self.settled:
            self._steady = outage.first_round + outage.rounds if outage.is_over else None

    def _unserved(self) -> tuple[str, ...]:
        ids = self._terms.ids
        return tuple(ids[node] for node in np.flatnonzero(self._state.unserved()).tolist())
