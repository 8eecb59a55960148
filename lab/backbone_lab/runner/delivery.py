"""What the nodes of an embedded run hear, decoded once for all of a frame's listeners."""

from typing import TYPE_CHECKING, Any

from backbone_medium.arrays import runs
from backbone_medium.rounds.clock import Step
from backbone_node.firmware import air

if TYPE_CHECKING:
    from backbone_node.firmware.radio import Heard

_PAYLOADS_KEPT_A_NODE = 4


class DecodedInboxes:
    """A decoded message cannot be changed, so listeners who share it cannot tell that they do."""

    def __init__(self, size: int) -> None:
        self._heard: list[dict[bytes, tuple[int, int, Any]]] = [{} for _ in range(size)]
        self._decoded: dict[bytes, Any] = {}  # a frame is often repeated in the next steps

    def deliver(self, step: Step) -> None:
        if not len(step.arrived):
            return
        heard, decoded, traffic = self._heard, self._decoded, step.traffic
        if len(decoded) > _PAYLOADS_KEPT_A_NODE * len(heard):
            decoded.clear()
        starts, counts = runs(step.arrived)
        sent, receivers = step.arrived[starts], step.receivers.tolist()
        columns = (traffic.rounds[sent], traffic.frames[sent], starts, starts + counts)
        for arrival_round, index, start, end in zip(*(c.tolist() for c in columns), strict=True):
            payload = traffic.payloads[index]
            if payload not in decoded:
                decoded[payload] = air.decode(payload)
            frame = (arrival_round, *decoded[payload])
            for receiver in receivers[start:end]:
                heard[receiver].setdefault(payload, frame)

    def collect(self, node: int) -> "Heard":
        """The answer to a window that has ended."""
        heard = list(self._heard[node].values())
        self._heard[node].clear()
        return heard
