"""A real radio's rule in plain Python, for a round with few senders and few listeners.

numpy takes a microsecond to start each operation, and the rule has a hundred of them. This does the
same arithmetic in the same order, so it gives the same bits.
"""

from backbone_medium.phy.draws import BIT_ERRORS, DELIVERY, Draws
from backbone_medium.phy.network import Network
from backbone_medium.phy.propagation import Propagation
from backbone_medium.phy.radio import Audiences, Listeners
from backbone_medium.phy.receivers import Receiver
from backbone_medium.phy.sinr import TOLERANCE

_MOST_TERMS = 1000  # listeners times senders; arrays are faster for more


class OneRound:
    def __init__(
        self, network: Network, propagation: Propagation, receiver: Receiver, draws: Draws
    ) -> None:
        self._network, self._propagation = network, propagation
        self._receiver, self._draws = receiver, draws
        self._least_sinr, self._sure_sinr = receiver.least_sinr, receiver.sure_sinr
        self._noise: list[float] = propagation.noise.tolist()
        self._sensitivity: list[float] = receiver.sensitivity(propagation.noise).tolist()

    def audiences(
        self, round: int, senders: list[int], payloads: list[bytes], listeners: Listeners
    ) -> Audiences | None:
        """None if the round is too busy, or a draw too close to call."""
        tried = [listeners(round, self._network.neighbour_lists[sender]) for sender in senders]
        if sum(map(len, tried)) * len(senders) > _MOST_TERMS:
            return None
        audiences = []
        for sender, payload, receivers in zip(senders, payloads, tried, strict=True):
            audience = receivers and self._audience(round, sender, len(payload), senders, receivers)
            if audience is None:
                return None
            audiences.append(audience)
        return audiences

    def _audience(
        self, round: int, sender: int, length: int, senders: list[int], receivers: list[int]
    ) -> list[int] | None:
        draws, receiver = self._draws, self._receiver
        frame, least, sure = draws.frame_key(round, sender), self._least_sinr, self._sure_sinr
        deliveries = self._propagation.delivery_from(round, sender, receivers)
        if deliveries is not None:
            shares = zip(receivers, deliveries, strict=True)
            receivers = [v for v, share in shares if draws.one_luck(frame, v, DELIVERY) < share]
            if len(senders) == 1:
                return receivers
        signals = self._signals(round, sender, receivers)
        rivals = [self._signals(round, other, receivers) for other in senders if other != sender]
        audience = []
        for index, node in enumerate(receivers):
            signal = signals[index]
            if (deliveries is None and signal < self._sensitivity[node]) or node in senders:
                continue
            others = strongest = 0.0
            for powers in rivals:
                others += powers[index]
                if powers[index] > strongest:
                    strongest = powers[index]
            sinr = signal / (self._noise[node] + others)
            if deliveries is not None and not others:
                audience.append(node)
            elif sinr >= least and signal > strongest * (1 + TOLERANCE):
                decodes = sinr >= sure or receiver.decodes(
                    sinr, length, draws.one_luck(frame, node, BIT_ERRORS)
                )
                if decodes is None:
                    return None
                if decodes:
                    audience.append(node)
        return audience

    def _signals(self, round: int, sender: int, receivers: list[int]) -> list[float]:
        means = self._propagation.powers_from(round, sender, receivers)
        return self._draws.faded(round, sender, receivers, means)
