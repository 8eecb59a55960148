"""Read the table that --data names: a node's id, and its reading or message, in each row."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from backbone_lab.deployments import Deployment
from backbone_lab.deployments.labels import assign_labels, integer
from backbone_lab.deployments.names import meaning
from backbone_lab.deployments.numerals import decimal_mark, is_blank, number
from backbone_lab.deployments.parsed import Unreadable, listing, quote
from backbone_lab.deployments.spreadsheet import TOTAL, from_text
from backbone_lab.deployments.text import read_text
from backbone_lab.errors import InputError
from backbone_lab.options.reading import DECIMAL_MARKS
from backbone_lab.options.settings import Settings

ROW_LIMIT = 1_000_000
READING_LIMIT = 1e30  # a sum of them must still fit a board's 32-bit float

_DELIMITERS = ("\t", ";", "|", ",", " ")
_COLUMN_LIMIT = 1000
_END = "\0"  # no text holds it, so only an open quotation can swallow it
_JSON = re.compile(r'\s*+(?:\{\s*+"|\[\s*+[\[{])')
_HEAD_LINES = 100
_HEAD_CHARACTERS = 50_000
_COMMENT = re.compile(r"#+|//+")
_RULE = re.compile(r"[-=_+:`]*")
_VALUE_NAMES = ("value", "reading", "message", "data")


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def read_data(
    path: Path, deployment: Deployment, settings: Settings
) -> tuple[list[tuple[str, str]], list[str]]:
    """Each row's (id, value), and notes for the user. A reading is spelt as Python would."""
    try:
        text, notes = read_text(path, settings.encoding)
        rows = _Table(text, _Ids(deployment), notes).values(settings)
    except Unreadable as fault:
        raise InputError(f"--data {fault.located(path)}") from None
    return rows, [f"{path.name}: {note}" for note in notes]


class _Ids:
    """Finds a node by its id, or by another spelling of that number or address."""

    def __init__(self, deployment: Deployment) -> None:
        self.all = deployment.ids
        self._exact = set(deployment.ids)
        self._by_essence = {_essence(each): each for each in deployment.ids}

    def find(self, cell: str) -> str | None:
        if cell in self._exact:
            return cell
        return self._by_essence.get(_essence(from_text(cell)))


def _essence(text: str) -> int | str:
    if (value := integer(text)) is not None:
        return value
    (label,), label_space, _ = assign_labels([text])
    return label if label_space > 1 else unicodedata.normalize("NFC", text)


