"""What the nodes of an embedded run hear, decoded once for all of a frame's listeners."""

from collections import deque
from collections.abc import Iterable
from operator import eq
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from backbone_medium.arrays import Ints, ranges, runs, stable_order, where
from backbone_medium.clock import Step
from backbone_node.firmware.air import decode

if TYPE_CHECKING:
    from backbone_node.firmware.radio import Heard

Objects = NDArray[np.object_]

_PAYLOADS_KEPT_A_NODE = 4
_FEWEST_TO_SORT = 1000  # arrivals
_FEWEST_TO_STRIP = 50  # payloads


class Mailroom:
    """A decoded message cannot be changed, so listeners who share it cannot tell that they do.

    `ranks` gives each node's place in the order in which the nodes are served.
    """

    def __init__(self, ranks: Ints) -> None:
        self._ranks = ranks
        self._gathered = _objects(({} for _ in ranks), len(ranks))  # by payload: its first frame
        self._opener = _Opener(len(ranks))
        # The last step's frames, and which of them answer each window that was just that step.
        self._frames = np.empty(0, object)
        self._answers: dict[int, Ints] = {}

    def collect(self, node: int) -> "Heard":
        """The answer to a window that the last step ended."""
        heard: Heard
        if node in self._answers:
            heard = self._frames[self._answers.pop(node)].tolist()
        else:
            gathered = self._gathered[node]
            heard = list(gathered.values())
            gathered.clear()
        return heard

    def deliver(self, step: Step) -> None:
        traffic, receivers = step.traffic, step.receivers
        firsts, listeners = runs(step.arrived)
        # Frames are made in the order of their senders' turns, so neighbours lie close in memory.
        by_turn = stable_order(traffic.frames[step.arrived[firsts]])
        sent, places = step.arrived[firsts[by_turn]], np.empty_like(by_turn)
        places[by_turn] = np.arange(len(by_turn))
        places = places.repeat(listeners)
        which = traffic.frames[sent]
        payloads = _objects(traffic.payloads, len(traffic.payloads))[which]
        senders, messages = self._opener.open(traffic.senders[sent], payloads.tolist())
        rounds = traffic.rounds[sent].tolist()
        frames = _objects(zip(rounds, senders, messages, strict=True), len(sent))
        if len(receivers) >= _FEWEST_TO_SORT:
            order = stable_order(self._ranks[receivers])
            places, receivers = places[order], receivers[order]
            marks = np.sort(traffic.marks[which])
            if (marks[1:] != marks[:-1]).all():
                places, receivers = self._answer_whole_windows(step, frames, places, receivers)
        columns = (self._gathered[receivers], payloads[places], frames[places])
        # A loop that runs in C, since it is the only one with a turn for each arrival.
        deque(map(dict.setdefault, *(column.tolist() for column in columns)), 0)

    def _answer_whole_windows(
        self, step: Step, frames: Objects, places: Ints, receivers: Ints
    ) -> tuple[Ints, Ints]:
        """If no frame comes twice in a step, a window of just that step has nothing to weed out.

        Returns the other arrivals.
        """
        is_whole = np.zeros(len(self._ranks), np.bool_)
        is_whole[step.opened.nodes] = np.array(step.opened.untils) == step.end
        starts, counts = runs(receivers)
        flags = is_whole[receivers[starts]]
        whole, others = where(flags), where(~flags)
        columns = (receivers[starts[whole]], starts[whole], starts[whole] + counts[whole])
        rows = zip(*(column.tolist() for column in columns), strict=True)
        self._answers = {node: places[start:stop] for node, start, stop in rows}
        self._frames = frames
        rest = ranges(starts[others], counts[others])
        return places[rest], receivers[rest]


class _Opener:
    """Decodes payloads. Where a node sends plain bytes of one length, it only strips their head."""

    def __init__(self, nodes: int) -> None:
        self._decoded: dict[bytes, Any] = {}
        self._any_plain = False
        # From each node's last payload of plain bytes: the sender, and the head with their length.
        self._senders, self._heads = np.full(nodes, 0, object), np.full(nodes, b"", object)

    def open(self, nodes: Ints, payloads: list[bytes]) -> tuple[list[int], list[Any]]:
        """The sender and the message of each payload, which came from the matching node."""
        if len(self._decoded) > _PAYLOADS_KEPT_A_NODE * len(self._heads):
            self._decoded.clear()
        senders: list[int] = self._senders[nodes].tolist()
        messages: list[Any] = payloads.copy()
        others: Iterable[tuple[int, int]] = enumerate(nodes.tolist())
        if self._any_plain and len(payloads) >= _FEWEST_TO_STRIP:
            messages = list(map(bytes.removeprefix, payloads, self._heads[nodes].tolist()))
            places = where(np.fromiter(map(eq, messages, payloads), np.bool_, len(payloads)))
            others = zip(places.tolist(), nodes[places].tolist(), strict=True)
        decoded = self._decoded
        for place, node in others:
            payload = payloads[place]
            senders[place], messages[place] = decoded.get(payload) or self._decode(node, payload)
        return senders, messages

    def _decode(self, node: int, payload: bytes) -> Any:
        frame = self._decoded[payload] = decode(payload)
        assert frame, "the radio sealed it"
        sender, message = frame
        if type(message) is bytes:
            self._any_plain = True
            self._senders[node], self._heads[node] = sender, payload.removesuffix(message)
        return frame


def _objects(items: Iterable[object], count: int) -> Objects:
    return np.fromiter(items, object, count)
