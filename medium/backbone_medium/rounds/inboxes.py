"""What each node has heard in its open window."""

from backbone_medium.rounds.clock import Played, RoundClock
from backbone_medium.rounds.steps import Step

Arrival = tuple[int, bytes, int]  # as in link.proto: the node's own round, payload and signal
_NO_SIGNAL_DBM = -200


class Inboxes:
    def __init__(self, clock: RoundClock) -> None:
        self._clock = clock
        # By payload: the round and the sender of its first arrival.
        self._heard: list[dict[bytes, tuple[int, int]]] = [
            {} for _ in range(clock.channel.network.size)
        ]

    def deliver(self, played: Played) -> None:
        heard = self._heard
        if isinstance(played, Step):
            traffic, arrived = played.traffic, played.arrived
            payloads, frames = traffic.payloads, traffic.frames[arrived].tolist()
            rounds, senders = traffic.rounds[arrived].tolist(), traffic.senders[arrived].tolist()
            columns = (played.receivers.tolist(), frames, zip(rounds, senders, strict=True))
            for receiver, frame, source in zip(*columns, strict=True):
                heard[receiver].setdefault(payloads[frame], source)
        else:
            for round, sender, payload, receivers in played:
                for receiver in receivers:
                    heard[receiver].setdefault(payload, (round, sender))

    def collect(self, node: int) -> list[Arrival]:
        """The answer to a window that has ended: each distinct payload, as it first arrived.

        Call it for a node that boots too, which drops what was heard in the life before.
        """
        heard, self._heard[node] = self._heard[node], {}
        origin, signal_dbm = self._clock.origin(node), self._clock.channel.signal_dbm
        arrivals = []
        for payload, (round, sender) in heard.items():
            dbm = signal_dbm(round, sender, node)
            arrivals.append((round - origin, payload, 0 if dbm is None else dbm - _NO_SIGNAL_DBM))
        return arrivals
