"""Tables with commas, semicolons, tabs, bars or spaces, with or without a header."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate

from backbone_lab.deployments.columns import Layout, Row, lay_out, names_a_position
from backbone_lab.deployments.names import meaning
from backbone_lab.deployments.numerals import is_blank, is_number
from backbone_lab.deployments.parsed import (
    MAX_VALUES,
    Parsed,
    Unreadable,
    check_size,
    listing,
    quote,
)
from backbone_lab.deployments.spreadsheet import TOTAL, from_text
from backbone_lab.options.reading import ReadOptions

MAX_LINE = 100_000
_HEAD_LINES = 1000
_SPACES = " "
_DELIMITERS = ("\t", ";", ",", "|", _SPACES)
_COMMENT = re.compile(r'\s*"?(?:#+|//+|%+)')
_TRAILING_COMMENT = re.compile(r"(?<=\d)\s++(?:#(?!\d)|//|%)(?: [^\"]{0,500}+|[^\",;\t|]{0,500}+)$")
_RULE = re.compile(r'[-=_+:|,;"\s]*')
_WORD = re.compile(r'"((?:[^"]|"")*)"|(\S+(?:\s[(\[][^\s\d)\]]*[)\]])?)')

Line = tuple[int, str]


def read(text: str, options: ReadOptions) -> Parsed:
    lines = _lines(text)
    delimiter = _delimiter(lines)
    if text.count(delimiter) > 4 * MAX_VALUES:
        raise Unreadable(f"more than {4 * MAX_VALUES:,} separators, which is the limit")
    names, start, notes = _find_header(lines, delimiter, options.columns)
    rows = [row for row in _rows(lines[start:], delimiter, notes) if row[1] != names]
    if not rows:
        raise Unreadable("found no nodes")
    if len(rows) > 1 and (total := next(filter(TOTAL.fullmatch, rows[-1][1][:1]), None)):
        notes.append(f"skipped the last row, {quote(total)}, as a summary")
        rows.pop()
    if delimiter == "\t":
        names, rows = _without_alignment(names, rows)
    if delimiter == _SPACES and names:
        names = _rejoined(names, max(len(cells) for _, cells in rows))
    layout = lay_out(names, rows, options.columns)
    _check_widths(names, rows, layout, delimiter)
    layout.notes[:0] = notes
    parsed = layout.parsed(rows)
    if "'" in text:
        parsed.entries = [entry._replace(id=from_text(entry.id)) for entry in parsed.entries]
    return parsed


def _lines(text: str) -> list[Line]:
    """The lines that hold more than separators, with their numbers."""
    check_size(text.count("\n") // 2 - _HEAD_LINES)
    lines = []
    for number, line in enumerate(text.split("\n"), start=1):
        if len(line) > MAX_LINE:
            raise Unreadable(f"longer than {MAX_LINE:,} characters, which is the limit", number)
        if not _RULE.fullmatch(line) or line.count('"') % 2:
            lines.append((number, line))
    check_size(len(lines) - _HEAD_LINES)
    return lines


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == _SPACES:
        if not any(mark in line for mark in '"(['):
            return line.split()
        return [bare or quoted.replace('""', '"').strip() for quoted, bare in _WORD.findall(line)]
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _head(lines: list[Line]) -> list[Line]:
    """The start of the file: enough to hold a header, and little enough to search quickly."""
    sizes = accumulate(len(line) for _, line in lines[:_HEAD_LINES])
    return lines[: 2 + sum(size <= MAX_LINE for size in sizes)]


def _delimiter(lines: list[Line]) -> str:
    rows = [line[:1000] for _, line in _head(lines) + lines[-20:] if not _COMMENT.match(line)]
    sample = rows[:100] + rows[100:][-20:]
    return max(_DELIMITERS, key=lambda mark: (_fit(sample, mark), mark in "".join(sample)))


def _fit(sample: list[str], delimiter: str) -> float:
    """How well a delimiter cuts the lines into numbers. Only rows count: a header may differ."""
    fit = 0.0
    for line in sample:
        cells = [cell for cell in _split(_TRAILING_COMMENT.sub("", line), delimiter) if cell]
        if (numbers := sum(map(is_number, cells[:100]))) >= 2:
            # Words inside a cell can pass for numbers, so spaces win only where all else fails.
            fit += 0.9 if delimiter == _SPACES else 1 + numbers / len(cells) / 100
            fit -= 0.5 * any(_holds_numbers(cell) for cell in cells[:100])
    return fit


def _holds_numbers(cell: str) -> bool:
    """Whether a cell is several numbers, the mark of a wrong delimiter."""
    parts = re.split(r"[\s;]+", cell)
    return len(parts) > 1 and not is_number(cell) and all(map(is_number, parts))


def _find_header(
    lines: list[Line], delimiter: str, columns: str | None
) -> tuple[list[str] | None, int, list[str]]:
    """The column names if there are any, where the rows start, and a note on what was skipped."""
    first_row = None
    header: tuple[list[str], int] | None = None
    for at, (_, line) in enumerate(_head(lines)):
        comment = _COMMENT.match(line)
        if names := _as_header(line, delimiter, columns):
            if not comment:
                return names, at + 1, _skipped(lines[first_row:at] if first_row is not None else [])
            if first_row is None:
                header = names, at + 1
        elif not comment and _is_row(line, delimiter):
            first_row = at if first_row is None else first_row
            if at > first_row + 5:
                break
    if first_row is None:
        raise _no_table(lines)
    width = len(_split(_TRAILING_COMMENT.sub("", lines[first_row][1]), delimiter))
    if header and len(header[0]) == width:
        return *header, []
    return _above_rows(lines, first_row, width, delimiter)


def _is_row(line: str, delimiter: str) -> bool:
    return sum(map(is_number, _split(line, delimiter)[:100])) >= 2


def _as_header(line: str, delimiter: str, columns: str | None) -> list[str] | None:
    if comment := _COMMENT.match(line):
        rest = line[comment.end() :]
        # In "#,x,y" the sign names a column. In "# id,x,y" it only hides the header.
        if comment[0].count('"') or not rest.startswith(delimiter) or delimiter == _SPACES:
            line = re.sub(r"^\s*(?:columns|fields|format)\s*:", "", rest, flags=re.I)
    for other in (delimiter, *_DELIMITERS):
        names = _split(line, other)
        if names_a_position(names, columns) and not _is_prose(names, other, delimiter):
            return names
    return None


def _is_prose(names: list[str], used: str, delimiter: str) -> bool:
    """Whether this is a title such as "Positions in x and y", rather than a header."""
    known = sum(meaning(name).role is not None for name in names)
    if used != delimiter:
        return known < len(names) - 1 or (used == _SPACES and known < len(names))
    return used == _SPACES and not {"and", "in", "of", "are", "the"}.isdisjoint(names)


def _above_rows(
    lines: list[Line], first_row: int, width: int, delimiter: str
) -> tuple[list[str] | None, int, list[str]]:
    """Sort the lines above the first full row into titles, unknown names, and faulty rows."""
    if _is_numbering(lines[first_row : first_row + 2], delimiter):
        return None, first_row + 1, _skipped(lines[: first_row + 1])
    start = first_row
    for at in reversed(range(first_row)):
        if _COMMENT.match(lines[at][1]):
            continue
        cells = _split(lines[at][1], delimiter)
        if len(cells) != width or not any(cells[1:]):
            break
        if not any(is_number(cell) or (cell and is_blank(cell)) for cell in cells):
            return cells, at + 1, []
        start = at
    return None, start, _skipped(lines[:start])


def _is_numbering(lines: list[Line], delimiter: str) -> bool:
    """Whether the first line is the `0,1` that a data frame writes over columns with no names."""
    first, second = (_split(line, delimiter) for _, line in (lines[0], lines[-1]))
    numbers = first[1:] if first[0] == "" else first
    counts_up = numbers == [str(at) for at in range(len(numbers))]
    return counts_up and (numbers is not first or all("." in cell for cell in second))


def _skipped(lines: list[Line]) -> list[str]:
    titles = [line.strip() for _, line in lines if not _COMMENT.match(line)]
    return [f"skipped the text above the table: {listing(titles, most=3)}"] if titles else []


def _no_table(lines: list[Line]) -> Unreadable:
    for number, line in lines:
        if not _COMMENT.match(line):
            return Unreadable(
                f"found no positions: expected a table, JSON, GeoJSON, YAML, a Cooja simulation "
                f"or an ns-2 scenario, but it starts with {quote(line)}",
                number,
            )
    return Unreadable("found no nodes")


def _rows(lines: list[Line], delimiter: str, notes: list[str]) -> Iterator[Row]:
    hidden: list[str] = []
    remaining = iter(lines)
    for number, line in remaining:
        if _COMMENT.match(line):
            if delimiter != _SPACES and len(hidden) < 3 and _is_row(line, delimiter):
                hidden.append(line)
            continue
        if '"' in line and delimiter != _SPACES:
            line = _whole_record(number, line, remaining, delimiter)
        if "#" in line or "//" in line or "%" in line:
            line = _TRAILING_COMMENT.sub("", line)
        yield number, _split(line, delimiter)
    if hidden:
        notes.append(f"skipped comments that look like rows, such as {listing(hidden)}")


def _whole_record(number: int, line: str, remaining: Iterator[Line], delimiter: str) -> str:
    """The line, joined with those that a quoted cell runs on to."""
    mark = re.escape(delimiter)
    cell = rf'(?: *+"(?:[^"]|"")*+"[^{mark}]*+|(?! *")[^{mark}]*+)'
    complete = re.compile(rf"{cell}(?:{mark}{cell})*+")
    for _ in range(100):
        if complete.fullmatch(line):
            return line
        following = next(remaining, None)
        if following is None or len(line) + len(following[1]) > MAX_LINE:
            break
        line += "\n" + following[1]
    raise Unreadable("a quotation mark is never closed", number)


def _rejoined(words: list[str], width: int) -> list[str]:
    """Mend names such as `Node ID` that the spaces between columns cut in two."""
    names: list[str] = []
    for at, word in enumerate(words):
        too_many = len(names) + len(words) - at > width
        if names and too_many and meaning(f"{names[-1]} {word}").is_usual:
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _without_alignment(
    names: list[str] | None, rows: list[Row]
) -> tuple[list[str] | None, list[Row]]:
    """Where runs of tabs only line the columns up, drop the empty cells between them."""
    if len({len(cells) for _, cells in rows} | ({len(names)} if names else set())) == 1:
        return names, rows
    packed: list[Row] = [(line, [cell for cell in cells if cell]) for line, cells in rows]
    kept = names and [name for name in names if name]
    if len({len(cells) for _, cells in packed} | ({len(kept)} if kept else set())) == 1:
        return kept, packed
    return names, rows


def _check_widths(
    names: Sequence[str] | None, rows: list[Row], layout: Layout, delimiter: str
) -> None:
    """Refuse a row whose cells may have slid into the wrong columns."""
    usual = len(names) if names else Counter(len(c) for _, c in rows).most_common(1)[0][0]
    needed = 1 + max(layout.index.get(role, 0) for role in ("x", "y", "lon", "lat"))
    if delimiter == _SPACES:
        needed = 1 + max(layout.index.values())
    for line, cells in rows:
        if any(cells[usual:]) or (1 < len(cells) < needed and any(map(is_number, cells[1:]))):
            raise Unreadable(
                f"expected {usual} columns but found {len(cells)}: {listing(cells, most=8)}", line
            )
