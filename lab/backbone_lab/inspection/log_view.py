"""Choose lines of the log, and lay them out for people."""

import os
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from backbone_lab.errors import InputError
from backbone_lab.inspection.events import sentence
from backbone_lab.inspection.recording import Recording
from backbone_lab.output.terminal import one_line, tell
from backbone_lab.results.folder import RESULT
from backbone_lab.results.logs import Line, has_logs
from backbone_medium.wording import some

_START_TIMEOUT_S = 10
_WIDEST_COLUMN = 24
_NAMES_REMEMBERED = 1000


@dataclass
class LogFilter:
    """`wanted` maps "node", "stage" and "event" to values. An empty list lets all through."""

    wanted: dict[str, list[str]]
    _seen: dict[str, set[str]] = field(default_factory=lambda: {"stage": set(), "event": set()})

    def apply(self, lines: Iterable[Line]) -> Iterator[Line]:
        conditions = [(name, set(values)) for name, values in self.wanted.items() if values]
        for line in lines:
            self._note(line)
            if all(line[n] in values for n, values in conditions):
                yield line

    @property
    def words(self) -> list[str]:
        """Every line that passes has one of them."""
        return self.wanted["event"] or self.wanted["node"]

    def misses(self, whole_log: Iterable[Line]) -> Iterator[str]:
        """After `apply`: the names that the log never holds, which may be misspelt."""
        if any(not seen.issuperset(self.wanted[name]) for name, seen in self._seen.items()):
            for line in whole_log:
                self._note(line)
        for name, seen in self._seen.items():
            for value in self.wanted[name]:
                if value not in seen and len(seen) < _NAMES_REMEMBERED:
                    known = some(sorted(seen - {""}), most=30) or "none"
                    yield f"the log has no {name} {value!r}: it has {known}"

    def _note(self, line: Line) -> None:
        for name, seen in self._seen.items():
            if len(seen) < _NAMES_REMEMBERED:
                seen.add(line[name])


def open_if_readable(folder: Path) -> Recording | None:
    """The logs are worth reading even if result.json is lost."""
    try:
        return Recording(folder)
    except InputError as error:
        if not has_logs(folder):
            raise
        tell(f"warning: {error}")
        return None


def for_people(recording: Recording | None, lines: Iterable[Line]) -> Iterator[str]:
    """Lines come one at a time, so a column widens when a longer value turns up."""
    names = [stage.name for stage in recording.result.stages] if recording else []
    ids, protocol = (recording.ids, recording.protocol) if recording else ((), "")
    round_width = len(str(recording.result.rounds)) if recording and recording.concluded else 10
    widths = [_width(names), _width(["medium", *ids]), len("leadership_claimed")]
    for line in lines:
        node = "medium" if line["node"] is None else line["node"]
        cells = [one_line(cell) for cell in (line["stage"], node, line["event"])]
        widths = [max(width, _width([cell])) for width, cell in zip(widths, cells, strict=True)]
        middle = "  ".join(map(str.ljust, cells, widths))
        text = one_line(sentence(line, protocol))
        yield f"{line['round']:{round_width}}  {middle}  {text}"


def wait_for_run(folder: Path) -> None:
    """A run that was started a moment ago has not made its folder yet."""
    if not os.path.exists(folder / RESULT):
        tell(f"waiting up to {_START_TIMEOUT_S} s for a run to start in {folder}")
    deadline_s = time.monotonic() + _START_TIMEOUT_S
    while not has_logs(folder) and time.monotonic() < deadline_s:
        time.sleep(0.1)


def _width(texts: Iterable[str]) -> int:
    return min(max(map(len, texts), default=0), _WIDEST_COLUMN)
