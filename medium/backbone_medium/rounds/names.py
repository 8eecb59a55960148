"""Turn the labels in what nodes log and report into the ids that users know."""

import math
from collections.abc import Sequence
from typing import Any

# A field with one of these names holds a label, or lists of labels.
LABEL_FIELDS = frozenset(
    {"helper", "leader", "neighbour", "parent", "peer", "sender", "sink", "source"}
    | {"helpers", "leaders", "neighbours", "children", "peers", "senders", "sources"}
    | {"links", "path"}
)
_EXACT_IN_JSON = 1 << 53


class Names:
    def __init__(self, ids: Sequence[str], labels: Sequence[int]) -> None:
        self.ids = ids
        self.labels = labels
        self._id_of_label = dict(zip(labels, ids, strict=True))

    def translate(self, value: Any, is_label: bool = False) -> Any:
        """Numbers that JavaScript and jq would round or refuse become strings too."""
        kind = type(value)
        if kind is int:
            if is_label:
                return self._id_of_label.get(value) or f"unknown label {value}"
            return value if abs(value) <= _EXACT_IN_JSON else str(value)
        if kind is list:
            return [self.translate(item, is_label) for item in value]
        if kind is dict:
            return {key: self.translate(item, key in LABEL_FIELDS) for key, item in value.items()}
        return str(value) if kind is float and not math.isfinite(value) else value
