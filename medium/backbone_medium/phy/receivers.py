"""What a receiver makes of a signal: the paper's threshold, or 802.15.4's bit errors."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from backbone_medium.arrays import Floats, Ints, where
from backbone_medium.phy.sinr import TOLERANCE

QUALITY_FRAME_BYTES = 100  # a link's quality is that for a frame of this length
_ERROR_TERMS = [((-1) ** k * math.comb(16, k), 20 * (1 / k - 1)) for k in range(2, 17)]
_ERROR_SCALE = 8 / 15 / 16
_CLOSE_CHANCE = 1e-9  # a hundred times what the rounding of exponentials can move a chance by


class Receiver(ABC):
    """Powers are in mW."""

    @property
    @abstractmethod
    def least_sinr(self) -> float:
        """Below this no frame arrives."""

    @property
    @abstractmethod
    def sure_sinr(self) -> float:
        """From this on every frame does."""

    @abstractmethod
    def describe(self) -> str: ...

    @abstractmethod
    def sensitivity(self, noise: Floats) -> Floats:
        """The weakest signal that it takes, over each noise."""

    @abstractmethod
    def chance(self, sinr: Floats, lengths: Ints | int) -> Floats:
        """That a frame of so many bytes is decoded."""

    def decodes(self, sinr: float, length: int, luck: float) -> bool | None:
        """For one frame: whether `luck` is below its `chance`, or None if only that can tell."""
        return None


@dataclass(frozen=True)
class Threshold(Receiver):
    beta: float
    epsilon: float

    @property
    def least_sinr(self) -> float:
        return self.beta * (1 - TOLERANCE)

    @property
    def sure_sinr(self) -> float:
        return self.least_sinr

    def describe(self) -> str:
        return f"β = {self.beta:g}, ε = {self.epsilon:g}"

    def sensitivity(self, noise: Floats) -> Floats:
        return (1 + self.epsilon) * self.least_sinr * noise

    def chance(self, sinr: Floats, lengths: Ints | int) -> Floats:
        return (sinr >= self.least_sinr).astype(np.float64)


@dataclass(frozen=True)
class Oqpsk(Receiver):
    """IEEE 802.15.4 at 2.4 GHz and 250 kbit/s."""

    sensitivity_mw: float

    FRAME_LIMIT_BYTES = 127
    # As in ns-3, a receiver does not lock on to a frame below -5 dB.
    least_sinr = 10**-0.5 * (1 - TOLERANCE)
    sure_sinr = 5.0  # the chance of an error in the longest frame is then below 1e-18

    def describe(self) -> str:
        return f"802.15.4, sensitivity {dbm(self.sensitivity_mw):.4g} dBm"

    def sensitivity(self, noise: Floats) -> Floats:
        return np.maximum(self.sensitivity_mw * (1 - TOLERANCE), self.least_sinr * noise)

    def chance(self, sinr: Floats, lengths: Ints | int) -> Floats:
        chances = (sinr >= self.sure_sinr).astype(np.float64)
        unsure = where((sinr >= self.least_sinr) & (sinr < self.sure_sinr))
        bits = 8 * np.broadcast_to(lengths, sinr.shape)[unsure]
        chances[unsure] = (1 - bit_error_rate(sinr[unsure])) ** bits
        return chances

    def decodes(self, sinr: float, length: int, luck: float) -> bool | None:
        # The curve's first term is its union bound, which settles all but the weakest frames.
        if luck < 1 - 8 * length * 4 * math.exp(-10 * sinr) - _CLOSE_CHANCE:
            return True
        total = 0.0
        for weight, rate in _ERROR_TERMS:
            total += weight * math.exp(rate * sinr)
        chance = (1 - total * _ERROR_SCALE) ** (8 * length)
        return None if abs(luck - chance) < _CLOSE_CHANCE else luck < chance


def bit_error_rate(sinr: Floats) -> Floats:
    """The standard's curve for O-QPSK with 16 sequences of chips."""
    total = np.zeros(len(sinr))
    for weight, rate in _ERROR_TERMS:
        total += weight * np.exp(rate * sinr)
    return total * _ERROR_SCALE


def dbm(power_mw: float) -> float:
    return 10 * math.log10(power_mw) if power_mw else -math.inf
