"""Numbers as people and spreadsheets write them: decimal commas, units, degrees and minutes."""

import math
import re
import unicodedata
from collections.abc import Sequence

from backbone_lab.deployments.parsed import quote
from backbone_lab.errors import InputError

METRES = {
    name: metres
    for metres, names in {
        0.001: "mm millimetres millimeters",
        0.01: "cm centimetres centimeters",
        0.1: "dm",
        1.0: "m metre metres meter meters",
        1000.0: "km kilometres kilometers",
        0.0254: "in inch inches",
        0.3048: "ft foot feet",
        0.9144: "yd yards",
        1609.344: "mi miles",
    }.items()
    for name in names.split()
}

_BLANKS = {"", "-", "--", "–", "—", "?", "~", "na", "n/a", "#n/a", "nan", "null", "none", "\\n"}
_PLAIN = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
_WITH_UNIT = re.compile(r"(.*\d)\s?([a-z]+)")
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW+-]?) ?{_PART} ?[°º]?(?:(?<=[°º ]) ?{_PART} ?['\u2032\u2019]?"
    rf"(?:(?<!\d) ?{_PART} ?(?:[\"\u2033\u201d]|'')?)?)? ?([NSEW]?)"
)
_LONGEST = 100


def is_blank(text: str) -> bool:
    return text.lower() in _BLANKS


def is_number(text: str) -> bool:
    """Whether the text could be a coordinate, under either decimal mark."""
    if "°" in text:
        return math.isfinite(degrees(text, "NSEW"))
    return math.isfinite(length(text, ".")) or math.isfinite(length(text, ","))


def number(text: str, mark: str = ".") -> float:
    """The value, or NaN if the text is no number."""
    if len(text) > _LONGEST:
        return math.nan
    if mark == "." and _PLAIN.fullmatch(text):
        return float(text)
    text = _tidy(text)
    if _GROUPED[mark].fullmatch(text):
        text = text.replace("," if mark == "." else ".", "")
    text = text.replace(mark, ".")
    return float(text) if _PLAIN.fullmatch(text) else math.nan


def length(text: str, mark: str, unit: float = 1.0) -> float:
    """Metres, or NaN. A unit written after the number overrides `unit`."""
    value = number(text, mark)
    if math.isnan(value) and (written := _WITH_UNIT.fullmatch(text[:_LONGEST])):
        return number(written[1], mark) * METRES.get(written[2], math.nan)
    return value * unit


def degrees(text: str, hemispheres: str) -> float:
    """Degrees from `-87.6`, `87,6 W` or `87°36'00"W`, or NaN."""
    if len(text) > _LONGEST:
        return math.nan
    if not math.isnan(plain := number(text.replace(",", "."))):
        return plain
    if not (angle := _ANGLE.fullmatch(text.replace("−", "-"))):
        return math.nan
    before, *parts, after = angle.groups("0")
    whole, minutes, seconds = (float(part.replace(",", ".")) for part in parts)
    side = before + after
    if len(side) > 1 or side not in "+-" + hemispheres or max(minutes, seconds) >= 60:
        return math.nan
    return (whole + minutes / 60 + seconds / 3600) * (-1 if side in ("-", "S", "W") else 1)


def decimal_mark(texts: Sequence[str]) -> tuple[str, str | None]:
    """The mark that a file's numbers use, and a number that leaves it in doubt, if any."""
    doubtful = next((text for text in texts if "," in text), None)
    if doubtful is None:
        return ".", None
    marked = [text for text in texts if "," in text or "." in text]
    point = False
    for text in marked:
        as_point, as_comma = length(text, "."), length(text, ",")
        if math.isnan(as_point) and not math.isnan(as_comma):
            return ",", next((t for t in marked if "," not in t and t.count(".") == 1), None)
        point |= "." in text and not _GROUPED[","].fullmatch(_tidy(text))
    return (".", None) if point else (",", doubtful)


def metres_per(unit: str) -> float:
    metres = METRES.get(unit.strip().lower()) or number(unit.strip())
    if not 0 < metres < math.inf:
        raise InputError(
            f"--unit takes mm, cm, dm, m, km, in, ft, yd, mi or a number of metres above 0, "
            f"not {quote(unit)}"
        )
    return metres


def _tidy(text: str) -> str:
    return _SPACED_THOUSANDS.sub("", unicodedata.normalize("NFKC", text).replace("−", "-"))
