"""Keep an endless run's files within a size, by writing them in parts and dropping the oldest.

The first part of a file has the file's own name. A later one adds its first round, as in
nodes-000000360000.jsonl. No file is ever renamed, so a reader or a kill cannot fall between names.
"""

import os
import re
from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from backbone_medium.rounds.steps import Step

_PARTS = 8
_DIGITS = 12


def part_path(path: Path, first_round: int) -> Path:
    if not first_round:
        return path
    stem, _, suffixes = path.name.partition(".")
    return path.with_name(f"{stem}-{first_round:0{_DIGITS}}.{suffixes}")


def part_starts(path: Path) -> list[int]:
    """The first round of each part that is there, in order."""
    stem, _, suffixes = map(re.escape, path.name.partition("."))
    pattern = re.compile(rf"{stem}(?:-([0-9]{{{_DIGITS},}}))?\.{suffixes}")
    try:
        names = os.listdir(path.parent)
    except OSError:
        return []
    starts = {int(match[1] or 0) for match in map(pattern.fullmatch, names) if match}
    return sorted(start for start in starts if os.path.isfile(part_path(path, start)))


class Writer(Protocol):
    @property
    def paths(self) -> Sequence[Path]:
        """The files of the part that is being written."""

    @property
    def part_bytes(self) -> int:
        """What they hold so far."""

    def begin_part(self, first_round: int) -> None:
        """Close the part, and carry over what the next one needs to be read by itself."""


class Rotation:
    """Cuts all files at the same round, so that logs and trace cover the same time.

    It must be the last of a session's recorders.
    """

    def __init__(self, writers: Sequence[Writer], limit_bytes: int) -> None:
        self._writers = writers
        self._limit_bytes = limit_bytes
        self._full_at_bytes = self._part_limit_bytes = limit_bytes // _PARTS
        self._burst_bytes = 0  # the largest recent step
        self._last_bytes = 0
        self._first_round = 0
        self._closed: deque[dict[Path, int]] = deque()  # each file's size

    def record(self, step: "Step") -> None:
        size = self._part_bytes()
        self._burst_bytes = max(self._burst_bytes, size - self._last_bytes)
        self._last_bytes = size
        if size >= self._full_at_bytes and step.end > self._first_round:
            self._rotate(step.end)
        self._make_room()

    def _part_bytes(self) -> int:
        return sum(writer.part_bytes for writer in self._writers)

    def _rotate(self, first_round: int) -> None:
        self._first_round = first_round
        paths = [path for writer in self._writers for path in writer.paths]
        for writer in self._writers:
            writer.begin_part(first_round)
        self._closed.append({path: path.stat().st_size for path in paths if path.exists()})
        self._last_bytes = self._part_bytes()
        self._full_at_bytes = self._last_bytes + self._part_limit_bytes
        self._burst_bytes = self._burst_bytes * 3 // 4  # or one burst would cost room for ever

    def _make_room(self) -> None:
        """The files are measured only between steps, so leave room for a large one."""
        step_bytes = max(self._part_limit_bytes, 2 * self._burst_bytes)
        room_bytes = self._limit_bytes - self._last_bytes - step_bytes
        while self._closed and sum(sum(part.values()) for part in self._closed) > room_bytes:
            for path in self._closed.popleft():
                path.unlink(missing_ok=True)
