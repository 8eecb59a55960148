"""What a node's claim to have got a message is held against."""

import math
from collections import Counter, deque
from typing import NamedTuple

import numpy as np

from backbone_medium.arrays import Ints
from backbone_medium.rounds.steps import Step

_RUNS_KEPT = 100


class _Claim(NamedTuple):
    kind: str
    source: int
    receiver: int
    sent: int
    got: int


class Air:
    """Between a message's sending and its arrival, its source must send and its receiver hear.

    Payloads are opaque to the medium, so it can tell no more. Steps come later than the events of
    their rounds, so a claim waits for them.
    """

    def __init__(self, nodes: int) -> None:
        self._last_sent, self._last_heard = np.full(nodes, -1), np.full(nodes, -1)
        self._claims: list[_Claim] = []
        self._uncarried: Counter[str] = Counter()

    def claim(self, kind: str, source: int, receiver: int, sent: int, got: int) -> None:
        """Those two are rounds."""
        if source != receiver:
            self._claims.append(_Claim(kind, source, receiver, sent, got))

    def record(self, step: Step) -> None:
        traffic = step.traffic
        sends = traffic.senders, traffic.rounds
        arrivals = step.receivers, traffic.rounds[step.arrived]
        self._settle(step.end, sends, arrivals)
        np.maximum.at(self._last_sent, *sends)
        np.maximum.at(self._last_heard, *arrivals)

    def uncarried(self, kind: str) -> int:
        """Ask once the last step has been recorded."""
        nothing = (np.zeros(0, np.int64),) * 2
        self._settle(math.inf, nothing, nothing)
        return self._uncarried[kind]

    def _settle(self, end: float, sends: tuple[Ints, Ints], arrivals: tuple[Ints, Ints]) -> None:
        def took_part(node: int, claim: _Claim, last: Ints, nodes: Ints, rounds: Ints) -> bool:
            if last[node] >= claim.sent:
                return True
            own = rounds[nodes == node]
            return bool(((claim.sent <= own) & (own < claim.got)).any())

        for claim in self._claims:
            if claim.got <= end and not (
                took_part(claim.source, claim, self._last_sent, *sends)
                and took_part(claim.receiver, claim, self._last_heard, *arrivals)
            ):
                self._uncarried[claim.kind] += 1
        self._claims = [claim for claim in self._claims if claim.got > end]


class Sequences:
    """The numbers that one node has given its messages, as runs of consecutive ones."""

    def __init__(self) -> None:
        self._runs: deque[list[int]] = deque(maxlen=_RUNS_KEPT)  # first, last, first's round

    def add(self, sequence: int, round: int, begins_run: bool = False) -> None:
        if self._runs and self._runs[-1][1] + 1 == sequence and not begins_run:
            self._runs[-1][1] = sequence
        else:
            self._runs.append([sequence, sequence, round])

    def run_began(self, sequence: int) -> int | None:
        """The first round of the latest run that holds it. None if it was never used."""
        runs = reversed(self._runs)
        return next((round for first, last, round in runs if first <= sequence <= last), None)
