"""Ranges of rounds."""

from backbone_lab.errors import InputError
from backbone_lab.options.units import rounds_in

END_OF_TIME = (1 << 63) - 1
ALL_ROUNDS = range(END_OF_TIME)


def parse_rounds(text: str | None, round_length: str | None) -> range:
    """R, FIRST-LAST, FIRST- or -LAST, each a round or a time. Both ends count."""
    if text is None:
        return ALL_ROUNDS
    start, dash, end = text.strip().partition("-")
    try:
        first = _round(start, round_length) if start or not end else 0
        last = _round(end, round_length) if end else END_OF_TIME - 1 if dash else first
    except ValueError:
        raise InputError(
            f"--rounds takes R, FIRST-LAST, FIRST- or -LAST, in rounds or as times such as 90s, "
            f"not {text!r}"
        ) from None
    if last < first:
        raise InputError(f"--rounds {text}: the last round comes before the first")
    return range(first, last + 1)


def overlap(one: range, other: range) -> range:
    return range(max(one.start, other.start), min(one.stop, other.stop))


def only_latest(what: str, rounds: range) -> str:
    return (
        f"the run is long, so {what} covers only its end, from round {rounds.start:,}: "
        "--rounds chooses another span"
    )


def _round(text: str, round_length: str | None) -> int:
    return min(rounds_in(text, round_length), END_OF_TIME - 1)
