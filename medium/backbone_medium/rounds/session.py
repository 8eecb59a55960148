"""One run as the medium sees it, whatever carries the nodes' frames."""

import heapq
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from itertools import count
from typing import Any, Protocol

from backbone_medium.errors import WindowError
from backbone_medium.phy.faults import Switch
from backbone_medium.phy.traffic import NEVER
from backbone_medium.rounds.clock import Played, RoundClock
from backbone_medium.rounds.events import Event, Events, Log, Logged, parse_object
from backbone_medium.rounds.names import Names
from backbone_medium.rounds.power import INJECTED_CRASH, PowerPlan
from backbone_medium.rounds.steps import Step
from backbone_medium.rounds.validation import ROUND_LIMIT, Send
from backbone_medium.wording import some

STAGE_LIMIT = 1000
_STEP_LINES = 256  # the logs of an endless run are trimmed only between steps
_NAME_LIMIT = 100  # characters in the name of a stage

# The fields of link.proto's Window: start, until, sends, asleep, stage, events, listens and first.
Window = tuple[int, int, Sequence[Send], bool, str, Sequence[Event], Sequence[int], bool]


class Recorder(Protocol):
    """Is shown every step, as the digest and the trace are."""

    def record(self, step: Step) -> None: ...


@dataclass
class Stage:
    """It begins in the round in which the first node enters it."""

    name: str
    first_round: int
    rounds: int = 0
    transmissions: int = 0


