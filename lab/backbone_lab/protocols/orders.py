"""The service options, worked out into what each node is told."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from backbone_lab.deployments import Deployment
from backbone_lab.deployments.data import READING_LIMIT, read_data
from backbone_lab.deployments.numerals import number
from backbone_lab.deployments.parsed import quote
from backbone_lab.errors import InputError
from backbone_lab.options.services import REPEAT_LIMIT
from backbone_lab.options.settings import Settings
from backbone_node.firmware.services.schedule import BROADCAST, COLLECT, GOSSIP
from backbone_node.firmware.settings import SERVICE_PREFIX as PREFIX

MESSAGE_LIMIT_BYTES = 1000
GOSSIP_LIMIT = 10_000_000  # nodes times sources: each node reports each source that it heard
COLLECT_LIMIT = 2_000_000  # nodes times turns
DEFAULT_MESSAGE = "hello"


def with_data(settings: Settings, deployment: Deployment) -> tuple[Settings, list[str]]:
    """The file's rows become values, so that a run folder needs no other file. Adds notes."""
    if settings.data is None:
        return settings, []
    rows, notes = read_data(Path(settings.data), deployment, settings)
    values = tuple(f"{node_id}={text}" for node_id, text in rows)
    return replace(settings, data=None, data_column=None, value=values), notes


class Orders:
    """Nodes appear by their indices in the deployment."""

    def __init__(self, settings: Settings, deployment: Deployment) -> None:
        self._settings = settings
        self._deployment = deployment
        self._values: dict[int, str] = {}
        self._shared = {"discover": "1"} if settings.discover else {}
        for setting in settings.set:
            if setting.startswith(PREFIX):
                raise InputError(f"--set: names that start with {PREFIX!r} are taken")
        if settings.then:
            self._shared["then"] = settings.then
            given = self._given()
            if given and not any(map(any, given.values())):
                raise InputError("all the values are empty: no node has anything to send")
            (self._order_readings if settings.then == COLLECT else self._order_messages)(given)

    def shared(self, diameter: Callable[[], int]) -> dict[str, str]:
        """The settings that all nodes have. `diameter` bounds the network's."""
        settings, shared = self._settings, dict(self._shared)
        if settings.hops or settings.then:
            shared["hops"] = str(settings.hops or 3 * diameter() + 2)
        if settings.crowd:
            shared["crowd"] = str(settings.crowd)
        return {PREFIX + name: text for name, text in shared.items()}

    def own(self, node: int) -> dict[str, str]:
        return {PREFIX + "value": self._values[node]} if node in self._values else {}

    @cached_property
    def _index_of(self) -> dict[str, int]:
        return {node_id: index for index, node_id in enumerate(self._deployment.ids)}

    def _find(self, node_id: str, flag: str) -> int:
        if node_id not in self._index_of:
            raise InputError(f"{flag}: no node has the id {quote(node_id)}")
        return self._index_of[node_id]

    def _given(self) -> dict[int, list[str]]:
        given: dict[int, list[str]] = {}
        for text in self._settings.value:
            # An id may hold "=" and so may a value, so each cut is tried.
            cuts = [at for at, sign in enumerate(text) if sign == "="]
            if not cuts:
                raise InputError(f"--value takes ID=VALUE, not {quote(text)}")
            cut = next((at for at in reversed(cuts) if text[:at] in self._index_of), cuts[0])
            given.setdefault(self._find(text[:cut], "--value"), []).append(text[cut + 1 :])
        return given

    def _order_readings(self, given: dict[int, list[str]]) -> None:
        settings, nodes = self._settings, len(self._deployment)
        given = given or {node: [str(node + 1)] for node in range(nodes)}
        rows = max(map(len, given.values()))
        turns = settings.repeat or rows
        if turns > REPEAT_LIMIT:
            raise InputError(
                f"a node has {rows:,} readings, over the limit of {REPEAT_LIMIT:,} turns: "
                "use --repeat to take the first ones"
            )
        if turns * nodes > COLLECT_LIMIT:
            raise InputError(
                f"{turns:,} turns of {nodes:,} nodes are over the limit of "
                f"{COLLECT_LIMIT:,} readings: lower --repeat"
            )
        for node, texts in given.items():
            self._values[node] = ",".join(map(_reading, (texts + [""] * rows)[: min(rows, turns)]))
        sink = 0 if settings.sink is None else self._find(settings.sink, "--sink")
        self._shared |= {
            "root": str(self._deployment.labels[sink]),
            "fold": str(int(settings.fold)),
            "repeat": str(turns),
            "period": str(settings.period or 0),
        }

    def _order_messages(self, given: dict[int, list[str]]) -> None:
        settings, nodes = self._settings, len(self._deployment)
        chosen = list(dict.fromkeys(self._find(each, "--source") for each in settings.source))
        sources = chosen or [node for node in given if any(given[node])]
        if settings.then == BROADCAST and len(sources) > 1:
            raise InputError("several nodes have a message: choose a --source, or --then gossip")
        sources = sources or list(range(nodes if settings.then == GOSSIP else 1))
        if len(sources) * nodes > GOSSIP_LIMIT:
            raise InputError(
                f"{len(sources):,} messages to each of {nodes:,} nodes are over the limit of "
                f"{GOSSIP_LIMIT:,} deliveries: choose fewer with --source or --data"
            )
        self._values = {node: self._message(node, given) for node in sources}
        size = max(map(_size_bytes, self._values.values()))
        self._shared |= {"size": str(size), "sources": str(len(sources))}
        if settings.then == BROADCAST:
            root = self._deployment.labels[sources[0]]
            self._shared |= {"root": str(root), "repeat": str(settings.repeat or 1)}

    def _message(self, node: int, given: dict[int, list[str]]) -> str:
        settings = self._settings
        if settings.message is not None:
            return settings.message
        if not given:
            return DEFAULT_MESSAGE if settings.then == BROADCAST else str(node + 1)
        texts: Sequence[str] = [text for text in given.get(node, ()) if text]
        if len(texts) != 1:
            node_id = quote(self._deployment.ids[node])
            raise InputError(f"source {node_id} needs one message, but has {len(texts)}")
        return texts[0]


def _reading(text: str) -> str:
    if not text.strip():
        return ""
    value = math.nan if "," in text else number(text.strip())
    if not abs(value) <= READING_LIMIT:
        raise InputError(
            f"--value: a reading is a number such as 21.5, within ±{READING_LIMIT:g}, "
            f"not {quote(text)}"
        )
    return repr(value)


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
