"""The nodes and values that the service options name. Nodes appear by their indices."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

from backbone_lab.deployments import Deployment
from backbone_lab.deployments.parsed import quote
from backbone_lab.errors import InputError
from backbone_lab.options.settings import Settings
from backbone_node.firmware.settings import MESSAGE, MESSAGE_BYTES, SOURCES

MESSAGE_LIMIT_BYTES = 1000


class NodeSettings(NamedTuple):
    """Entries for `knowledge.settings`: those of all nodes, and those of single ones."""

    shared: dict[str, str]
    own: Mapping[int, dict[str, str]] = {}


class Inputs:
    def __init__(self, settings: Settings, deployment: Deployment) -> None:
        self.settings = settings
        self.deployment = deployment

    @cached_property
    def values(self) -> dict[int, list[str]]:
        """The rows of `--value` or `--data`, for each node that has any."""
        values: dict[int, list[str]] = {}
        for text in self.settings.value:
            # An id may hold "=" and so may a value, so each cut is tried.
            cuts = [at for at, sign in enumerate(text) if sign == "="]
            if not cuts:
                raise InputError(f"--value takes ID=VALUE, not {quote(text)}")
            known = (at for at in reversed(cuts) if self.deployment.find(text[:at]) is not None)
            cut = next(known, cuts[0])
            index = self.deployment.index_of(text[:cut], "--value")
            values.setdefault(index, []).append(text[cut + 1 :])
        if values and not any(map(any, values.values())):
            raise InputError("all the values are empty: no node has anything to send")
        return values

    def sink(self) -> int:
        sink = self.settings.sink
        return 0 if sink is None else self.deployment.index_of(sink, "--sink")

    def sources(self) -> list[int]:
        """The nodes that `--source` names, or else those that have a value."""
        with_value = [node for node, texts in self.values.items() if any(texts)]
        chosen = [self.deployment.index_of(each, "--source") for each in self.settings.source]
        return list(dict.fromkeys(chosen)) or with_value

    def message(self, source: int, default: str) -> str:
        if self.settings.message is not None:
            return self.settings.message
        if not self.values:
            return default
        texts = [text for text in self.values.get(source, ()) if text]
        if len(texts) != 1:
            node_id = quote(self.deployment.ids[source])
            raise InputError(f"source {node_id} needs one message, but has {len(texts)}")
        return texts[0]


def message_settings(messages: Mapping[int, str], shared: dict[str, str]) -> NodeSettings:
    """Each source is told its message, and all nodes their number and the longest one's size."""
    size = max(map(_size_bytes, messages.values()))
    own = {node: MESSAGE.write(text) for node, text in messages.items()}
    return NodeSettings(shared | MESSAGE_BYTES.write(size) | SOURCES.write(len(messages)), own)


def _size_bytes(message: str) -> int:
    try:
        size = len(message.encode())
    except UnicodeError:
        raise InputError(f"the message {quote(message)} is not valid text") from None
    if size > MESSAGE_LIMIT_BYTES:
        raise InputError(
            f"a message of {size:,} bytes is over the limit of {MESSAGE_LIMIT_BYTES:,}"
        )
    return size
