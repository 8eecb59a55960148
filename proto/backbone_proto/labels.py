"""Which fields of an event or a report hold labels."""

LIST_FIELDS = frozenset(
    {"helpers", "leaders", "neighbours", "children", "peers", "senders", "sources", "links", "path"}
)
LABEL_FIELDS = LIST_FIELDS | frozenset(
    {"helper", "leader", "neighbour", "parent", "peer", "sender", "sink", "source"}
    | {"old_parent", "tree_root"}
)


def may_hold_labels(key: str, value: object) -> bool:
    """One number where a list belongs, as in `neighbours=3`, is a count."""
    if type(value) is int:
        return key in LABEL_FIELDS and key not in LIST_FIELDS
    return key in LABEL_FIELDS and type(value) is list