class Session:
    """The round clock with its book-keeping: stages, logs, reports, crashes and boots.

    Give each node in `clock.awaited` a `submit`, `finish` or `drop`; then `advance`, until the
    session is `finished`; then `close`. No round from `end` on is played.

    Each advance is made inside `uninterrupted()`, so that the clock and the recorders agree however
    the run ends. `on_advance` is called after each, and as soon as a node is dropped, which may be
    before the first stage. The recorders lag behind the clock until `flush`.
    """

    def __init__(
        self,
        clock: RoundClock,
        names: Names,
        switches: Iterable[Switch] = (),
        *,
        end: int | None = None,
        recorders: Sequence[Recorder] = (),
        log: Log | None = None,
        on_event: Callable[[Logged], None] | None = None,
        on_advance: Callable[["Session"], None] | None = None,
        uninterrupted: Callable[[], AbstractContextManager[None]] = nullcontext,
    ) -> None:
        self.clock = clock
        self.names = names
        self.end = NEVER if end is None else end
        self.stages: list[Stage] = []
        self.reports: dict[int, dict[str, Any]] = {}
        self.dropped: dict[int, tuple[int, str]] = {}  # node: the round, and why; until it boots
        self._events = Events(names, log, on_event)
        self._power = PowerPlan(switches, min(self.end, ROUND_LIMIT))
        self._recorders = recorders
        self._on_advance = on_advance
        self._uninterrupted = uninterrupted
        self._calls: list[tuple[int, int, Callable[[], None]]] = []  # a heap
        self._serials = count()
        self._stop = min(self.end, self._power.next_round)  # no advance goes past it
        self._dying: set[int] = set()  # dropped, with a window still open
        self._stage_names: set[str] = set()
        self._entering: dict[int, str] = {}
        for node in self._power.off_at_first:
            clock.switch(node, False)

    @property
    def finished(self) -> bool:
        """The end is reached, or no node is running and none is due to boot."""
        clock = self.clock
        if clock.now >= self.end:
            return not clock.awaited
        return clock.finished and not self._power.will_boot()

    @property
    def next_end(self) -> int:
        """Where `advance` will stop, once no node is awaited."""
        return min(self.clock.next_end, self._stop)

    def will_boot(self, node: int) -> bool:
        return self._power.will_boot(node)

    def is_held_off(self, node: int) -> bool:
        """Whether the plan has it off now, whatever has become of its process."""
        return node in self._power.held_off

    def submit(self, node: int, window: Window) -> None:
        """Take a node's next window, in its own rounds, or raise WindowError."""
        start, until, sends, asleep, stage, events, listens, first = window
        if stage and (len(stage) > _NAME_LIMIT or len(self.stages) >= STAGE_LIMIT):
            raise WindowError(f"a run has at most {STAGE_LIMIT} stages of {_NAME_LIMIT} characters")
        if events:
            self._events.note(node, events)
        if not start and not self.clock.now and node in self._power.crashing_at_first:
            self.power_off(node, INJECTED_CRASH)
            return
        self.clock.open(node, start, until, sends, asleep, listens, first)
        if stage:
            self._entering[node] = stage

    def finish(self, node: int, report: str, events: Sequence[Event]) -> None:
        """Take a node's final report, or raise WindowError."""
        if node not in self.clock.awaited:
            raise WindowError("a report came while a window was still open")
        self.note(node, events)
        self.reports[node] = parse_object(report, "report", self.names.in_report)
        if self._events.is_watched:  # to the judge of a history, its radio is now off
            self.log("node_finished", node)
        self.clock.retire(node)

    def note(self, node: int, events: Sequence[Event]) -> None:
        """Take events that came with no window, or raise WindowError."""
        self._events.note(node, events)

    def drop(self, node: int, cause: str) -> None:
        """Treat a node as a dead radio, from the end of the window that it is committed to."""
        if node in self.clock.awaited or not self.clock.is_on(node) or node in self.reports:
            self.power_off(node, cause)
        else:
            self._dying.add(node)
            self._lose(node, cause)

    def power_off(self, node: int, cause: str) -> None:
        """The same at once, even in the middle of its window."""
        self._dying.discard(node)
        self._entering.pop(node, None)
        self.reports.pop(node, None)
        if self.clock.is_on(node):
            self.clock.switch(node, False)
        if node not in self.dropped:
            self._lose(node, cause)

    def power_on(self, node: int) -> None:
        """Begin a new life for a node in this round. It is then awaited, and `is_booting`."""
        if self.clock.is_on(node):
            self.power_off(node, "rebooted")
        self.dropped.pop(node, None)
        self.clock.switch(node, True)
        # The two logs are separate files, so nothing else tells which life a line belongs to.
        earlier = self._events.lines_this_round(node)
        self.log("node_booted", node, **{"earlier_lines": earlier} if earlier else {})

    def call_at(self, round: int, call: Callable[[], None]) -> None:
        """Call it once all rounds before that one, and no others, are played and recorded."""
        if round <= self.clock.now:
            self.flush()
            call()
        else:
            heapq.heappush(self._calls, (round, next(self._serials), call))
            self._stop = min(self._stop, round)

    def loss_message(self, causes: Mapping[int, str]) -> str:
        ids_by_cause: dict[str, list[str]] = {}
        for node, cause in causes.items():
            ids_by_cause.setdefault(cause, []).append(self.names.ids[node])
        now = self.clock.now
        return some(
            [f"lost {some(ids, 'node')} at round {now}: {why}" for why, ids in ids_by_cause.items()]
        )

    def advance(self, limit: int | None = None) -> Played:
        """Move to `next_end`, or to `limit` if that is a sooner round still to come.

        Each node that is then awaited needs an answer, unless it `is_booting`.
        """
        clock, journal = self.clock, self.clock.journal
        with self._uninterrupted():
            start, transmissions = clock.now, clock.transmissions
            if self._events.waiting:
                self._events.write(start)
            if self._entering or not self.stages:
                self._enter_stages()
            stop = self._stop if limit is None else min(self._stop, max(limit, start + 1))
            played = clock.advance(stop)
            stage = self.stages[-1]
            stage.rounds += clock.now - start
            stage.transmissions += clock.transmissions - transmissions
            if journal.ready or journal.is_full() or self._events.step_lines > _STEP_LINES:
                self.flush()
            if self._dying:
                for node in sorted(self._dying & clock.awaited):
                    self.power_off(node, "")
            if clock.now == self._stop:
                self._at_stop()
            if self._on_advance:
                self._on_advance(self)
        return played

    def flush(self) -> None:
        """Show the recorders all rounds played so far."""
        with self._uninterrupted():
            self.clock.end_step()
            self._events.step_lines = 0
            ready = self.clock.journal.ready
            while ready:
                step = ready.pop(0)
                for recorder in self._recorders:
                    recorder.record(step)

    def close(self) -> None:
        """Pass on what is still held back, however the run has ended."""
        self._events.write(self.clock.now)
        self.flush()

    def log(self, event: str, node: int | None = None, **fields: Any) -> None:
        """Add a line to the medium's own log."""
        stage = self.stages[-1].name if self.stages else ""
        self._events.log(event, node, self.clock.now, stage, fields)

    def _lose(self, node: int, cause: str) -> None:
        self.dropped[node] = (self.clock.now, cause)
        self.log("node_lost", node, cause=cause)
        if self._on_advance:
            self._on_advance(self)

    def _at_stop(self) -> None:
        now, calls = self.clock.now, self._calls
        for _, node, on in self._power.take(now):
            if on:
                self.power_on(node)
            elif node not in self.reports or self._power.will_boot(node):
                self.power_off(node, INJECTED_CRASH)
        while calls and calls[0][0] == now:
            self.flush()
            heapq.heappop(calls)[2]()
        self._stop = min(self.end, self._power.next_round, calls[0][0] if calls else NEVER)

    def _enter_stages(self) -> None:
        announced = tuple(dict.fromkeys(name for _, name in sorted(self._entering.items())))
        self._entering.clear()
        if self.clock.journal.start < self.clock.now:
            self.flush()
        self.clock.journal.stages = announced
        for name in announced or ["protocol"]:
            if name not in self._stage_names:
                self._stage_names.add(name)
                self.stages.append(Stage(name, self.clock.now))
                self.log("stage_started")
