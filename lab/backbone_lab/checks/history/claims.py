"""What a node's claim to have got a message is held against."""

from collections import deque

import numpy as np

from backbone_medium.rounds.clock import Step

_RUNS_KEPT = 100


class Air:
    """When each node last sent a frame, and last got one. Payloads are opaque to the medium."""

    def __init__(self, nodes: int) -> None:
        self._sent_before = np.zeros(nodes, np.int64)
        self._heard_before = np.zeros(nodes, np.int64)

    def record(self, step: Step) -> None:
        if len(step.traffic):
            self._sent_before[step.traffic.senders] = step.end
            self._heard_before[step.receivers] = step.end

    def may_have_carried(self, source: int, receiver: int, since: int) -> bool:
        if source == receiver:
            return True
        return bool(self._sent_before[source] > since and self._heard_before[receiver] > since)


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
