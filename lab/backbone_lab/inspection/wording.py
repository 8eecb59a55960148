"""Values as a person reads them."""

import codecs
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from backbone_lab import protocols
from backbone_lab.output.terminal import counted, table

_ITEMS_SHOWN = 12
_BYTES_SHOWN = 24


def clipped(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[: length - 1]}…"


def gist(cause: str) -> str:
    """The first and last lines, which in a traceback say where the run stood and what was wrong."""
    lines = cause.strip().split("\n")
    return cause if len(lines) == 1 else f"{lines[0]} {lines[-1].strip()}"


def columns(rows: Sequence[Sequence[str]], align: str) -> list[str]:
    """The lines of an indented table."""
    return [f"  {line}" for line in table(rows, align).split("\n")]


def phrase(name: str, value: object) -> str:
    """Rounds have no separators, so that they can be pasted into --round."""
    if isinstance(value, list | tuple):
        parts = [phrase("path" if name == "links" else "", item) for item in value]
        return (" – " if name == "path" else ", ").join(parts) or "none"
    if isinstance(value, Mapping):
        return f"({listing(value)})"
    return value if isinstance(value, str) else json.dumps(value)


def _abridged(value: Any) -> Any:
    """With every long list inside it cut short."""
    if isinstance(value, Mapping):
        return {name: _abridged(item) for name, item in value.items()}
    if not isinstance(value, list | tuple):
        return value
    more = [f"and {len(value) - _ITEMS_SHOWN:,} more"] * (len(value) > _ITEMS_SHOWN)
    return [*map(_abridged, value[:_ITEMS_SHOWN]), *more]


def section(name: str, value: object) -> str:
    """A setting, or one section of a node's report."""
    brief = _abridged(value)
    if not isinstance(brief, dict):
        return phrase(name, brief)
    service = protocols.services().get(name)
    if service and (field := service.hex_field) in brief:
        with suppress(TypeError, ValueError):
            brief[field] = glimpse(bytes.fromhex(brief[field]))
    return listing(brief)


def glimpse(data: bytes) -> str:
    """The first bytes, as text in quotes or else in hex."""
    head = data[:_BYTES_SHOWN]
    try:
        # Decoding by increments forgives a character that the cut has split.
        text = codecs.getincrementaldecoder("utf-8")().decode(head, final=head == data)
    except UnicodeDecodeError:
        text = None
    shown = f'"{text}"' if text is not None and text.isprintable() else head.hex()
    return shown if head == data else f"{shown}… ({counted(len(data), 'byte')})"


def listing(fields: Mapping[str, object]) -> str:
    return "; ".join(f"{words(name)} {phrase(name, value)}" for name, value in fields.items())


def words(name: str) -> str:
    return name.replace("_", " ").strip() or name
