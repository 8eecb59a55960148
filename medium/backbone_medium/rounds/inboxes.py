"""What each node has heard in its open window."""

from backbone_medium.rounds.clock import Step


class Inboxes:
    def __init__(self, size: int) -> None:
        self._heard: list[dict[bytes, int]] = [{} for _ in range(size)]

    def deliver(self, step: Step) -> None:
        if not len(step.arrived):
            return
        heard, traffic, payloads = self._heard, step.traffic, step.traffic.payloads
        columns = (step.receivers, traffic.frames[step.arrived], traffic.rounds[step.arrived])
        for receiver, frame, arrival_round in zip(*(c.tolist() for c in columns), strict=True):
            heard[receiver].setdefault(payloads[frame], arrival_round)

    def collect(self, node: int) -> dict[bytes, int]:
        """The answer to a window that has ended: each distinct payload, and its first round."""
        heard, self._heard[node] = self._heard[node], {}
        return heard
