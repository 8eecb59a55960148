"""Whose radio was on, by a plain walk through a trace. It shares no code with the medium."""

from collections import defaultdict, deque
from collections.abc import Iterable

import numpy as np

from backbone_medium.arrays import Bools, Ints
from backbone_medium.phy.faults import Switch
from backbone_proto.trace_pb2 import Step


class Radios:
    """Give it each step, and then move through the step's rounds in order.

    The `planned` crashes hold whether or not the trace records them.
    """

    def __init__(self, size: int, planned: Iterable[Switch]) -> None:
        self._untils = np.zeros(size, np.int64)
        self._asleep = np.zeros(size, np.bool_)
        self._powered = np.ones(size, np.bool_)
        self._crashes = deque(sorted(each for each in planned if not each.on))
        self._windows: deque[tuple[int, int, int, bool]] = deque()
        self._switches: deque[Switch] = deque()
        self._chosen: dict[int, list[int]] = {}

    def take(self, step: Step, switches: list[Switch], is_first: bool) -> None:
        """Earlier crashes are known from the step that a section carries over."""
        self.move_to(step.start - 1)
        rows = step.windows
        starts = [step.start + offset for offset in rows.offsets or [0] * len(rows.nodes)]
        self._windows += zip(starts, rows.nodes, rows.lengths, rows.asleep, strict=True)
        while is_first and step.start and self._crashes and self._crashes[0].round <= step.start:
            self._crashes.popleft()
        crashes = []
        while self._crashes and self._crashes[0].round <= step.end:
            crashes.append(self._crashes.popleft())
        self._switches += sorted([*crashes, *switches], key=lambda each: each.round)
        self._chosen = defaultdict(list)
        for node, offset in zip(step.chosen.nodes, step.chosen.offsets, strict=True):
            self._chosen[step.start + offset].append(node)

    def move_to(self, now: int) -> None:
        while self._windows and self._windows[0][0] <= now:
            start, node, length, asleep = self._windows.popleft()
            self._untils[node], self._asleep[node] = start + length, asleep
        while self._switches and self._switches[0].round <= now:
            _, node, on = self._switches.popleft()
            self._powered[node] = on

    def is_steady_until(self, last: int) -> bool:
        """Whether no window opens and no power changes from now up to that round."""
        return not any(due and due[0][0] <= last for due in (self._windows, self._switches))

    def may_send(self, now: int, node: int) -> bool:
        return bool(self._powered[node] and now < self._untils[node])

    def listen(self, now: int, nodes: Ints) -> Bools:
        awake = ~self._asleep
        awake[self._chosen.get(now, [])] = True
        listens: Bools = (awake & self._powered & (now < self._untils))[nodes]
        return listens
