"""Which nodes each broadcast reached."""

from collections import Counter, defaultdict, deque
from typing import NamedTuple

import numpy as np

from backbone_lab.checks.history.claims import Air, Sequences
from backbone_lab.checks.history.state import State
from backbone_lab.results.history import Broadcasts
from backbone_medium.arrays import Bools

IN_FLIGHT_ROUNDS = 6000
AWAITED_ROUNDS = 60_000  # a node that gets it later than this has missed it
SHARES_KEPT = 200


class _Broadcast(NamedTuple):
    round: int
    is_on: Bools  # the others that had power when it was sent, and while it was in flight
    is_joined: Bools  # by usable links to the source, when it was sent
    has_it: Bools
    remembers: Bools  # has had it since its latest boot


class BroadcastLedger:
    """Without `air`, the nodes' claims are not held against frames."""

    def __init__(self, state: State, air: Air | None) -> None:
        self._state, self._air = state, air
        self._open: dict[tuple[int, int], _Broadcast] = {}  # by source and number, oldest first
        self._used: defaultdict[int, Sequences] = defaultdict(Sequences)
        self._counts: Counter[str] = Counter()
        self._shares: deque[float] = deque(maxlen=SHARES_KEPT)
        self._worst_share = 1.0

    def sent(self, round: int, node: int, sequence: int) -> None:
        while self._open and next(iter(self._open.values())).round < round - AWAITED_ROUNDS:
            self._close(self._open.pop(next(iter(self._open))))
        if earlier := self._open.pop((node, sequence), None):
            self._close(earlier)
        is_on = self._state.is_on.copy()
        is_on[node] = False
        joined = self._state.joined_to(node)
        nobody = np.zeros_like(is_on)
        self._open[node, sequence] = _Broadcast(round, is_on, joined, nobody, nobody.copy())
        self._used[node].add(sequence, round)
        self._counts["sent"] += 1

    def received(self, round: int, node: int, source: int | None, sequence: int | None) -> None:
        """`source` or `sequence` is None if the node named none that makes sense."""
        if source is None or sequence is None:
            self._counts["invented"] += 1
        elif not (broadcast := self._open.get((source, sequence))):
            self._counts["invented"] += self._used[source].run_began(sequence) is None
        elif broadcast.remembers[node]:
            self._counts["twice"] += 1
        elif round - broadcast.round <= AWAITED_ROUNDS:
            broadcast.has_it[node] = broadcast.remembers[node] = True
            if self._air:
                self._air.claim("message", source, node, broadcast.round, round)

    def switch(self, round: int, node: int, is_on: bool) -> None:
        for broadcast in self._open.values():
            broadcast.remembers[node] = False
            is_in_flight = round - broadcast.round < IN_FLIGHT_ROUNDS
            if not is_on and is_in_flight and not broadcast.has_it[node]:
                broadcast.is_on[node] = False

    def finish(self, end: int) -> Broadcasts | None:
        counts = self._counts
        if not counts:
            return None
        for broadcast in self._open.values():
            is_owed = broadcast.is_on & broadcast.is_joined & ~broadcast.has_it
            if end - broadcast.round < IN_FLIGHT_ROUNDS and is_owed.any():
                counts["in_flight"] += 1
            else:
                self._close(broadcast)
        counts["uncarried"] = self._air.uncarried("message") if self._air else 0
        names = ("sent", "in_flight", "owed", "reached", "cut_off")
        return Broadcasts(
            **{name: counts[name] for name in (*names, "twice", "invented", "uncarried")},
            share=counts["reached"] / counts["owed"] if counts["owed"] else None,
            worst_share=self._worst_share if counts["owed"] else None,
            shares=tuple(self._shares),
        )

    def _close(self, broadcast: _Broadcast) -> None:
        _, is_on, is_joined, has_it, _ = broadcast
        reached, owed = int((is_on & has_it).sum()), int((is_on & (is_joined | has_it)).sum())
        self._counts.update(reached=reached, owed=owed, cut_off=int(is_on.sum()) - owed)
        if owed:
            self._shares.append(reached / owed)
            self._worst_share = min(self._worst_share, reached / owed)
