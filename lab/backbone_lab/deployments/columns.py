"""Which column, or which key of a record, holds what."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import repeat

from backbone_lab.deployments.labels import integer
from backbone_lab.deployments.names import meaning
from backbone_lab.deployments.numerals import METRES, is_blank, is_number
from backbone_lab.deployments.parsed import Entry, Parsed, Unreadable, quote, quote_all
from backbone_lab.errors import InputError

Cells = tuple[int | None, Sequence[str]]
"""A line number and the cells on that line."""

SKIP = "-"
_ROLES = ("id", "x", "y", "z", "lon", "lat", "site")

_MAX_BARE_COLUMNS = 20
_AXES = ("x", "y", "z", "lon", "lat")


@dataclass
class Layout:
    """The column of each role."""

    index: dict[str, int]
    units: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    guess: str = ""

    def parsed(self, rows: Sequence[Cells]) -> Parsed:
        geographic = "lat" in self.index
        plane = ("lon", "lat") if geographic else ("x", "y")
        picks = [self.index.get(role) for role in ("id", *plane, *Entry._fields[4:])]
        fields = [repeat("") if at is None else _column(rows, at) for at in picks]
        entries = list(map(Entry, [line for line, _ in rows], *fields))
        x_unit = self.units.get("x") or self.units.get("y") or 1.0
        units = (x_unit, self.units.get("y", x_unit), self.units.get("z", x_unit))
        return Parsed(entries, geographic, units, notes=self.notes, guess=self.guess)


def names_a_position(names: Sequence[str], columns: str | None) -> bool:
    """Whether these names, with those that --columns gives, include a pair of coordinates."""
    roles = {meaning(name).role for name in names}
    folded = {name.casefold() for name in names}
    roles |= {role for role, name in _by_name(columns).items() if name.casefold() in folded}
    return roles >= {"x", "y"} or roles >= {"lon", "lat"}


def find_layout(names: Sequence[str] | None, rows: Sequence[Cells], columns: str | None) -> Layout:
    """The layout that --columns, the header or else the values themselves give."""
    if columns is not None and "=" not in columns:
        return _in_order(columns, names, rows)
    if names is not None:
        return _from_names(names, rows, _by_name(columns))
    if columns is not None:
        raise Unreadable("there is no header, so give --columns in order, such as id,x,y")
    return _from_values(rows)


def _role(word: str) -> str:
    role = meaning(word.strip()).role
    if role not in _ROLES:
        raise InputError(
            f"--columns knows {', '.join(_ROLES)} and {SKIP} for a column to skip, "
            f"not {quote(word)}"
        )
    return role


def _by_name(columns: str | None) -> dict[str, str]:
    if columns is None or "=" not in columns:
        return {}
    pairs = [pair.partition("=") for pair in columns.split(",")]
    if not all(name.strip() for _, _, name in pairs):
        raise InputError("--columns is either in order (id,x,y) or all by name (x=East,y=North)")
    return {_role(role): name.strip() for role, _, name in pairs}


def _in_order(columns: str, names: Sequence[str] | None, rows: Sequence[Cells]) -> Layout:
    words = re.split(r"\s*,\s*|\s+", columns.strip())
    kept = [(_role(word), at) for at, word in enumerate(words) if word not in (SKIP, "_", "")]
    index = dict(kept)
    if len(index) < len(kept) or set(index) - {"id", "z", "site"} not in (
        {"x", "y"},
        {"lon", "lat"},
    ):
        raise InputError("--columns needs x and y, or lat and lon, and each name only once")
    width = max((len(cells) for _, cells in rows), default=len(words))
    if len(words) > width:
        raise Unreadable(f"--columns lists {len(words)} columns, but there are only {width}")
    return Layout(index, _units(index, names or ()))


def _units(index: dict[str, int], names: Sequence[str]) -> dict[str, float]:
    stated = {role: meaning(names[at]).unit for role, at in index.items() if at < len(names)}
    return {role: unit for role, unit in stated.items() if unit}


def _from_names(names: Sequence[str], rows: Sequence[Cells], given: dict[str, str]) -> Layout:
    index = {role: _find(names, name) for role, name in given.items() if name != SKIP}
    candidates: dict[str, list[int]] = {}
    for at in sorted(range(len(names)), key=lambda at: meaning(names[at]).rank):
        role = meaning(names[at]).role
        is_box_height = names[at].lower() == "height" and "width" in map(str.lower, names)
        if role and role not in given and at not in index.values() and not is_box_height:
            candidates.setdefault(role, []).append(at)
    index |= {role: found[0] for role, found in candidates.items() if role != "id"}
    notes = _keep_one_plane(index, names, given)
    for role in _AXES:
        if role in index and role in candidates:
            _refuse_ambiguous(role, [names[at] for at in candidates[role]])
    if "id" not in given:
        notes += _choose_id(index, candidates.get("id", []), names, rows)
    if "range" in index and meaning(names[index["range"]]).rank >= meaning("range").rank:
        notes.append(f"took {quote(names[index['range']])} to be the radio range")
    units = _units(index, names)
    if "unit" in index and "x" in index and "x" not in units:
        notes += _unit_column(_column(rows, index["unit"]), units)
    if "range" in index and units.get("range", units.get("x", 1.0)) != units.get("x", 1.0):
        notes.append(f"ignored {quote(names[index.pop('range')])}: its unit is not that of x")
    return Layout(index, units, notes)


def _unit_column(texts: list[str], units: dict[str, float]) -> list[str]:
    """A unit beside each row may be that of the positions, or of what the sensor measures."""
    stated = sorted({text.lower() for text in texts if text})
    if len(stated) == 1 and stated[0] in METRES:
        units["x"] = METRES[stated[0]]
        return [f"took the unit column's {quote(stated[0])} to apply to positions (see --unit)"]
    if METRES.keys() & stated:
        return [f"ignored the unit column, which holds {quote_all(stated)} (see --unit)"]
    return []


def _find(names: Sequence[str], name: str) -> int:
    for fold in (str, str.casefold):
        if fold(name) in (folded := [fold(other) for other in names]):
            return folded.index(fold(name))
    raise Unreadable(f"--columns names {quote(name)}, but there are only {quote_all(names)}")


def _refuse_ambiguous(role: str, names: list[str]) -> None:
    if len(names) > 1 and meaning(names[0]).rank == meaning(names[1]).rank:
        raise Unreadable(f"{quote_all(names)} could each be {role}: choose with --columns")


def _keep_one_plane(
    index: dict[str, int], names: Sequence[str], given: dict[str, str]
) -> list[str]:
    """Drop x and y, or latitude and longitude, so that one pair remains."""
    flat, geographic = index.keys() >= {"x", "y"}, index.keys() >= {"lon", "lat"}
    if not flat and not geographic:
        raise Unreadable(
            f"found no x and y, nor latitude and longitude, among {quote_all(names)}: "
            "name them with --columns, such as x=NAME,y=NAME"
        )
    chosen_flat = bool(given.keys() & {"x", "y"})
    notes = []
    if flat and geographic and not given.keys() & {"x", "y", "lon", "lat"}:
        x, y = (quote(names[index[role]]) for role in "xy")
        notes.append(f"used latitude and longitude, not {x} and {y} (--columns x=NAME,y=NAME)")
    for role in ("x", "y") if geographic and not (flat and chosen_flat) else ("lon", "lat"):
        index.pop(role, None)
    return notes


def _choose_id(
    index: dict[str, int], candidates: list[int], names: Sequence[str], rows: Sequence[Cells]
) -> list[str]:
    """A column that is plainly the id, else the best one that tells all the nodes apart."""
    x_column = index.get("x", index.get("lon", 0))
    positioned = [row for row in rows if x_column < len(row[1]) and not is_blank(row[1][x_column])]
    candidates = [at for at in candidates if any(_column(positioned, at))]
    if candidates and meaning(names[candidates[0]]).rank <= meaning("device_id").rank:
        index["id"] = candidates[0]
        return []
    if distinct := [at for at in candidates if _are_unique(_column(positioned, at))]:
        index["id"] = distinct[0]
        rejected = [names[at] for at in candidates[: candidates.index(distinct[0])]]
        reason = f"took ids from {quote(names[distinct[0]])}: {quote_all(rejected)} has "
        return [reason + "gaps or repeats (--columns id=NAME chooses)"] if rejected else []
    if candidates and meaning(names[candidates[0]]).is_listed:
        index["id"] = candidates[0]
        return []
    if "site" in index and len(positioned) > 1 and _are_unique(_column(positioned, index["site"])):
        index["id"] = index.pop("site")
        return []
    spare = [at for at in range(len(names)) if at not in index.values()]
    if 0 in spare and _could_be_ids(_column(positioned, 0)) and _are_unique(_column(positioned, 0)):
        index["id"] = 0
        return [f"took ids from the first column, {quote(names[0])} (--columns id=NAME chooses)"]
    if spare:
        return ["found no ids, so the nodes are numbered from 0 (--columns id=NAME chooses)"]
    return []


def _column(rows: Sequence[Cells], at: int) -> list[str]:
    return [cells[at] if at < len(cells) else "" for _, cells in rows]


def _are_unique(values: list[str]) -> bool:
    return all(values) and len(set(values)) == len(values)


def _could_be_ids(values: list[str]) -> bool:
    return all(integer(value) is not None or not is_number(value) for value in values)


def _from_values(rows: Sequence[Cells]) -> Layout:
    """Guess the meaning of bare columns, and say what was guessed."""
    width = max(len(cells) for _, cells in rows)
    if width > _MAX_BARE_COLUMNS:
        raise _cannot_tell(width, rows)
    columns = [[v for v in _column(rows, at) if not is_blank(v)] for at in range(width)]
    samples = [column[:: len(column) // 200 + 1] for column in columns]
    numeric = [at for at, part in enumerate(samples) if 2 * sum(map(is_number, part)) > len(part)]
    words = [at for at, column in enumerate(columns) if column and at not in numeric]
    index = {}
    if words and words[0] < min(numeric, default=width):
        index["id"] = words[0]
    elif len(numeric) > 2 and _starts_with_ids(columns[numeric[0]], len(numeric)):
        index["id"] = numeric.pop(0)
    elif words and _are_unique(columns[words[0]]):
        index["id"] = words[0]
    if len(numeric) not in (2, 3):
        raise _cannot_tell(width, rows)
    index |= dict(zip("xyz", numeric, strict=False))
    roles = {at: role for role, at in index.items()}
    guess = ",".join(roles.get(at, SKIP) for at in range(max(roles) + 1))
    other = {"id,x,y": "x,y,z", "x,y,z": "id,x,y", "x,y": "lat,lon"}.get(guess, "id,lat,lon")
    note = f"no header: read the columns as {guess} (if not, give --columns, such as {other})"
    return Layout(index, notes=[note], guess=note)


def _cannot_tell(width: int, rows: Sequence[Cells]) -> Unreadable:
    return Unreadable(
        f"cannot tell what {width} columns with no header hold: "
        f"say so with --columns, such as id,x,y,{SKIP}",
        rows[0][0],
    )


def _starts_with_ids(values: list[str], numeric_columns: int) -> bool:
    """Whole numbers are ids if nearly all differ, so that a repeated id is still reported."""
    if not _could_be_ids(values):
        return False
    repeats = len(values) - len(set(values))
    return numeric_columns > 3 or repeats <= max(1, len(values) // 10)
