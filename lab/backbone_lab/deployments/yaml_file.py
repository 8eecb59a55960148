"""YAML, built from the parser's events.

No tag is ever acted on, scalars stay text, and limits apply before an alias can multiply the work.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import yaml

from backbone_lab.deployments.parsed import MAX_VALUES, Unreadable, check_nesting, quote
from backbone_lab.deployments.records import Record, Value

_PLAIN_TAGS = {None, "!"} | {
    f"tag:yaml.org,2002:{name}"
    for name in ("str", "int", "float", "bool", "null", "seq", "map", "python/tuple")
}
_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


@dataclass(slots=True)
class _Open:
    """A mapping or sequence whose end has not come yet."""

    line: int
    anchor: str | None
    values_before: int
    items: list[Value] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)


def parse(text: str) -> Value:
    if text.count("\n") + text.count(",") > MAX_VALUES:
        raise Unreadable(f"more than {MAX_VALUES:,} values, which is the limit")
    builder = _Builder()
    try:
        builder.take_all(yaml.parse(text, _Loader))
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else None
        raise Unreadable(f"not valid YAML: {error.problem}", line) from None
    except yaml.YAMLError:
        raise Unreadable("not valid YAML: it holds a control character") from None
    documents = [document for document in builder.stack[0].items if document]
    return documents[0] if len(documents) == 1 else documents


class _Builder:
    def __init__(self) -> None:
        self.stack = [_Open(line=1, anchor=None, values_before=0)]
        self._anchors: dict[str | None, tuple[Value, int]] = {}
        self._values = 0

    def take_all(self, events: Iterable[Any]) -> None:
        """Most events are bare scalars. They count against the limit when their parent ends."""
        scalar, stack = yaml.ScalarEvent, self.stack
        for event in events:
            if type(event) is scalar and event.tag is event.anchor is None:
                parent = stack[-1]
                parent.items.append(event.value)
                parent.lines.append(event.start_mark.line + 1)  # type: ignore[union-attr]
                self._values += 1
            else:
                self._take(event)

    def _take(self, event: yaml.Event) -> None:
        line = event.start_mark.line + 1 if event.start_mark else 0
        if (tag := getattr(event, "tag", None)) not in _PLAIN_TAGS:
            raise Unreadable(f"the tag {quote(str(tag))} is not plain data", line)
        if isinstance(event, yaml.ScalarEvent):
            self._add(event.value, 1, event.anchor, line)
        elif isinstance(event, yaml.CollectionStartEvent):
            check_nesting(len(self.stack), line)
            self.stack.append(_Open(line, event.anchor, self._values))
        elif isinstance(event, yaml.CollectionEndEvent):
            closed = self.stack.pop()
            value = _record(closed) if isinstance(event, yaml.MappingEndEvent) else closed.items
            inside, self._values = self._values - closed.values_before, closed.values_before
            self._add(value, inside + 1, closed.anchor, closed.line)
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise Unreadable("this alias has no complete anchor before it", line)
            self._add(*self._anchors[event.anchor], None, line)

    def _add(self, value: Value, size: int, anchor: str | None, line: int) -> None:
        self._values += size
        if self._values > MAX_VALUES:
            raise Unreadable(f"more than {MAX_VALUES:,} values, which is the limit", line)
        if anchor:
            self._anchors[anchor] = value, size
        parent = self.stack[-1]
        parent.items.append(value)
        parent.lines.append(line)


def _record(mapping: _Open) -> Record:
    record = Record(line=mapping.line)
    for key, value, line in zip(
        mapping.items[::2], mapping.items[1::2], mapping.lines[::2], strict=True
    ):
        if not isinstance(key, str):
            raise Unreadable("a key must be a name or a number", line)
        if key in record:
            raise Unreadable(f"{quote(key)} is repeated", line)
        record[key] = value
    if "<<" not in record:
        return record
    merged = record.pop("<<")
    for defaults in merged if isinstance(merged, list) else [merged]:
        if isinstance(defaults, Record):
            record.update({key: value for key, value in defaults.items() if key not in record})
    return record
