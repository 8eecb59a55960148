"""Read the table that --data names: a node's id, and its reading or message, in each row."""

import math
import re
from contextlib import suppress
from functools import partial
from pathlib import Path

from backbone_lab.deployments.columns import names_a_position
from backbone_lab.deployments.deployment import Deployment
from backbone_lab.deployments.names import id_columns
from backbone_lab.deployments.numerals import decimal_mark, is_blank, number
from backbone_lab.deployments.parsed import Unreadable, collector_paused, quote, quote_all
from backbone_lab.deployments.rows import HEAD_ROWS, Row, Syntax
from backbone_lab.deployments.spreadsheet import from_text, why_no_number
from backbone_lab.deployments.table import Table, TableKind, note_titles, read_table, uncommented
from backbone_lab.deployments.text import read_text
from backbone_lab.errors import InputError
from backbone_lab.options.reading import DECIMAL_MARKS
from backbone_lab.options.settings import Settings

READING_LIMIT = 1e30  # a sum of them must still fit a board's 32-bit float

_JSON = re.compile(r'\s*+(?:\{\s*+"|\[\s*+[\[{])')
_HEX = re.compile(r"0x(?:[0-9a-fA-F]{2})++")
_VALUE_NAMES = ("value", "reading", "message", "data")


@collector_paused()
def read_data(
    path: Path, deployment: Deployment, settings: Settings, numeric: bool
) -> tuple[list[tuple[str, str]], list[str]]:
    """Each row's (id, value), and notes for the user. A `numeric` one is spelt as Python would."""
    try:
        kind = _NodeValues(deployment)
        suitable = partial(_sheets_of_values, kind, settings.data_column)
        text, notes = read_text(path, settings.encoding, suitable, settings.decimal)
        rows = _read(text, kind, settings, numeric, notes)
    except Unreadable as error:
        raise InputError(f"--data {error.located(path)}") from None
    return rows, [f"{path.name}: {note}" for note in notes]


def is_hex(text: str) -> bool:
    """Whether a reading is bytes."""
    return bool(_HEX.fullmatch(text))


class _NodeValues(TableKind):
    syntax = Syntax(free_text=True, max_columns=1000)

    def __init__(self, deployment: Deployment) -> None:
        self.ids = deployment.ids
        self._find = deployment.find

    def find_id(self, cell: str) -> str | None:
        """The id that the cell gives, perhaps as another spelling of that number or address."""
        index = self._find(cell)
        if index is None and cell.startswith("'"):
            index = self._find(from_text(cell))
        return None if index is None else self.ids[index]

    def is_id(self, cell: str) -> bool:
        return self.find_id(cell) is not None

    def score(self, sample: list[Row], delimiter: str) -> tuple[float, ...]:
        """How many lines are cut into an id and more, then whether their header is cut too."""
        columns, found, has_header = [0], 0, False
        above: list[str] = []
        for row in sample:
            if row.cells[1:] and any(self.is_id(row.cell(column)) for column in columns):
                if not found:
                    has_header = len(above) == len(row.cells) or bool(id_columns(above))
                found += 1
            elif names := self.names(uncommented(row, delimiter, self.syntax), delimiter):
                columns, above = [*id_columns(names), 0], names
            elif not row.is_comment:
                above = row.cells
        if found:
            return found, has_header
        # Now the delimiter only shapes the error message.
        cut = [row.cells[:20] for row in sample if row.cells[1:]]
        return 0, sum(any(map(self.is_id, cells)) for cells in cut[-5:]), len(cut)

    def names(self, row: Row, delimiter: str) -> list[str]:
        return row.cells if id_columns(row.cells) else []

    def has_values(self, cells: list[str]) -> bool:
        return all(cells[:2]) and any(map(_is_number, cells))


def _sheets_of_values(kind: _NodeValues, column: str | None, texts: dict[str, str]) -> list[str]:
    """Those with the nodes' ids. The wanted column, or having no positions, settles a tie."""
    headers = {}
    for sheet, text in texts.items():
        with suppress(Unreadable):
            if _has_ids(table := read_table(text, kind), kind):
                headers[sheet] = table.names
    wanted = (column or "").strip().casefold()
    return (
        [s for s, names in headers.items() if wanted and wanted in map(str.casefold, names)]
        or [s for s, names in headers.items() if not names_a_position(names, None)]
        or list(headers)
    )


def _has_ids(table: Table, kind: _NodeValues) -> bool:
    return any(kind.is_id(row.cell(table.id_column)) for row in table.rows[:HEAD_ROWS])