class _Table:
    def __init__(self, text: str, ids: _Ids, notes: list[str]) -> None:
        if text.count("\n") > ROW_LIMIT + _HEAD_LINES:
            raise Unreadable(f"more than {ROW_LIMIT:,} rows, which is the limit")
        if _JSON.match(text):
            raise Unreadable("this looks like JSON: save it as a table of id and value")
        self._ids, self._notes = ids, notes
        rows = list(_rows(text, self._delimiter(text)))
        first, self._id_column = self._first_row(rows)
        self._names = self._header(rows[:first], rows[first])
        self._rows = self._body(rows[first:])

    def _delimiter(self, text: str) -> str:
        """The first of those that part the most lines into an id and something more."""
        head = "\n".join(text[:_HEAD_CHARACTERS].split("\n")[:_HEAD_LINES])

        def fit(delimiter: str) -> tuple[int, int]:
            rows: list[Row] = []
            with suppress(Unreadable):  # the head may end inside a quotation
                rows.extend(row for row in _rows(head, delimiter) if row.cells[1:])
            return sum(any(map(self._ids.find, row.cells[:20])) for row in rows), len(rows)

        return max(_DELIMITERS, key=fit)

    def _first_row(self, rows: list[Row]) -> tuple[int, int]:
        """Where the rows start, and the column of ids: the first, unless a header names another."""
        if not rows:
            raise Unreadable("found no rows")
        named: list[int] = []
        for at, row in enumerate(rows[:_HEAD_LINES]):
            for column in [*named, 0]:
                if row.cells[1:] and self._ids.find(row.cell(column)):
                    return at, column
            named = _id_columns(row.cells) or named
        raise Unreadable(
            f"expected rows of a node's id, such as {quote(self._ids.all[0])}, and a value, "
            f"but found {listing(rows[:_HEAD_LINES][-1].cells, most=5)}",
            rows[:_HEAD_LINES][-1].line,
        )

    def _header(self, above: list[Row], first: Row) -> list[str]:
        """The columns' names, if there are any. Only titles may stand above them."""
        header = next((row for row in reversed(above) if _id_columns(row.cells)), None)
        lines = [row for row in above if row is header or not _COMMENT.match(row.cells[0])]
        for row in lines:
            is_below_header = header is not None and row.line > header.line
            if is_below_header or (row is not header and _is_like(row, first)):
                raise self._unknown(row)
        if header is None and lines and len(lines[-1].cells) == len(first.cells):
            header = lines[-1]
            self._notes.append(f"took {listing(header.cells, most=5)} to name the columns")
        if titles := [" ".join(row.cells).strip() for row in lines if row is not header]:
            self._notes.append(f"skipped the text above the table: {listing(titles, most=3)}")
        return header.cells if header else []

    def _body(self, rows: list[Row]) -> list[Row]:
        def is_data(row: Row) -> bool:
            is_aside = row.cells == self._names or _COMMENT.match(row.cells[0])
            return not is_aside or self._ids.find(row.cell(self._id_column)) is not None

        rows = list(filter(is_data, rows))
        last = rows[-1].cell(self._id_column)
        if TOTAL.fullmatch(last) and not self._ids.find(last):
            self._notes.append(f"skipped the last row, {quote(last)}, as a summary")
            rows.pop()
        return rows

    def _unknown(self, row: Row) -> Unreadable:
        return Unreadable(f"no node has the id {quote(row.cell(self._id_column))}", row.line)

    def values(self, settings: Settings) -> list[tuple[str, str]]:
        ids, width = [], max(2, len(self._names or self._rows[0].cells))
        for row in self._rows:
            if (node_id := self._ids.find(row.cell(self._id_column))) is None:
                raise self._unknown(row)
            if any(row.cells[width:]):
                found = f"{len(row.cells)}: {listing(row.cells, most=8)}"
                raise Unreadable(f"expected {width} columns but found {found}", row.line)
            ids.append(node_id)
        column = self._value_column(settings.data_column, width, settings.then == "collect")
        texts = [from_text(row.cell(column)) for row in self._rows]
        if settings.then == "collect":
            texts = self._readings(texts, settings.decimal)
            if absent := len(self._ids.all) - len(set(ids)):
                self._notes.append(f"it has no row for {absent:,} of the nodes, which read nothing")
        return list(zip(ids, texts, strict=True))

    def _value_column(self, wanted: str | None, width: int, numeric: bool) -> int:
        names = (self._names + [""] * width)[:width]
        others = [column for column in range(width) if column != self._id_column]
        if wanted is None:
            used = [c for c in others if any(row.cell(c) for row in self._rows)] or others[:1]
            used = [c for c in used if names[c] or c > self._id_column] or used  # not an index
            chosen = [c for c in used if names[c].casefold() in _VALUE_NAMES] or used
            if numeric and len(chosen) > 1:
                chosen = [c for c in chosen if any(_is_number(r.cell(c)) for r in self._rows)]
            if len(chosen) == 1 < len(used):
                self._notes.append(
                    f"read the column {quote(names[chosen[0]] or str(chosen[0] + 1))}"
                )
        else:
            chosen = [c for c in others if names[c].casefold() == wanted.strip().casefold()]
            chosen = chosen or [c for c in others if str(c + 1) == wanted.strip()]
        if len(chosen) != 1:
            offered = listing([names[column] or str(column + 1) for column in others])
            raise Unreadable(f"choose one of its columns with --data-column: {offered}")
        return chosen[0]

    def _readings(self, texts: Sequence[str], decimal: str | None) -> list[str]:
        mark, doubtful = decimal_mark(texts)
        if decimal:
            mark = DECIMAL_MARKS[decimal]
        elif doubtful:
            line = self._rows[texts.index(doubtful)].line
            hint = "say what its decimal mark is with --decimal point or --decimal comma"
            raise Unreadable(f"{quote(doubtful)} can be read in two ways: {hint}", line)
        readings = []
        for row, text in zip(self._rows, texts, strict=True):
            value = number(text, mark)
            if math.isnan(value) and not is_blank(text):
                raise Unreadable(f"the reading {quote(text)} is not a number", row.line)
            if abs(value) > READING_LIMIT:
                raise Unreadable(f"{quote(text)} is past the limit of ±{READING_LIMIT:g}", row.line)
            readings.append("" if math.isnan(value) else repr(value))
        return readings


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    """Those that hold more than separators."""
    if delimiter == " ":
        text = text.replace("\t", " ")
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for raw in reader:
            if raw == [_END]:
                return
            if raw and raw[-1].endswith(_END):
                break
            if len(raw) > _COLUMN_LIMIT:
                raise Unreadable(f"more than {_COLUMN_LIMIT:,} columns, which is the limit", line)
            cells = [cell.strip() for cell in raw if cell or delimiter != " "]
            if delimiter == " " and cells[1:] and _COMMENT.fullmatch(cells[0]):
                cells[:2] = [" ".join(cells[:2])]  # "# id value" names two columns
            if not _RULE.fullmatch("".join(cells)):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error:
        raise Unreadable("a cell is too long, or a quotation mark is never closed", line) from None
    raise Unreadable("a quotation mark is never closed", line)


def _id_columns(names: list[str]) -> list[int]:
    """Best first. A name such as "number" or "index" is as likely that of something else."""
    if sum(map(bool, names)) < 2:
        return []
    said = [(meaning(name), column) for column, name in enumerate(names)]
    vague = range(meaning("number").rank, meaning("idx").rank + 1)
    ranked = [(m.rank, column) for m, column in said if m.role == "id" and m.rank not in vague]
    return [column for _, column in sorted(ranked)]


def _is_like(row: Row, first: Row) -> bool:
    """Whether a line above the first known id is a row too, rather than a title or a header."""
    is_full = len(row.cells) == len(first.cells) and all(row.cells[:2])
    return is_full and any(map(_is_number, row.cells))


def _is_number(text: str) -> bool:
    return not (math.isnan(number(text)) and math.isnan(number(text, ",")))
