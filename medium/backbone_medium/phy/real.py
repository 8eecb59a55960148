"""A radio on which arrival is a matter of chance: any propagation, any receiver, and fading."""

import math
from functools import cached_property

import numpy as np

from backbone_medium.arrays import Bools, Floats, Ints, where
from backbone_medium.phy.draws import BIT_ERRORS, DELIVERY, Draws, Keys
from backbone_medium.phy.faults import Jammer, total_jamming
from backbone_medium.phy.network import Network
from backbone_medium.phy.one_round import OneRound
from backbone_medium.phy.propagation import Propagation
from backbone_medium.phy.radio import (
    INTERFERENCE,
    JAMMER,
    Attempts,
    Audiences,
    Budget,
    Listeners,
    RadioModel,
)
from backbone_medium.phy.receivers import QUALITY_FRAME_BYTES, Receiver
from backbone_medium.phy.rivals import Air
from backbone_medium.phy.sinr import TOLERANCE
from backbone_medium.phy.traffic import Traffic

_NOISE_STEP = 1.02
_STEP_DB = 0.01  # of the curve from a link's mean power to its quality


class RealRadio(RadioModel):
    """A lone frame passes the receiver's tests, or else the measured delivery where there is one.

    With other senders on the air it must also be the strongest, since a receiver follows only one
    frame, and be decoded at the SINR that all their powers give.
    """

    is_disk = False
    has_signals = True

    def __init__(
        self,
        propagation: Propagation,
        receiver: Receiver,
        draws: Draws,
        jammers: tuple[Jammer, ...] = (),
    ) -> None:
        self._propagation, self._receiver, self._draws = propagation, receiver, draws
        self._air, self._jammers = Air(propagation, draws), jammers
        self._noise = propagation.noise
        self._curves: dict[float, tuple[Floats, Floats]] = {}
        self._sensitivity = receiver.sensitivity(propagation.noise)

    def describe(self) -> str:
        fading = self._draws.fading.deviation_db
        parts = [self._propagation.describe(), f"fading {fading:g} dB" * bool(fading)]
        return ", ".join(filter(None, [*parts, self._receiver.describe()]))

    def find_links(self) -> Network:
        return self._propagation.find_links(self._sensitivity / self._draws.fading.most)

    def quality(self, round: int) -> Floats:
        senders, receivers = self.network.link_senders, self.network.link_receivers
        return self._lone_chances(np.full(len(senders), round), senders, receivers, self._noise)

    def jammed_quality(self, round: int) -> Floats:
        senders, receivers = self.network.link_senders, self.network.link_receivers
        nodes = np.arange(self.network.size)
        rise = 1 + self._jamming(Attempts(np.full(len(nodes), round), nodes, nodes)) / self._noise
        if self._draws.fading.deviation_db:  # each level of noise needs a curve of its own
            rise = _NOISE_STEP ** np.rint(np.log(rise) / math.log(_NOISE_STEP))
        rounds = np.full(len(senders), round)
        return self._lone_chances(rounds, senders, receivers, self._noise * rise)

    def mean_signals_mw(self, round: int, senders: Ints, receivers: Ints) -> Floats:
        return self._propagation.powers(np.full(len(senders), round), senders, receivers)

    def signal_mw(self, round: int, sender: int, receiver: int) -> float:
        mean = self._propagation.powers_from(round, sender, [receiver])[receiver]
        return mean * self._draws.fade(self._draws.frame_key(round, sender), receiver)

    def audiences(
        self, round: int, senders: list[int], payloads: list[bytes], listeners: Listeners
    ) -> Audiences | None:
        if self._jammers and any(jammer.is_on(round) for jammer in self._jammers):
            return None
        return self._one_round.audiences(round, senders, payloads, listeners)

    def arrives(self, traffic: Traffic, sent: Ints, links: Ints) -> Bools:
        """Most tries on a weak link fail by themselves, and need no sum of interference."""
        attempts = Attempts(
            traffic.rounds[sent], traffic.senders[sent], self.network.link_receivers[links]
        )
        frames = self._draws.frame_keys(attempts.rounds, attempts.senders)
        signals = self._air.signals(attempts, frames)
        delivery = self._propagation.delivery(*attempts)
        if delivery is None:
            arrives = signals >= self._sensitivity[attempts.receivers]
        else:
            arrives = self._draws.luck(frames, attempts.receivers, DELIVERY) < delivery
        left = where(arrives)
        attempts = Attempts(*(column[left] for column in attempts))
        others, strongest, is_sending = self._air.rivals(traffic, attempts)
        others += self._jamming(attempts)
        lengths = traffic.lengths[traffic.frames[sent[left]]]
        decoded = self._decodes(attempts, frames[left], signals[left], others, lengths)
        decoded &= _is_strongest(signals[left], strongest)
        if delivery is not None:
            decoded |= others == 0
        arrives[left] = decoded & ~is_sending
        return arrives

    def losses(self, traffic: Traffic, attempts: Attempts) -> dict[str, Bools]:
        rounds, senders, receivers = attempts
        frames = self._draws.frame_keys(rounds, senders)
        means, signals = self._propagation.powers(*attempts), self._air.signals(attempts, frames)
        lengths = traffic.lengths_sent(rounds, senders, QUALITY_FRAME_BYTES)
        others, strongest, _ = self._air.rivals(traffic, attempts)

        def fails(interference: Floats) -> Bools:
            return ~self._decodes(attempts, frames, signals, interference, lengths)

        if (delivery := self._propagation.delivery(*attempts)) is None:
            weak = signals < self._sensitivity[receivers]
            fades = weak & (means >= self._sensitivity[receivers])
            causes = {"fading": fades, "a signal below the sensitivity": weak}
            causes["bit errors"] = fails(np.zeros(len(rounds)))
        else:
            unlucky = self._draws.luck(frames, receivers, DELIVERY) >= delivery
            causes = {"the link's measured loss": unlucky}
        jammed = others + self._jamming(attempts)
        causes[INTERFERENCE] = (fails(others) | ~_is_strongest(signals, strongest)) & (others > 0)
        causes[JAMMER] = fails(jammed) & (jammed > 0)
        return causes

    def budget(
        self, round: int, sender: int, receiver: int, rivals: Ints, length: int | None = None
    ) -> Budget:
        senders = np.append(sender, rivals)
        attempts = Attempts(np.full_like(senders, round), senders, np.full_like(senders, receiver))
        own, noise = Attempts(*(column[:1] for column in attempts)), float(self._noise[receiver])
        frames = self._draws.frame_keys(attempts.rounds, senders)
        signal, *powers = (self._air.signals(attempts, frames) / noise).tolist()
        interferers: list[tuple[int | Jammer, float]] = [*zip(rivals.tolist(), powers, strict=True)]
        interferers += [
            (jammer, float(self._propagation.jamming(jammer, own.rounds, own.receivers)[0]) / noise)
            for jammer in self._jammers
            if jammer.is_on(round)
        ]
        sinr = np.array([signal / (1 + math.fsum(power for _, power in interferers))])
        delivery = self._propagation.delivery(*own)
        length = QUALITY_FRAME_BYTES if length is None else length
        return Budget(
            signal,
            float(self._sensitivity[receiver]) / noise,
            self._receiver.least_sinr,
            interferers,
            bool(sinr[0] >= self._receiver.least_sinr),
            mean_signal=float(self._propagation.powers(*own)[0]) / noise,
            noise_mw=noise,
            chance=float(self._receiver.chance(sinr, length)[0]),
            delivery=None if delivery is None else float(delivery[0]),
            shadowing=self._propagation.shadowing(sender, receiver),
        )

    def _decodes(
        self, attempts: Attempts, frames: Keys, signals: Floats, others: Floats, lengths: Ints
    ) -> Bools:
        sinr = signals / (self._noise[attempts.receivers] + others)
        decodes = sinr >= self._receiver.sure_sinr
        unsure = where(~decodes & (sinr >= self._receiver.least_sinr))
        if len(unsure):
            luck = self._draws.luck(frames[unsure], attempts.receivers[unsure], BIT_ERRORS)
            decodes[unsure] = luck < self._receiver.chance(sinr[unsure], lengths[unsure])
        return decodes

    def _jamming(self, attempts: Attempts) -> Floats:
        rounds, _, receivers = attempts
        return total_jamming(self._jammers, rounds, receivers, self._propagation.jamming)

    def _lone_chances(self, rounds: Ints, senders: Ints, receivers: Ints, noises: Floats) -> Floats:
        if (delivery := self._propagation.delivery(rounds, senders, receivers)) is not None:
            return delivery
        means, noise = self._propagation.powers(rounds, senders, receivers), noises[receivers]
        if not self._draws.fading.deviation_db:
            chances = self._receiver.chance(means / noise, QUALITY_FRAME_BYTES)
            return chances * (means >= self._sensitivity[receivers])
        chances, edges = np.zeros(len(means)), self._sensitivity[receivers]
        edge_sinrs = np.maximum((edges / noise).round(9), 1e-9)
        for edge_sinr in np.unique(edge_sinrs).tolist():
            alike = edge_sinrs == edge_sinr
            margins_db = 10 * np.log10(np.maximum(means[alike] / edges[alike], 1e-30))
            if edge_sinr not in self._curves:
                self._curves[edge_sinr] = self._faded_curve(edge_sinr)
            chances[alike] = np.interp(margins_db, *self._curves[edge_sinr])
        return chances

    def _faded_curve(self, edge_sinr: float) -> tuple[Floats, Floats]:
        """A lone frame's chance over all fades, by its mean power in dB above the sensitivity."""
        weights = self._fade_weights
        top_db = max(0, 10 * math.log10(self._receiver.sure_sinr / edge_sinr))
        steps = np.arange(-len(weights), math.ceil(top_db / _STEP_DB) + len(weights))
        margins_db = (steps + 0.5) * _STEP_DB
        plain = self._receiver.chance(edge_sinr * 10 ** (margins_db / 10), QUALITY_FRAME_BYTES)
        faded = np.convolve(plain * (margins_db > 0), weights, "valid")
        return margins_db[len(weights) // 2 :][: len(faded)], faded.clip(0, 1)

    @cached_property
    def _one_round(self) -> OneRound:
        return OneRound(self.network, self._propagation, self._receiver, self._draws)

    @cached_property
    def _fade_weights(self) -> Floats:
        steps = np.rint(self._draws.fading.values_db / _STEP_DB).astype(np.int64)
        return np.bincount(steps - steps[0]) / len(steps)


def _is_strongest(signals: Floats, rivals: Floats) -> Bools:
    """Senders that are equally far away tie, however their distances are rounded."""
    return signals > rivals * (1 + TOLERANCE)
