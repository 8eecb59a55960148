"""A sweep's CSV file, which is also its memory of what is done."""

import csv
import fcntl
import io
import re
from collections.abc import Iterable
from itertools import count, islice
from pathlib import Path

from backbone_lab.deployments.parsed import Unreadable
from backbone_lab.deployments.rows import Row as TextRow
from backbone_lab.deployments.rows import Syntax, find_delimiter, split_rows
from backbone_lab.deployments.spreadsheet import as_text, from_text
from backbone_lab.deployments.text import read_text
from backbone_lab.errors import InputError
from backbone_lab.output.files import save
from backbone_lab.output.terminal import tell
from backbone_lab.results.energy import Energy

HISTORY_COLUMNS = (
    *("formed_s", "longest_outage_s", "valid_share"),
    *("delivered_share", "median_delay_s", "reached_share", "radio_on_share"),
)
COLUMNS = (
    *("case", "deployment", "nodes", "degree", "protocol", "schedule", "label_bits"),
    *("alpha", "beta", "epsilon", "margin", "loss", "seed", "other_settings"),
    *("range", "edges", "max_degree", "components", "lg_labels"),
    *("status", "rounds", "transmissions", "radio_on_rounds", "backbone", "optimum", "stretch"),
    *Energy._fields,
    *HISTORY_COLUMNS,
    *("cpu_seconds", "digest", "detail"),
)
CASE_PREFIX = "run-"
_BEFORE_HISTORY = tuple(name for name in COLUMNS if name not in HISTORY_COLUMNS)
_REQUIRED = tuple(name for name in _BEFORE_HISTORY if name not in Energy._fields)  # in any sheet
_OLDER_LAYOUTS = {_REQUIRED: "energy", _BEFORE_HISTORY: "histories"}
_DETAIL_LIMIT = 300  # characters, so that the largest sweep stays within the limit on a file
_LINES_ABOVE_HEADER = 20
_SYNTAX = Syntax(free_text=True)
_DECIMAL_COMMA = re.compile(r"\d+,\d+(?:e[+-]?\d+)?", re.IGNORECASE)

Row = dict[str, object]


class Sheet:
    """One line a run, written as the run ends. `rows` holds them all, as text."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.rows: list[dict[str, str]] = []
        path.parent.mkdir(parents=True, exist_ok=True)
        self._file = path.open("a+b", buffering=0)
        try:
            self._resume()
        except BaseException:
            self.close()
            raise

    def add(self, row: Row) -> None:
        self._file.write(self._remember([_cell(row.get(name)) for name in COLUMNS]))

    def close(self) -> None:
        self._file.close()

    def _remember(self, cells: list[str]) -> bytes:
        self.rows.append(dict(zip(COLUMNS, map(from_text, cells), strict=True)))
        return _line(cells)

    def _resume(self) -> None:
        """Rows can be added only to our own layout, so one that a spreadsheet saved is undone."""
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            text, notes = read_text(self.path, None)
            rows = _parse(text) if text else []
        except BlockingIOError:
            raise InputError(f"{self.path} is in use by a sweep that is still going") from None
        except Unreadable as error:
            raise InputError(f"{self.path} cannot be resumed: {error}") from None
        ours, found = _line(COLUMNS) + b"".join(map(self._remember, rows)), self.path.read_bytes()
        shorter = min(len(ours), len(found))
        agreed = shorter if ours[:shorter] == found[:shorter] else 0
        if len(found[agreed:].splitlines()) > 1:  # more than a last row that was cut short
            copies = (self.path.with_suffix(f".{number}.csv") for number in count(1))
            copy = next(path for path in copies if not path.exists())
            save({copy: found}, overwrite=False)
            lacks = [what for old, what in _OLDER_LAYOUTS.items() if found.startswith(_line(old))]
            why = f"had no columns for {lacks[0]}" if lacks else "was edited"
            tell("; ".join([f"{self.path} {why}: that version is kept as {copy}", *notes]))
        self._file.truncate(agreed)
        self._file.write(ours[agreed:])


def _parse(text: str) -> list[list[str]]:
    """Each run's cells, in our order. Any other line is left out, as is a row cut short."""
    delimiter = find_delimiter(text, _SYNTAX, lambda sample, _: (any(map(_columns, sample)),))
    rows = split_rows(text, delimiter, _SYNTAX)
    wanted = next(filter(None, map(_columns, islice(rows, _LINES_ABOVE_HEADER))), None)
    if wanted is None:
        raise Unreadable("it lacks the columns of a sweep, so choose another --out")
    full = (row.cells for row in rows if len(row.cells) > max(wanted.values()))
    picked = ([cells[wanted[name]] if name in wanted else "" for name in COLUMNS] for cells in full)
    runs = [cells for cells in picked if cells[0].startswith(CASE_PREFIX)]
    return runs if delimiter == "," else [list(map(_with_decimal_point, run)) for run in runs]


def _columns(row: TextRow) -> dict[str, int]:
    """Where each of our columns is, if this row is the header."""
    names = [re.sub(r"\W+", "_", name.lower()) for name in row.cells]
    found = {name: names.index(name) for name in COLUMNS if name in names}
    return found if found.keys() >= set(_REQUIRED) else {}


def _with_decimal_point(cell: str) -> str:
    return cell.replace(",", ".") if _DECIMAL_COMMA.fullmatch(cell) else cell


def _line(cells: Iterable[str]) -> bytes:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(cells)
    return line.getvalue().encode("utf-8", "backslashreplace")


def _cell(value: object) -> str:
    if isinstance(value, str):
        return as_text(" ".join(value.split())[-_DETAIL_LIMIT:]) if value else ""
    return "" if value is None else str(value)
