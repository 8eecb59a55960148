"""Declare an option once, for the command line and for Python."""

from collections.abc import Mapping, Sequence
from dataclasses import field, fields
from typing import Any, TypeVar

from backbone_lab.errors import InputError

T = TypeVar("T")


def option(default: T, help: str, *, metavar: str | None = None, choices: Sequence[str] = ()) -> T:
    """A dataclass field that is also a flag: `label_bits` becomes `--label-bits`.

    A field of type `tuple[str, ...]` is a flag that may be repeated.
    """
    return field(default=default, metadata={"help": help, "metavar": metavar, "choices": choices})


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def pick(group: type[T], values: Mapping[str, Any]) -> T:
    """Build a group of options from those of `values` that belong to it."""
    chosen = {}
    for each in fields(group):  # type: ignore[arg-type]
        value = values.get(each.name)
        if value is None:
            continue
        if isinstance(each.default, tuple):
            value = (value,) if isinstance(value, str) else tuple(map(str, value))
        choices = each.metadata["choices"]
        if choices and value not in choices:
            raise InputError(f"{flag(each.name)} must be {' or '.join(choices)}, not {value!r}")
        chosen[each.name] = value
    return group(**chosen)


def changed(group: type[T], options: T) -> dict[str, Any]:
    """Those options of the group that are not at its defaults."""
    return {
        each.name: value
        for each in fields(group)  # type: ignore[arg-type]
        if (value := getattr(options, each.name)) != each.default
    }


def require(
    name: str, value: float | None, low: float, high: float, *, above: bool = False
) -> None:
    """Refuse a number outside [low, high], or outside (low, high] if it must be `above` low."""
    if value is not None and not (low <= value <= high and not (above and value == low)):
        least = "above" if above else "at least"
        raise InputError(f"{flag(name)} must be {least} {low:g} and at most {high:g}, not {value}")
