"""What the nodes of an embedded run hear, decoded once for all of a frame's listeners."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from backbone_medium.arrays import Ints, runs, stable_order
from backbone_medium.rounds.clock import Played, RoundClock
from backbone_medium.rounds.steps import Step
from backbone_node.firmware import air

if TYPE_CHECKING:
    from backbone_node.firmware.radio import Heard

_PAYLOADS_KEPT_A_NODE = 4


class DecodedInboxes:
    """A decoded message cannot be changed, so listeners who share it cannot tell that they do.

    `turns` gives each node's index in the order in which the nodes are served. Frames are made
    and handed out in that order, so that a large run finds its neighbours' frames in the cache.
    """

    def __init__(self, clock: RoundClock, labels: Sequence[int], turns: Ints) -> None:
        # The answer to each window that has just ended early. Whoever takes one leaves None.
        self.woken: list[Heard | None] = [None] * len(turns)
        self._clock, self._turns = clock, turns
        self._node_of_label = {label: node for node, label in enumerate(labels)}
        self._origins = [0] * len(turns)
        self._signals: dict[int, Signals] = {}
        self._heard: list[dict[bytes, Any]] = [{} for _ in turns]  # by payload: its first frame
        self._heard_array = _objects(self._heard)
        self._decoded: dict[bytes, Any] = {}  # a frame is often repeated in the next steps

    def boot(self, node: int) -> "Signals | dict[tuple[int, int], int]":
        """Returns what the node's radio should ask for signal strengths."""
        self._origins[node] = self._clock.origin(node)
        self._heard[node].clear()
        self.woken[node] = None
        if not self._clock.channel.has_signals:
            return {}
        self._signals[node] = Signals(self._clock, node, self._node_of_label)
        return self._signals[node]

    def deliver(self, played: Played) -> None:
        if isinstance(played, Step):
            self._deliver_step(played)
            return
        ending_early, woken = self._clock.ending_early, self.woken
        origins, signals = self._origins, self._signals
        for round, _, payload, receivers in played:
            if not receivers:
                continue
            sender, message = air.decode(payload)  # type: ignore[misc]
            frame = (round, sender, message)
            for node in receivers:
                if node in ending_early:
                    own = (round - origins[node], sender, message) if origins[node] else frame
                    woken[node] = [own]
                    if signals:
                        signals[node].frames = [own]
                else:
                    self._heard[node].setdefault(payload, frame)

    def collect(self, node: int) -> "Heard":
        """The answer to a window that has run to its end, in the node's own rounds."""
        frames = []
        if heard := self._heard[node]:
            frames = [*heard.values()]
            heard.clear()
            if origin := self._origins[node]:
                frames = [(round - origin, sender, message) for round, sender, message in frames]
        if node in self._signals:
            self._signals[node].frames = frames.copy()  # the protocol may change its own list
        return frames

    def _deliver_step(self, step: Step) -> None:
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
        inboxes = self._heard_array[step.receivers[by_receiver]]
        columns = (inboxes, payloads[which], frames[which])
        for heard, payload, frame in zip(*(column.tolist() for column in columns), strict=True):
            heard.setdefault(payload, frame)

    def _decode(self, rounds: list[int], payloads: list[bytes]) -> "Heard":
        decoded = self._decoded
        if len(decoded) > _PAYLOADS_KEPT_A_NODE * len(self._turns):
            decoded.clear()
        contents = [decoded.get(p) or decoded.setdefault(p, air.decode(p)) for p in payloads]
        return [(r, sender, body) for r, (sender, body) in zip(rounds, contents, strict=True)]


class Signals:
    """How strongly the frames of one node's last window arrived, worked out only when asked."""

    def __init__(self, clock: RoundClock, node: int, node_of_label: Mapping[int, int]) -> None:
        self.frames: Heard = []
        self._signal_dbm, self._origin = clock.channel.signal_dbm, clock.origin(node)
        self._node, self._node_of_label = node, node_of_label

    def get(self, round_and_sender: tuple[int, int]) -> int | None:
        index = bisect_left(self.frames, round_and_sender)
        if index == len(self.frames) or self.frames[index][:2] != round_and_sender:
            return None
        round, sender, _ = self.frames[index]
        return self._signal_dbm(round + self._origin, self._node_of_label[sender], self._node)


def _objects(items: Sequence[object]) -> NDArray[np.object_]:
    return np.fromiter(items, object, len(items))
