"""The interface of a radio model: which frames arrive, and why the others do not."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from backbone_medium.arrays import Bools, Floats, Ints
from backbone_medium.phy.faults import Jammer
from backbone_medium.phy.network import Network
from backbone_medium.phy.traffic import Traffic

INTERFERENCE, JAMMER = "interference", "an injected jammer"  # among a radio's causes of loss

Listeners = Callable[[int, list[int]], list[int]]  # of these nodes, those that listen in a round
Audiences = list[list[int]]  # for each frame of a round, the nodes that receive it


class Attempts(NamedTuple):
    """Each is one sender's frame at one receiver in one round, whether or not it was sent."""

    rounds: Ints
    senders: Ints
    receivers: Ints


class Budget(NamedTuple):
    """The powers at one receiver in one round, in units of the noise."""

    signal: float
    sensitivity: float
    least_sinr: float
    interferers: list[tuple[int | Jammer, float]]
    has_least_sinr: bool
    mean_signal: float | None = None
    """Before this frame's fading. None, like the rest, on a radio that leaves nothing to chance."""
    noise_mw: float | None = None
    chance: float | None = None
    """That the frame is decoded at this SINR."""
    delivery: float | None = None
    """The measured share of lone frames that arrive. It replaces the sensitivity."""
    shadowing: float | None = None
    """The pair's factor, which `mean_signal` includes."""


class RadioModel(ABC):
    """An answer may depend on the round, the nodes and the traffic, never on earlier questions.

    Sleep, crashes and injected loss are the same for every radio, and are not its concern.
    Two models that compare equal must give the same answers.
    """

    is_disk = True
    """Whether links go both ways and lose no lone frame, as the protocols' proofs assume."""
    has_signals = False
    """Whether its powers are absolute, so that a receiver can be told a frame's."""

    @abstractmethod
    def describe(self) -> str:
        """Its parameters, in a few words."""

    @abstractmethod
    def find_links(self) -> Network:
        """The links on which a lone frame can arrive."""

    @abstractmethod
    def losses(self, traffic: Traffic, attempts: Attempts) -> dict[str, Bools]:
        """For each cause of loss, in words: the attempts that it stops. The first cause is named.

        The answer counts only for a link whose receiver is not transmitting.
        """

    @abstractmethod
    def budget(
        self, round: int, sender: int, receiver: int, rivals: Ints, length: int | None = None
    ) -> Budget:
        """The figures that `explain --link` shows. `rivals` are the others who transmit."""

    def quality(self, round: int) -> Floats:
        """For each link, the chance that a lone frame arrives in that round."""
        return np.ones(len(self.network.link_senders))

    def jammed_quality(self, round: int) -> Floats:
        """The same, against the jammers that are on in that round."""
        return self.quality(round)

    def mean_signals_mw(self, round: int, senders: Ints, receivers: Ints) -> Floats:
        """Before any fading. NaN on a radio that has no absolute powers."""
        return np.full(len(senders), np.nan)

    def signal_mw(self, round: int, sender: int, receiver: int) -> float:
        """The power of that one frame, on a radio that `has_signals`."""
        raise NotImplementedError

    @cached_property
    def network(self) -> Network:
        return self.find_links()

    def audiences(
        self, round: int, senders: list[int], payloads: list[bytes], listeners: Listeners
    ) -> Audiences | None:
        """A short cut to what `arrives` gives for one round, or None where the radio has none."""
        return None

    def arrives(self, traffic: Traffic, sent: Ints, links: Ints) -> Bools:
        """Whether each transmission, in ascending order, arrives over the matching link.

        A radio may replace this with a faster way to the same answer.
        """
        rounds, receivers = traffic.rounds[sent], self.network.link_receivers[links]
        causes = self.losses(traffic, Attempts(rounds, traffic.senders[sent], receivers))
        lost: Bools = np.any([traffic.is_sending(rounds, receivers), *causes.values()], axis=0)
        return ~lost
