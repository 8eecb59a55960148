"""A real radio's rule in plain Python, for a round with few senders and few listeners.

numpy takes a microsecond to start each operation, and the rule has a hundred of them. This does the
same arithmetic in the same order, so it gives the same bits.
"""

from backbone_medium.phy.draws import BIT_ERRORS, DELIVERY, Draws
from backbone_medium.phy.network import Network
from backbone_medium.phy.propagation import Powers, Propagation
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
        neighbours, tried, tries = self._network.neighbour_lists, [], 0
        for sender in senders:
            tried.append(listeners(round, neighbours[sender]))
            tries += len(tried[-1])
        if tries * len(senders) > _MOST_TERMS:
            return None
        audiences = []
        for index, receivers in enumerate(tried):
            length = len(payloads[index])
            audience = receivers and self._audience(
                round, senders[index], length, senders, receivers
            )
            if audience is None:
                return None
            audiences.append(audience)
        return audiences

    def _audience(
        self, round: int, sender: int, length: int, senders: list[int], receivers: list[int]
    ) -> list[int] | None:
        """Most tries on a weak link fail by themselves, and need no sum of interference."""
        draws, audience = self._draws, []
        frame = draws.frame_key(round, sender)
        deliveries = self._propagation.delivery_from(round, sender, receivers)
        if deliveries is not None:
            shares = zip(receivers, deliveries, strict=True)
            receivers = [v for v, share in shares if draws.one_luck(frame, v, DELIVERY) < share]
            if len(senders) == 1:
                return receivers
        means = self._propagation.powers_from(round, sender, receivers)
        rivals = None
        for node in receivers:
            signal = means[node] * draws.fade(frame, node)
            if (deliveries is None and signal < self._sensitivity[node]) or node in senders:
                continue
            if rivals is None:
                rivals = self._rivals(round, sender, senders, receivers)
            others = strongest = 0.0
            for rival_frame, rival_means in rivals:
                power = rival_means[node] * draws.fade(rival_frame, node)
                others += power
                if power > strongest:
                    strongest = power
            sinr = signal / (self._noise[node] + others)
            if deliveries is not None and not others:
                audience.append(node)
            elif sinr >= self._least_sinr and signal > strongest * (1 + TOLERANCE):
                decodes = sinr >= self._sure_sinr or self._receiver.decodes(
                    sinr, length, draws.one_luck(frame, node, BIT_ERRORS)
                )
                if decodes is None:
                    return None
                if decodes:
                    audience.append(node)
        return audience

    def _rivals(
        self, round: int, sender: int, senders: list[int], receivers: list[int]
    ) -> list[tuple[int, Powers]]:
        """The key of each other frame on the air, and its mean powers."""
        frame_key, powers_from = self._draws.frame_key, self._propagation.powers_from
        return [
            (frame_key(round, rival), powers_from(round, rival, receivers))
            for rival in senders
            if rival != sender
        ]
