"""Text for terminals. Whatever a user's file holds, it is printed as text."""

import re
import sys
from collections.abc import Mapping, Sequence
from typing import Any

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_UNITS = (("years", 31_557_600), ("days", 86_400), ("h", 3600), ("min", 60), ("s", 1))


def printable(text: str) -> str:
    """Control characters, which could move the cursor or reorder a line, become escapes."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def one_line(text: str) -> str:
    """Safe for a terminal, and unable to pass for two lines of output."""
    return printable(text).replace("\n", "\\n")


def say(text: str = "") -> None:
    """A result."""
    print(printable(text))


def tell(text: str) -> None:
    """Progress, a warning or an error."""
    print(printable(text), file=sys.stderr, flush=True)


def table(rows: Sequence[Sequence[str]], align: str) -> str:
    """Columns with two spaces between. `align` has `<` or `>` for each."""
    cells = [[one_line(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    layout = "  ".join(f"{{:{side}{width}}}" for side, width in zip(align, widths, strict=True))
    return "\n".join(layout.format(*row).rstrip() for row in cells)


def duration(seconds: float) -> str:
    for unit, size in _UNITS:
        if seconds >= 2 * size:
            return f"{figure(seconds / size)} {unit}"
    return f"{figure(seconds * 1000)} ms"


def figure(value: float) -> str:
    return f"{value:,.0f}" if 100 <= value < 1e15 else f"{value:.3g}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def protocol_name(row: Mapping[str, Any]) -> str:
    """Such as "lean" or "paper, seeded", for a row of a plan, a comparison or a sweep."""
    return ", ".join(filter(None, (row["protocol"], row["schedule"])))
