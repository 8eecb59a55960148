"""What nodes and the medium log, passed on to the run's log and to whoever watches the run."""

import json
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

from backbone_medium.errors import WindowError
from backbone_medium.rounds.names import Names

Fields = dict[str, Any]


class Event(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def stage(self) -> str: ...
    @property
    def fields(self) -> str: ...


class Log(Protocol):
    def medium(
        self, event: str, node: str | None, round: int, stage: str, fields: Fields
    ) -> None: ...
    def node(self, event: str, node: str, round: int, stage: str, fields: Fields) -> None: ...
    def flush(self) -> None: ...


class Logged(NamedTuple):
    """An event of one node, in the medium's round. Labels in `fields` have become ids."""

    name: str
    node: int
    round: int
    stage: str
    fields: Fields
    by_medium: bool  # such as `node_lost`, rather than by the node


class Events:
    """Keeps a round's events until it ends, so that their order never depends on load.

    They then go out by node, and for each node in the order in which they happened.
    """

    def __init__(
        self, names: Names, log: Log | None, on_event: Callable[[Logged], None] | None
    ) -> None:
        self.waiting: dict[int, list[tuple[str, str, Fields, bool]]] = {}
        self.step_lines = 0  # that nodes have added to the log since the last step
        self._names = names
        self._log = log
        self._on_event = on_event
        self.is_watched = on_event is not None

    def note(self, node: int, events: Sequence[Event]) -> None:
        if events and (self._log or self._on_event):
            translate = self._names.in_event
            lines = [
                (event.name, event.stage, parse_object(event.fields, "event", translate), False)
                for event in events
            ]
            self.waiting.setdefault(node, []).extend(lines)

    def lines_this_round(self, node: int) -> int:
        """How many the node itself has logged."""
        return sum(not by_medium for *_, by_medium in self.waiting.get(node, ()))

    def log(self, name: str, node: int | None, round: int, stage: str, fields: Fields) -> None:
        """The medium's own log gets its lines at once."""
        if self._log:
            node_id = None if node is None else self._names.ids[node]
            self._log.medium(name, node_id, round, stage, fields)
        if self._on_event and node is not None:
            self.waiting.setdefault(node, []).append((name, stage, fields, True))

    def write(self, round: int) -> None:
        while self.waiting:  # `on_event` may log in its turn
            waiting, self.waiting = self.waiting, {}
            for node in sorted(waiting):
                for name, stage, fields, by_medium in waiting[node]:
                    if self._log and not by_medium:
                        self._log.node(name, self._names.ids[node], round, stage, fields)
                        self.step_lines += 1
                    if self._on_event:
                        self._on_event(Logged(name, node, round, stage, fields, by_medium))
            if self._log:
                self._log.flush()


def parse_object(text: str, what: str, translate: Callable[[Fields], Fields]) -> Fields:
    try:
        if isinstance(value := json.loads(text or "{}"), dict):
            return translate(value)
    except (ValueError, RecursionError):
        pass
    raise WindowError(f"the {what} is not a JSON object: {text[:60]!r}")
