"""Cells that a spreadsheet must leave as they are."""

import re

_FORMULA = re.compile(r"[\s=+\-@'\uff1d\uff0b\uff0d\uff20]")
_SHORT_INTEGER = re.compile(r"0|[1-9]\d{0,10}", re.ASCII)
_NUMBER_OR_DATE = re.compile(
    r"true|false|#.*|(?=.*\d)(?:[\W\d]|(?<=\d)[et]|[ap]m|jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|"
    r"apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?|oct(?:ober)?|(?:nov|dec)(?:ember)?)+",
    re.IGNORECASE,
)
_ADDRESS = re.compile(r"\w\w(?:[-:]\w\w){5,}")


def as_text(text: str) -> str:
    """Put an apostrophe before whatever would be run as a formula, rounded, or made a date."""
    if _SHORT_INTEGER.fullmatch(text) or _ADDRESS.fullmatch(text):
        return text
    return f"'{text}" if _FORMULA.match(text) or _NUMBER_OR_DATE.fullmatch(text) else text


def from_text(cell: str) -> str:
    """Undo `as_text`."""
    return cell[1:] if cell.startswith("'") and as_text(cell[1:]) == cell else cell
