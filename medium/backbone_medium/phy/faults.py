"""Radio faults. They depend only on the seed, so a replay meets the very same ones."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from backbone_medium.arrays import Bools, Ints


@dataclass(frozen=True)
class Jammer:
    position: tuple[float, ...]
    first_round: int
    last_round: int
    power: float = 1.0  # as a multiple of a node's


@dataclass(frozen=True)
class Faults:
    seed: int = 0
    loss: float = 0.0  # the chance that a frame which would arrive at one listener does not
    jammers: tuple[Jammer, ...] = ()
    crashes: Mapping[int, int] = field(default_factory=dict)  # node: its first dead round

    def lost(self, rounds: Ints, receivers: Ints) -> Bools:
        """At most one frame reaches a receiver in a round, so these two name the frame."""
        state = np.full(len(rounds), self.seed, np.uint64)
        for column in (rounds, receivers):
            state = _mix(_mix(state) ^ column.astype(np.uint64))
        return (state >> np.uint64(11)) < self.loss * 2.0**53


def _mix(state: "np.typing.NDArray[np.uint64]") -> "np.typing.NDArray[np.uint64]":
    """SplitMix64's step. A generator's stream would depend on the order of the questions."""
    state = state + np.uint64(0x9E3779B97F4A7C15)
    state = (state ^ state >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ state >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return state ^ state >> np.uint64(31)
