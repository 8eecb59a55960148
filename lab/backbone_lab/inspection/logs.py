"""Read the logs of a run, finished or still being written, as one sequence in round order."""

import codecs
import heapq
import io
import json
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import IO, Any

from backbone_lab.errors import InputError
from backbone_lab.output.terminal import tell
from backbone_lab.results.folder import LOGS, MEDIUM_LOG, NODES_LOG, is_live

Line = dict[str, Any]

NEWEST_FORMAT = 1  # not the writer's constant, whose module takes 0.15 s to import
LINE_LIMIT_BYTES = 32 << 20

_HEADER = "log_opened"
_CLOSING_EVENTS = ("node_lost", "run_ended")
_COMMON_FIELDS = {"event": str, "node": str | None, "round": int, "stage": str}
_POLL_INTERVAL_S = 0.1
_WARNINGS = 3


def own_fields(line: Line) -> Line:
    return {name: value for name, value in line.items() if name not in _COMMON_FIELDS}


def has_logs(folder: Path) -> bool:
    return all(os.path.isfile(folder / name) for name in (MEDIUM_LOG, NODES_LOG))


def read_log(
    folder: Path, names: tuple[str, ...] = (MEDIUM_LOG, NODES_LOG), *, follow: bool = False
) -> Iterator[Line]:
    """With `follow`, go on until the run has ended. Damaged lines are skipped, with a warning."""
    with ExitStack() as stack:
        logs = [stack.enter_context(closing(_Log(folder / name))) for name in names]
        while True:
            more_may_come = follow and is_live(folder)
            batches = map(_Log.lines, logs, _sizes_at_one_moment(logs))
            yield from heapq.merge(*batches, key=_order)
            if not more_may_come:
                return
            time.sleep(_POLL_INTERVAL_S)


def _order(line: Line) -> tuple[int, bool]:
    return line["round"], line["event"] in _CLOSING_EVENTS and "timestamp" in line


def _sizes_at_one_moment(logs: list["_Log"]) -> list[int]:
    """The medium writes both files in round order, so a cut at one moment keeps that order."""
    sizes = [log.size() for log in logs]
    while sizes != (again := [log.size() for log in logs]):
        sizes = again
    return sizes


class _Log:
    def __init__(self, path: Path) -> None:
        if not os.path.isfile(path):
            raise InputError(f"{path.parents[1]} is not a run folder: it has no {LOGS}/{path.name}")
        try:
            self._file = _open_as_utf8(path)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        self._path = path
        self._lines_read = 0
        self._damaged = 0

    def size(self) -> int:
        return os.fstat(self._file.fileno()).st_size

    def close(self) -> None:
        if not self.size():
            tell(f"warning: {self._path} is empty")
        self._file.close()
        if self._damaged > _WARNINGS:
            tell(f"warning: in all, {self._damaged:,} lines of {self._path} are damaged")

    def lines(self, size: int) -> Iterator[Line]:
        """Those not yet read in the first `size` bytes. One cut short waits for the next call."""
        offset = self._file.tell()
        while offset < size and (text := self._file.readline(min(size - offset, LINE_LIMIT_BYTES))):
            if len(text) == LINE_LIMIT_BYTES:
                raise InputError(f"{self._path} has a line over {LINE_LIMIT_BYTES >> 20} MiB")
            line = _parse(text)
            if line is None and not text.endswith(b"\n"):
                self._file.seek(offset)
                return
            offset += len(text)
            self._lines_read += text.endswith(b"\n")
            if line is None:
                self._skip(text)
            elif line["event"] == _HEADER and line["node"] is None:
                self._check_format(line.get("format"))
            else:
                yield line

    def _skip(self, text: bytes) -> None:
        if text.strip():
            self._damaged += 1
            if self._damaged <= _WARNINGS:
                tell(f"warning: line {self._lines_read} of {self._path} is damaged: skipped")

    def _check_format(self, version: object) -> None:
        if not isinstance(version, int) or version > NEWEST_FORMAT:
            raise InputError(f"{self._path} has format {version}, which needs a newer release")


def _open_as_utf8(path: Path) -> IO[bytes]:
    """With line feeds. A log that was saved again may have neither: PowerShell writes UTF-16."""
    file = path.open("rb")
    head = file.peek()
    wide = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if not wide and b"}\r{" not in head:
        return file
    copy = tempfile.TemporaryFile()  # noqa: SIM115
    with io.TextIOWrapper(file, "utf-16" if wide else "utf-8", errors="replace") as text:
        while part := text.read(1 << 20):
            copy.write(part.encode())
    copy.seek(0)
    return copy


def _parse(text: bytes) -> Line | None:
    try:
        line: Line = json.loads(text)
        whole = all(isinstance(line[name], kind) for name, kind in _COMMON_FIELDS.items())
    except (ValueError, KeyError, TypeError, RecursionError):
        return None
    return line if whole else None
