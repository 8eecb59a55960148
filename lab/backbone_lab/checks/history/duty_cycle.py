"""The share of their time that radios are on, for all nodes and for members."""

from collections.abc import Callable

from backbone_lab.checks.history.state import State
from backbone_medium.arrays import Floats


class DutyCycle:
    """`on_s` gives each node's radio-on time so far. A node counts as what it was at each time."""

    def __init__(self, state: State, on_s: Callable[[], Floats], round_s: float) -> None:
        self._state, self._on_s, self._round_s = state, on_s, round_s
        self._last: tuple[int, Floats] | None = None
        self._sums_s = [[0.0, 0.0], [0.0, 0.0]]  # for all and for members: radio on, and powered

    def start(self, round: int) -> None:
        self._last = round, self._on_s()

    def update(self, round: int) -> None:
        """Call it before any node's power or role changes, and at the end."""
        if self._last is None or self._last[0] == round:
            return
        (since, before_s), now_s = self._last, self._on_s()
        is_on = self._state.is_on
        for sums_s, nodes in zip(
            self._sums_s, (is_on, is_on & ~self._state.in_backbone), strict=True
        ):
            sums_s[0] += float((now_s - before_s)[nodes].sum())
            sums_s[1] += int(nodes.sum()) * (round - since) * self._round_s
        self._last = round, now_s

    def shares(self) -> list[float | None]:
        return [float(f"{on / powered:.9g}") if powered else None for on, powered in self._sums_s]
