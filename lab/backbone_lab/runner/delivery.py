"""What the nodes of an embedded run hear, decoded once for all of a frame's listeners."""

from collections import deque
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from backbone_lab.runner.decoder import Opener
from backbone_medium.arrays import Ints, ranges, runs, stable_order, where
from backbone_medium.rounds.clock import Step

if TYPE_CHECKING:
    from backbone_node.firmware.radio import Heard

Objects = NDArray[np.object_]

_FEWEST_TO_SORT = 1000  # arrivals


class Mailroom:
    """A decoded message cannot be changed, so listeners who share it cannot tell that they do.

    `ranks` gives each node's index in the order in which the nodes are served.
    """

    def __init__(self, labels: Sequence[int], ranks: Ints) -> None:
        self._labels = _objects(labels)
        self._ranks = ranks
        self._gathered = _objects([{} for _ in labels])  # by payload: its first frame
        self._opener = Opener(labels)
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
        sent, indices = step.arrived[firsts[by_turn]], np.empty_like(by_turn)
        indices[by_turn] = np.arange(len(by_turn))
        indices, which = indices.repeat(listeners), traffic.frames[sent]
        nodes, payloads = traffic.senders[sent], _objects(traffic.payloads)[which]
        messages = self._opener.messages(nodes, payloads.tolist())
        fields = (traffic.rounds[sent].tolist(), self._labels[nodes].tolist(), messages)
        frames = np.fromiter(zip(*fields, strict=True), object, len(sent))
        if len(receivers) >= _FEWEST_TO_SORT:
            order = stable_order(self._ranks[receivers])
            indices, receivers = indices[order], receivers[order]
            marks = np.sort(traffic.marks[which])
            if (marks[1:] != marks[:-1]).all():
                indices, receivers = self._answer_whole_windows(step, frames, indices, receivers)
        columns = (self._gathered[receivers], payloads[indices], frames[indices])
        # A loop that runs in C, since it is the only one with a turn for each arrival.
        deque(map(dict.setdefault, *(column.tolist() for column in columns)), 0)

    def _answer_whole_windows(
        self, step: Step, frames: Objects, indices: Ints, receivers: Ints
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
        self._answers = {node: indices[start:stop] for node, start, stop in rows}
        self._frames = frames
        rest = ranges(starts[others], counts[others])
        return indices[rest], receivers[rest]


def _objects(items: Sequence[object]) -> Objects:
    return np.fromiter(items, object, len(items))
