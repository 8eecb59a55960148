"""What the judge of a history is told beforehand."""

from collections.abc import Sequence
from typing import NamedTuple

from backbone_medium.arrays import Bools


class Terms(NamedTuple):
    ids: Sequence[str]
    starts_on: Bools
    powered_round: int
    """In which the power-up is over. A node that boots after it joins a running network."""
    heal_rounds: int
    round_s: float
    sink: int | None

    def seconds(self, rounds: int) -> float:
        return float(f"{rounds * self.round_s:.12g}")
