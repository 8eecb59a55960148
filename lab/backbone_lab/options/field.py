"""Declare an option once, for the command line, for a config file and for Python."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import Field, field, fields
from numbers import Integral, Real
from pathlib import PurePath
from typing import Any, TypeVar, get_args

from backbone_lab.errors import InputError
from backbone_lab.options.units import SECONDS, Quantity, Written

T = TypeVar("T")

_KINDS: dict[Any, tuple[Any, str]] = {
    bool: (bool, "True or False"),
    int: ((Integral, str), "a whole number"),
    float: ((Real, str), "a number"),
    str: ((str, PurePath, Integral), "text in quotes"),
}


def option(
    default: T,
    help: str,
    *,
    metavar: str | None = None,
    choices: Sequence[str] = (),
    unit: Quantity | None = None,
    main: bool = False,
    otherwise: str | None = None,
    several: bool = False,
) -> T:
    """A dataclass field that is also a flag: `label_bits` becomes `--label-bits`.

    A field of type `tuple[str, ...]` is a flag that may be repeated. `--help` lists the `main`
    options first, and the others under the `TOPIC` of their class. An option that is not given
    takes the value of the one named by `otherwise`. One that usually has a single value but may
    have `several` holds them as one text: see `parts`.
    """
    about = {"help": help, "metavar": metavar, "choices": choices, "unit": unit, "main": main}
    return field(default=default, metadata=about | {"otherwise": otherwise, "several": several})


def parts(value: object) -> tuple[str, ...]:
    """The values of an option that may have several, which + joins. It may also be a sign."""
    return () if value is None else tuple(re.split(r"(?<=[^e+\s])\s*\+", str(value)))


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def kind_of(option: Field[Any]) -> Any:
    """`int` for `int | None`, and `str` for `tuple[str, ...]`."""
    return (get_args(option.type) or [option.type])[0]


def convert(option: Field[Any], value: object) -> Any:
    """The option's value, from text or from what Python and TOML have: paths, scalars and dicts."""
    if isinstance(option.default, tuple):
        if isinstance(value, Mapping):
            return tuple(f"{key}={item}" for key, item in value.items())
        if isinstance(value, Iterable) and not isinstance(value, str):
            return tuple(map(str, value))
        return (str(value),)
    if not option.metadata["several"]:
        return _convert_one(option, value)
    values = parts(value) if isinstance(value, str) else value
    if not isinstance(values, list | tuple) or not values:
        return _convert_one(option, value)
    converted = [_convert_one(option, each) for each in values]
    return converted[0] if len(converted) == 1 else "+".join(map(str, converted))


def _convert_one(option: Field[Any], value: object) -> Any:
    kind, unit, choices = kind_of(option), option.metadata["unit"], option.metadata["choices"]
    accepted, wanted = _KINDS[kind]
    wanted = unit.describe() if unit else " or ".join(choices) or wanted
    refusal = InputError(f"{flag(option.name)} must be {wanted}, not {value!r}")
    if not isinstance(value, accepted) or (isinstance(value, bool) and kind is not bool):
        raise refusal
    if choices and value not in choices:
        raise refusal
    try:
        if unit and isinstance(value, str):
            return unit.parse(value)
        return value if isinstance(value, Written) else kind(value)
    except (ValueError, OverflowError):
        if isinstance(value, str) and str in get_args(option.type):
            return value  # a time, which only the length of a round can turn into rounds
        raise refusal from None


def pick(group: type[T], values: Mapping[str, Any]) -> T:
    """Build a group of options from those of `values` that belong to it."""
    chosen = {}
    for each in fields(group):  # type: ignore[arg-type]
        other = each.metadata["otherwise"]
        if values.get(each.name) is not None:
            chosen[each.name] = convert(each, values[each.name])
        elif values.get(other) is not None:
            require_time(other, str(values[other]))
            chosen[each.name] = str(values[other])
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
        given = f"{value.text}, which is {value:.3g}" if isinstance(value, Written) else value
        raise InputError(f"{flag(name)} must be {least} {low:g} and at most {high:g}, not {given}")


def require_time(name: str, text: str | None) -> float:
    """The seconds in a time that must have a unit, or 0 if there is none."""
    try:
        if text is None:
            return 0.0
        if (seconds := float(SECONDS.exactly(text))) > 0:
            return seconds
    except ValueError:
        pass
    raise InputError(f"{flag(name)} takes a time such as 10ms, 250us or 1s, not {text!r}")
