"""Radio faults. They depend only on the seed, so a replay meets the very same ones."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from backbone_medium.arrays import Bools, Floats, Ints
from backbone_medium.phy.draws import keys, mix, uniform


@dataclass(frozen=True)
class Jammer:
    position: tuple[float, ...]
    first_round: int
    last_round: int
    power: float = 1.0  # as a multiple of a node's

    def is_on(self, round: int) -> bool:
        return self.first_round <= round <= self.last_round


def total_jamming(
    jammers: Iterable[Jammer],
    rounds: Ints,
    receivers: Ints,
    power: Callable[[Jammer, Ints, Ints], Floats],
) -> Floats:
    """At each receiver in the matching round. `power` gives the same for one jammer that is on."""
    total = np.zeros(len(rounds))
    for jammer in jammers:
        on = (jammer.first_round <= rounds) & (rounds <= jammer.last_round)
        total[on] += power(jammer, rounds[on], receivers[on])
    return total


class Switch(NamedTuple):
    """A crash or a boot, before that round is played. A node whose first is a boot starts off."""

    round: int
    node: int
    on: bool


@dataclass(frozen=True)
class Faults:
    seed: int = 0
    loss: float = 0.0  # the chance that a frame which would arrive at one listener does not
    jammers: tuple[Jammer, ...] = ()
    switches: tuple[Switch, ...] = ()

    @cached_property
    def crashes(self) -> dict[int, int]:
        """The round of each node's first crash."""
        return {node: round for round, node, on in sorted(self.switches, reverse=True) if not on}

    def lost(self, rounds: Ints, receivers: Ints) -> Bools:
        """At most one frame reaches a receiver in a round, so these two name the frame."""
        return uniform(keys(self.seed, rounds, receivers)) < self.loss

    def spared(self, round: int, audiences: list[list[int]]) -> list[list[int]]:
        """The receivers of one round for which `lost` is false."""
        state, least = mix(mix(mix(self.seed) ^ round)), self.loss * 2**53
        return [[node for node in nodes if mix(state ^ node) >> 11 >= least] for nodes in audiences]
