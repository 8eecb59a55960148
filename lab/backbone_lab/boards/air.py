"""The channel that virtual boards share, and the order in which things happen on it."""

import heapq
from collections.abc import Callable
from itertools import count
from random import Random
from types import TracebackType
from typing import Any

from backbone_lab.boards.board import Board
from backbone_lab.boards.hardware import Hardware
from backbone_lab.boards.physics import Physics, Transmission
from backbone_lab.scenario.scenario import Scenario


class Air:
    """A board for each of the scenario's nodes. Times are true microseconds.

    Use it in a `with` block, which ends the programs that are still running.
    """

    def __init__(self, scenario: Scenario, hardware: Hardware) -> None:
        self.on_frame: list[Callable[[Transmission], object]] = []  # told as each begins
        self.is_cut: Callable[[int, int], bool] | None = None  # by sender and receiver
        self._physics = Physics(scenario)
        self._events: list[tuple[float, int, Callable[[Any], None], Any]] = []
        self._order = count()
        self._recent: list[Transmission] = []  # on the air, or overlapping one that is
        self.boards = [
            Board(self, node, hardware, Random(f"board {scenario.settings.seed} {node}"))
            for node in range(len(scenario.deployment))
        ]

    def __enter__(self) -> "Air":
        return self

    def __exit__(self, kind: type | None, error: object, trace: TracebackType | None) -> None:
        for board in self.boards:
            board.stop()

    def run(self, until_us: float = float("inf")) -> None:
        """Up to that time, or until every program has returned. Their exceptions pass through."""
        events = self._events
        while events and events[0][0] <= until_us:
            _, _, action, argument = heapq.heappop(events)
            action(argument)

    def schedule(self, time_us: float, action: Callable[[Any], None], argument: object) -> None:
        heapq.heappush(self._events, (time_us, next(self._order), action, argument))

    def begin(self, frame: Transmission) -> None:
        on_air = [each.began_us for each in self._recent if each.ended_us >= frame.began_us]
        oldest_us = min(on_air, default=frame.began_us)
        self._recent = [each for each in self._recent if each.ended_us >= oldest_us] + [frame]
        self.schedule(frame.ended_us, self._end, frame)
        for listener in self.on_frame:
            listener(frame)

    def is_busy(self, node: int, since_us: float, time_us: float) -> bool:
        """Whether a frame that the node may hear has begun since then, and is still on the air."""
        for began_us, ended_us, sender, _ in self._recent:
            if since_us <= began_us <= time_us < ended_us and self._physics.is_audible(
                sender, node
            ):
                return True
        return False

    def _end(self, frame: Transmission) -> None:
        began_us, ended_us, sender, payload = frame
        rivals = [
            each
            for each in self._recent
            if each is not frame and each.began_us < ended_us and began_us < each.ended_us
        ]
        for node in self._physics.audiences[sender]:
            board = self.boards[node]
            if board.has_listened(began_us, ended_us):
                if self.is_cut and self.is_cut(sender, node):
                    continue
                arrives, signal_dbm = self._physics.reception(frame, rivals, node)
                if arrives:
                    board.deliver(ended_us, payload, signal_dbm)