def _read(
    text: str, kind: _NodeValues, settings: Settings, numeric: bool, notes: list[str]
) -> list[tuple[str, str]]:
    if _JSON.match(text) or text.lstrip().startswith("<?xml"):
        found = "JSON" if _JSON.match(text) else "XML"
        raise Unreadable(f"this looks like {found}: save it as a table of id and value")
    table = read_table(text, kind)
    if not _has_ids(table, kind):
        raise _no_ids(table, kind.ids[0])
    if table.names_are_guessed:
        notes.append(f"took {quote_all(table.names, most=5)} to name the columns")
    notes += note_titles(table.titles) + table.notes
    width = max(2, len(table.names or table.rows[0].cells))
    ids = _row_ids(table, width, kind)
    columns = _value_columns(table, width, settings.data_column, numeric, notes)
    cells = [[from_text(row.cell(column)) for row in table.rows] for column in columns]
    texts = cells[0]
    if numeric:
        if len(columns) > 1:
            _refuse_bytes(table.rows, cells)
        parts = [_readings(table.rows, each, settings.decimal) for each in cells]
        texts = [";".join(row) if any(row) else "" for row in zip(*parts, strict=True)]
        if absent := len(kind.ids) - len(set(ids)):
            notes.append(f"it has no row for {absent:,} of the nodes, which read nothing")
    return list(zip(ids, texts, strict=True))


def _no_ids(table: Table, example: str) -> Unreadable:
    expected = f"expected rows of a node's id, such as {quote(example)}, and a value"
    if not table.rows and (table.names or not table.titles):
        return Unreadable(f"found no rows: {expected}")
    row = (table.rows or table.titles)[:100][-1]  # past the titles
    return Unreadable(f"{expected}, but found {quote_all(row.cells, most=5)}", row.line)


def _row_ids(table: Table, width: int, kind: _NodeValues) -> list[str]:
    """Each row's id. Refuses a row whose cells may have slid into the wrong columns."""
    # Unless a known header parts them, a title that looks like the rows has a wrong id.
    suspects = table.titles if table.names_are_guessed or not table.names else []
    for row in suspects:
        if len(row.cells) == len(table.rows[0].cells) and kind.has_values(row.cells):
            raise Unreadable(f"no node has the id {quote(row.cells[0])}", row.line)
    ids = []
    for row in table.rows:
        if (id := kind.find_id(row.cell(table.id_column))) is None:
            raise Unreadable(f"no node has the id {quote(row.cell(table.id_column))}", row.line)
        if any(row.cells[width:]):
            found = f"{len(row.cells)}: {quote_all(row.cells, most=8)}"
            raise Unreadable(f"expected {width} columns but found {found}", row.line)
        ids.append(id)
    return ids


def _value_columns(
    table: Table, width: int, wanted: str | None, numeric: bool, notes: list[str]
) -> list[int]:
    """For readings of several numbers, `wanted` may name several, with commas between them."""
    try:
        return [_value_column(table, width, wanted, numeric, notes)]
    except Unreadable:
        if not (numeric and wanted):
            raise
        return [_value_column(table, width, each, numeric, notes) for each in wanted.split(",")]


def _value_column(
    table: Table, width: int, wanted: str | None, numeric: bool, notes: list[str]
) -> int:
    names = (table.names + [""] * width)[:width]
    others = [column for column in range(width) if column != table.id_column]
    if wanted is None:
        used = [c for c in others if any(row.cell(c) for row in table.rows)] or others[:1]
        used = [c for c in used if names[c] or c > table.id_column] or used  # not an index
        chosen = [c for c in used if names[c].casefold() in _VALUE_NAMES] or used
        if numeric and len(chosen) > 1:
            chosen = [c for c in chosen if any(_is_number(row.cell(c)) for row in table.rows)]
        if len(chosen) == 1 < len(used):
            notes.append(f"read the column {quote(names[chosen[0]] or str(chosen[0] + 1))}")
    else:
        name = wanted.strip().casefold()
        chosen = [c for c in others if names[c].casefold() == name]
        chosen = chosen or [c for c in others if str(c + 1) == name]
        # A header that starts with `# of packets` loses the sign, as if it were a comment.
        if not chosen and 0 in others and names[0].casefold() == name.lstrip("#/ "):
            chosen = [0]
    if len(chosen) != 1:
        offered = quote_all([names[column] or str(column + 1) for column in others])
        raise Unreadable(f"choose one of its columns with --data-column: {offered}")
    return chosen[0]


def _refuse_bytes(rows: list[Row], columns: list[list[str]]) -> None:
    for row, *texts in zip(rows, *columns, strict=True):
        for text in filter(is_hex, texts):
            problem = "is bytes, but a reading from several columns must be numbers"
            raise Unreadable(f"{quote(text)} {problem}", row.line)


def _readings(rows: list[Row], texts: list[str], decimal: str | None) -> list[str]:
    mark, doubtful = decimal_mark(texts)
    if decimal:
        mark = DECIMAL_MARKS[decimal]
    elif doubtful:
        line = rows[texts.index(doubtful)].line
        hint = "say what its decimal mark is with --decimal point or --decimal comma"
        raise Unreadable(f"{quote(doubtful)} can be read in two ways: {hint}", line)
    readings = []
    for row, text in zip(rows, texts, strict=True):
        if is_hex(text):
            readings.append(text)
            continue
        value = number(text, mark)
        if math.isnan(value) and not is_blank(text):
            raise Unreadable(f"the reading {quote(text)} is {why_no_number(text)}", row.line)
        if abs(value) > READING_LIMIT:
            raise Unreadable(f"{quote(text)} is past the limit of ±{READING_LIMIT:g}", row.line)
        readings.append("" if math.isnan(value) else repr(value))
    return readings


def _is_number(text: str) -> bool:
    return not (math.isnan(number(text)) and math.isnan(number(text, ",")))
