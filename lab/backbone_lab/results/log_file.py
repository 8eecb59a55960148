"""One file of a log: its lines, found by round or by a word without reading all the others."""

import codecs
import io
import json
import os
import tempfile
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from backbone_lab.errors import InputError
from backbone_lab.output.terminal import tell
from backbone_lab.results.rounds import END_OF_TIME

Line = dict[str, Any]

NEWEST_FORMAT = 1  # not the writer's constant, whose module takes 0.15 s to import
LINE_LIMIT_BYTES = 32 << 20
COMMON_FIELDS = {"event": str, "node": str | None, "round": int, "stage": str}

_BLOCK_BYTES = 1 << 18
_SHORT_BYTES = 1 << 20  # so much is quick to read in full, which also finds any damage
_WARNINGS = 3


class LogFile:
    """Yields at least the lines of `rounds` that hold one of the strings in `mentioning`, if any.

    Damaged lines are skipped, with a warning.
    """

    def __init__(self, path: Path, rounds: range, mentioning: Collection[str] = ()) -> None:
        try:
            self._file = _open_as_utf8(path)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        self._path = path
        self._rounds = rounds
        self._needles = {
            json.dumps(word, ensure_ascii=escaped).encode(errors="replace")
            for word in mentioning
            for escaped in (True, False)
        }
        self._lines_read: int | None = 0  # None once some were passed over
        self._damaged = 0
        self._is_empty = False

    def size(self) -> int:
        return os.fstat(self._file.fileno()).st_size

    def close(self) -> None:
        self._file.close()
        if self._is_empty:
            tell(f"warning: {self._path} is empty")
        if self._damaged > _WARNINGS:
            tell(f"warning: in all, {self._damaged:,} lines of {self._path} are damaged")

    def lines(self, size: int) -> Iterator[Line]:
        """Those not yet read in the first `size` bytes. One cut short waits for the next call."""
        self._is_empty = not size
        if size - self._file.tell() > _SHORT_BYTES:
            if not self._file.tell():
                yield from self._each_line(len(self._file.peek().partition(b"\n")[0]) + 1)
            here = self._file.tell()
            begin, end = (self._near(r, here, size) for r in (self._rounds[0], self._rounds.stop))
            self._file.seek(begin)
            if begin > here or self._needles:
                self._lines_read = None
            if self._needles:
                yield from self._search(end)
        yield from self._each_line(size)

    def last_round(self) -> int:
        """Of its last whole line."""
        self._file.seek(self._near(END_OF_TIME, 0, self.size()))
        return max((line["round"] for line in map(_parse, self._file) if line), default=0)

    def _near(self, round: int, low: int, high: int) -> int:
        """The start of a line shortly before the first of that round, by bisection."""
        while high - low > _BLOCK_BYTES:
            middle = self._file.seek((low + high) // 2)
            self._file.readline(LINE_LIMIT_BYTES)
            start = self._file.tell()
            line = _parse(self._file.readline(LINE_LIMIT_BYTES))
            if line is not None and line["round"] < round and start < high:
                low = start
            else:
                high = middle
        return low

    def _search(self, end: int) -> Iterator[Line]:
        while (offset := self._file.tell()) < end:
            block = self._file.read(min(_BLOCK_BYTES, end - offset))
            if not block:
                return
            if not block.endswith(b"\n"):
                block += self._file.readline(LINE_LIMIT_BYTES)
            starts = set()
            for needle in self._needles:
                at = -1
                while (at := block.find(needle, at + 1)) >= 0:
                    starts.add(block.rfind(b"\n", 0, at) + 1)
            for start in sorted(starts):
                text = block[start : block.find(b"\n", start) + 1]
                yield from self._taken(_parse(text), text)

    def _each_line(self, size: int) -> Iterator[Line]:
        offset = self._file.tell()
        while offset < size and (text := self._file.readline(min(size - offset, LINE_LIMIT_BYTES))):
            if len(text) == LINE_LIMIT_BYTES:
                raise InputError(f"{self._path} has a line over {LINE_LIMIT_BYTES >> 20} MiB")
            line = _parse(text)
            if line is None and not text.endswith(b"\n"):
                self._file.seek(offset)
                return
            offset += len(text)
            if self._lines_read is not None:
                self._lines_read += text.endswith(b"\n")
            yield from self._taken(line, text)

    def _taken(self, line: Line | None, text: bytes) -> tuple[Line, ...]:
        if line is None:
            self._skip(text)
        elif line["event"] == "log_opened" and line["node"] is None:
            self._check_format(line.get("format"))
        else:
            return (line,)
        return ()

    def _skip(self, text: bytes) -> None:
        if text.strip():
            self._damaged += 1
            if self._damaged <= _WARNINGS:
                which = "a line" if self._lines_read is None else f"line {self._lines_read}"
                tell(f"warning: {which} of {self._path} is damaged: skipped")

    def _check_format(self, version: object) -> None:
        if not isinstance(version, int) or version > NEWEST_FORMAT:
            raise InputError(f"{self._path} has format {version}, which needs a newer release")


def is_whole(line: Any) -> bool:
    try:
        return all(isinstance(line[name], kind) for name, kind in COMMON_FIELDS.items())
    except (KeyError, TypeError):
        return False


def _parse(text: bytes) -> Line | None:
    try:
        line: Line = json.loads(text)
    except (ValueError, RecursionError):
        return None
    return line if is_whole(line) else None


def _open_as_utf8(path: Path) -> io.BufferedReader | io.BufferedRandom:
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
