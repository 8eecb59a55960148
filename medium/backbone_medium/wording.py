"""Words that the medium and the lab share in their messages."""

from collections.abc import Sequence


def some(items: Sequence[str], noun: str = "", most: int = 8) -> str:
    """A list short enough for one line, such as "nodes 3, 7 and 20 more"."""
    named = ", ".join(items[:most])
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    heading = f"{noun}{'s' * (len(items) > 1)} " if noun else ""
    return heading + named + more
