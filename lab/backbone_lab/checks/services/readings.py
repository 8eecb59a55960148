"""Readings as the reports have them, and what they should fold to."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple, TypeAlias

Reading: TypeAlias = float | list[float | None] | str  # bytes are in hex

_TOLERANCE = 1e-6  # a board may hold a reading in a 32-bit float


class Column(NamedTuple):
    """The totals of one of the readings' numbers. Rounding may be in proportion to `scale`."""

    count: int = 0  # type: ignore[assignment]
    min: float = 0.0
    max: float = 0.0
    sum: float = 0.0
    scale: float = 0.0

    def figures(self) -> list[tuple[str, float]]:
        return list(zip(self._fields, self, strict=True))[: 4 if self.count else 1]


def merged(parts: Sequence[Column]) -> Column:
    if not parts:
        return Column()
    counts, least, most, sums, scales = zip(*parts, strict=True)
    return Column(sum(counts), min(least), max(most), math.fsum(sums), math.fsum(scales))


def totals_by_column(readings: Iterable[Reading]) -> list[Column]:
    rows = [_numbers(reading) for reading in readings if not isinstance(reading, str)]
    columns = ([x for x in column if x is not None] for column in zip_longest(*rows))
    return [merged([Column(1, x, x, x, abs(x)) for x in column]) for column in columns]


def columns_of(summary: Mapping[str, Any]) -> list[Column]:
    fields = (_numbers(summary[name]) for name in Column._fields[:4])
    return [Column(*column) for column in zip(*fields, strict=True)]


def disagreement(claimed: Sequence[Column], expected: Sequence[Column]) -> str | None:
    for claim, truth in zip_longest(claimed, expected, fillvalue=Column()):
        for name, value in truth.figures():
            scale = {"count": 0, "sum": truth.scale}.get(name, abs(value))
            if not _is_close(getattr(claim, name), value, scale):
                return mismatch(name, getattr(claim, name), value)
    return None


def excess(claimed: Sequence[Column], taken: Sequence[Column], unrecorded: int) -> str | None:
    """Whether more were counted than can exist, if so many readings are not on record."""
    for claim, known in zip_longest(claimed, taken, fillvalue=Column()):
        if claim.count > (most := known.count + unrecorded):
            return f"the sink's count is {claim.count}, but at most {most} readings were taken"
    return None


def mismatch(name: str, claimed: float, expected: float) -> str:
    return f"the sink's {name} is {claimed}, but the readings give {expected}"


def is_same(got: Reading, taken: Reading) -> bool:
    if isinstance(got, str) or isinstance(taken, str):
        return got == taken
    return len(_numbers(got)) == len(_numbers(taken)) and all(
        one is other if None in (one, other) else _is_close(one, other, abs(other))
        for one, other in zip(_numbers(got), _numbers(taken), strict=True)
    )


def _numbers(reading: Any) -> list[Any]:
    return reading if isinstance(reading, list) else [reading]


def _is_close(one: float, other: float, scale: float) -> bool:
    return abs(one - other) <= _TOLERANCE * scale
