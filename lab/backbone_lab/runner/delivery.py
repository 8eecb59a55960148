"""What the nodes of an embedded run hear, decoded once for all of a frame's listeners."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from backbone_medium.arrays import Ints, runs, stable_order
from backbone_medium.rounds.clock import Step
from backbone_node.firmware import air

if TYPE_CHECKING:
    from backbone_node.firmware.radio import Heard

_PAYLOADS_KEPT_A_NODE = 4


class DecodedInboxes:
    """A decoded message cannot be changed, so listeners who share it cannot tell that they do.

    `turns` gives each node's index in the order in which the nodes are served. Frames are made
    and handed out in that order, so that a large run finds its neighbours' frames in the cache.
    """

    def __init__(self, turns: Ints) -> None:
        self._turns = turns
        self._heard = _objects([{} for _ in turns])  # by payload: its first frame
        self._decoded: dict[bytes, Any] = {}  # a frame is often repeated in the next steps

    def deliver(self, step: Step) -> None:
        if not len(step.arrived):
            return
        traffic = step.traffic
        firsts, listeners = runs(step.arrived)
        by_sender = stable_order(traffic.frames[step.arrived[firsts]])
        sent = step.arrived[firsts[by_sender]]
        payloads = _objects(traffic.payloads)[traffic.frames[sent]]
        frames = _objects(self._decode(traffic.rounds[sent].tolist(), payloads.tolist()))
        by_receiver = stable_order(self._turns[step.receivers])
        which = by_sender.argsort().repeat(listeners)[by_receiver]
        columns = (self._heard[step.receivers[by_receiver]], payloads[which], frames[which])
        for heard, payload, frame in zip(*(column.tolist() for column in columns), strict=True):
            heard.setdefault(payload, frame)

    def collect(self, node: int) -> "Heard":
        """The answer to a window that has ended."""
        heard = self._heard[node]
        frames = list(heard.values())
        heard.clear()
        return frames

    def _decode(self, rounds: list[int], payloads: list[bytes]) -> "Heard":
        decoded = self._decoded
        if len(decoded) > _PAYLOADS_KEPT_A_NODE * len(self._turns):
            decoded.clear()
        contents = [decoded.get(p) or decoded.setdefault(p, air.decode(p)) for p in payloads]
        return [(r, sender, body) for r, (sender, body) in zip(rounds, contents, strict=True)]


def _objects(items: Sequence[object]) -> NDArray[np.object_]:
    return np.fromiter(items, object, len(items))
