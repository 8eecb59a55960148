"""Run a plan's protocol on virtual boards that find their slots on the air, and judge it."""

import math
from collections import Counter
from collections.abc import Generator
from functools import partial
from random import Random
from types import coroutine
from typing import Any, NamedTuple

from backbone_lab.boards.air import Air
from backbone_lab.boards.board import Port
from backbone_lab.boards.hardware import Hardware
from backbone_lab.boards.slot_errors import SlotErrors
from backbone_lab.checks.history.tracker import NODE_EVENTS, POWER_EVENTS
from backbone_lab.results.history import History
from backbone_lab.runner.history import new_tracker
from backbone_lab.scenario.plan import Plan
from backbone_node import Knowledge, Radio, Slots, run_async
from backbone_node.portable.program import program


class Event(NamedTuple):
    time_s: float
    node: int
    name: str
    fields: dict[str, Any]


class Trial:
    """Give the boards their power, `run` for a while, and read the figures.

    Between two windows the firmware thinks for a time drawn evenly from the range `think_us`.
    The plan's round must be as long as a slot, and its boot spread cover the power-up.
    """

    def __init__(
        self, plan: Plan, slots: Slots, hardware: Hardware, think_us: tuple[float, float]
    ) -> None:
        self.air = Air(plan.scenario, hardware)
        self.errors = SlotErrors(plan, slots)
        self.air.on_frame.append(self.errors.record)
        self.events: list[Event] = []  # of power, of the clocks, and those that the judge reads
        self.missed: Counter[str] = Counter()  # sends and listens
        self.time_s = 0.0
        self._plan, self._slots, self._think_us = plan, slots, think_us
        self._random = Random(f"thinking {plan.scenario.settings.seed}")

    def power(self, node: int, on_s: float, off_s: float = math.inf) -> None:
        main = partial(self._main, node, off_s)
        self.air.boards[node].switch_on(on_s * 1e6, main, off_s * 1e6)
        self.events += [Event(on_s, node, "node_booted", {}), Event(off_s, node, "node_lost", {})]

    def run(self, until_s: float) -> None:
        self.air.run(until_s * 1e6)
        self.time_s = until_s

    def radio_on_s(self) -> list[float]:
        return [board.radio_on_us / 1e6 for board in self.air.boards]

    def times_s(self, name: str) -> list[float]:
        return [event.time_s for event in self._past() if event.name == name]

    def history(self) -> History:
        """By the checks that judge the emulator's runs, in rounds of true time."""
        deployment, round_s = self._plan.scenario.deployment, self._slots.slot_us / 1e6
        id_of = dict(zip(deployment.labels, deployment.ids, strict=True))
        tracker = new_tracker(self._plan)
        for node in range(len(deployment)):
            tracker.power(0, node, "node_lost")
        for time_s, node, name, fields in self._past():
            if name in POWER_EVENTS:
                tracker.power(int(time_s / round_s), node, name)
            elif name in NODE_EVENTS:
                named = fields | {"source": id_of.get(fields.get("source", -1))}
                tracker.logged(int(time_s / round_s), node, name, named)
        return tracker.finish(int(self.time_s / round_s), needs_roles=True)

    def _past(self) -> list[Event]:
        past = (event for event in self.events if event.time_s <= self.time_s)
        return sorted(past, key=lambda event: event.time_s)

    async def _main(self, node: int, off_s: float, port: Port) -> object:
        board = self.air.boards[node]

        def log(round: int, name: str, fields: dict[str, Any]) -> None:
            if name == "slots_missed":
                self.missed.update(fields)
            elif board.time_us / 1e6 < off_s:
                self.events.append(Event(board.time_us / 1e6, node, name, fields))

        @coroutine
        def thinking(radio: Radio, knowledge: Knowledge) -> Generator[object, Any, None]:
            firmware, heard = program()(radio, knowledge), None
            while True:
                window = firmware.send(heard)
                port.work(self._random.uniform(*self._think_us))
                heard = yield window

        parts: Any = (port, self._plan.knowledge(node), self._slots, thinking, log)
        return await run_async(*parts)
