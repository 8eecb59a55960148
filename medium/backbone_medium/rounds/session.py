"""One run as the medium sees it, whatever carries the nodes' frames."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any, Protocol

from backbone_medium.errors import WindowError
from backbone_medium.rounds.clock import RoundClock, Step
from backbone_medium.rounds.names import Names
from backbone_medium.rounds.validation import Send
from backbone_medium.wording import some

STAGE_LIMIT = 1000
_NAME_LIMIT = 100  # characters in the name of a stage


class Event(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def stage(self) -> str: ...
    @property
    def fields(self) -> str: ...


# The fields of link.proto's Window: start, until, sends, asleep, stage, events, listens and first.
Window = tuple[int, int, Sequence[Send], bool, str, Sequence[Event], Sequence[int], bool]


class Recorder(Protocol):
    """Is shown every step, as the digest and the trace are."""

    def record(self, step: Step) -> None: ...


class Log(Protocol):
    def medium(
        self, event: str, node: str | None, round: int, stage: str, fields: dict[str, Any]
    ) -> None: ...
    def node(
        self, event: str, node: str, round: int, stage: str, fields: dict[str, Any]
    ) -> None: ...
    def flush(self) -> None: ...


@dataclass
class Stage:
    """It begins in the round in which the first node enters it."""

    name: str
    first_round: int
    rounds: int = 0
    transmissions: int = 0


class Session:
    """The round clock with its book-keeping: stages, logs, reports and crashes.

    Give each node in `clock.awaited` a `submit`, `finish` or `drop`; then `advance`.
    `crashes` gives a node's first dead round. Each step is taken inside `uninterrupted()`, so that
    the clock and the recorders agree however the run ends. `on_advance` is called after each step,
    and as soon as a node is dropped, which may be before the first stage.
    """

    def __init__(
        self,
        clock: RoundClock,
        names: Names,
        crashes: Mapping[int, int],
        *,
        recorders: Sequence[Recorder] = (),
        log: Log | None = None,
        on_advance: Callable[["Session"], None] | None = None,
        uninterrupted: Callable[[], AbstractContextManager[None]] = nullcontext,
    ) -> None:
        self.clock = clock
        self.names = names
        self.stages: list[Stage] = []
        self.reports: dict[int, dict[str, Any]] = {}
        self.dropped: dict[int, tuple[int, str]] = {}  # node: the round, and why
        self.radio_on_rounds = [0] * len(names.ids)
        self._crashes = crashes
        self._recorders = recorders
        self._log = log
        self._on_advance = on_advance
        self._uninterrupted = uninterrupted
        self._stage_names: set[str] = set()
        self._entering: dict[int, str] = {}
        self._events: dict[int, list[tuple[str, str, dict[str, Any]]]] = {}

    def submit(self, node: int, window: Window) -> None:
        """Take a node's next window, or raise WindowError."""
        start, until, sends, asleep, stage, events = window[:6]
        if stage and (len(stage) > _NAME_LIMIT or len(self.stages) >= STAGE_LIMIT):
            raise WindowError(f"a run has at most {STAGE_LIMIT} stages of {_NAME_LIMIT} characters")
        if events:
            self.note(node, events)
        if node in self._crashes and self._crashes[node] < until:
            until = self._crashes[node]
            if until <= self.clock.now:
                self._crash(node)
                return
            sends = [(payload, [r for r in rounds if r < until]) for payload, rounds in sends]
        self.clock.open(node, start, until, sends, asleep)
        if asleep:
            for _, rounds in sends:
                self.radio_on_rounds[node] += len(rounds)
        else:
            self.radio_on_rounds[node] += int(until - start)
        if stage:
            self._entering[node] = stage

    def finish(self, node: int, report: str, events: Sequence[Event]) -> None:
        """Take a node's final report, or raise WindowError."""
        if node not in self.clock.awaited:
            raise WindowError("a report came while a window was still open")
        self.note(node, events)
        self.reports[node] = _parse(report, "report", self.names.in_report)
        self.clock.retire(node)

    def drop(self, node: int, cause: str) -> None:
        """Treat a node as a dead radio, from the end of the window that it is committed to."""
        self.dropped[node] = (self.clock.now, cause)
        self.log("node_lost", node, cause=cause)
        if node in self.clock.awaited:
            self.clock.retire(node)
        if self._on_advance:
            self._on_advance(self)

    def loss_message(self, causes: Mapping[int, str]) -> str:
        ids_by_cause: dict[str, list[str]] = {}
        for node, cause in causes.items():
            ids_by_cause.setdefault(cause, []).append(self.names.ids[node])
        now = self.clock.now
        return some(
            [f"lost {some(ids, 'node')} at round {now}: {why}" for why, ids in ids_by_cause.items()]
        )

    def advance(self) -> Step:
        """Move to the earliest end of a window. The nodes that are then awaited need an answer.

        A node that an injected fault stops joins `dropped` instead.
        """
        with self._uninterrupted():
            self.write_events()
            step = self.clock.advance(self._enter_stages())
            self.stages[-1].rounds += step.end - step.start
            self.stages[-1].transmissions += len(step.traffic)
            for recorder in self._recorders:
                recorder.record(step)
            for node in self.dropped.keys() & self.clock.awaited:
                self.clock.retire(node)
            for node, crash_round in self._crashes.items():
                if crash_round <= step.end and node in self.clock.awaited:
                    self._crash(node)
            if self._on_advance:
                self._on_advance(self)
        return step

    def note(self, node: int, events: Sequence[Event]) -> None:
        """Keep a node's events until the round ends, so that their order never depends on load."""
        if self._log:
            translate = self.names.in_event
            lines = [(e.name, e.stage, _parse(e.fields, "event", translate)) for e in events]
            self._events.setdefault(node, []).extend(lines)

    def log(self, event: str, node: int | None = None, **fields: Any) -> None:
        """Add a line to the medium's own log."""
        if self._log:
            node_id = None if node is None else self.names.ids[node]
            stage = self.stages[-1].name if self.stages else ""
            self._log.medium(event, node_id, self.clock.now, stage, fields)

    def write_events(self) -> None:
        """Each step does this first. Call it once more when the run ends."""
        events, self._events = self._events, {}
        if self._log and events:
            for node in sorted(events):
                for name, stage, fields in events[node]:
                    self._log.node(name, self.names.ids[node], self.clock.now, stage, fields)
            self._log.flush()

    def _crash(self, node: int) -> None:
        self.drop(node, "injected crash")

    def _enter_stages(self) -> tuple[str, ...]:
        """Returns those that nodes have just announced, even if they are not new."""
        announced = tuple(dict.fromkeys(name for _, name in sorted(self._entering.items())))
        self._entering.clear()
        for name in announced if announced or self.stages else ["protocol"]:
            if name not in self._stage_names:
                self._stage_names.add(name)
                self.stages.append(Stage(name, self.clock.now))
                self.log("stage_started")
        return announced


def _parse(
    text: str, what: str, translate: Callable[[dict[str, Any]], dict[str, Any]]
) -> dict[str, Any]:
    try:
        if isinstance(value := json.loads(text or "{}"), dict):
            return translate(value)
    except (ValueError, RecursionError):
        pass
    raise WindowError(f"the {what} is not a JSON object: {text[:60]!r}")
