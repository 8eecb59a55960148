"""Keep the rounds to the wall clock."""

import asyncio
from collections.abc import Callable

_LONGEST_PAUSE_S = 3600.0


class Pacer:
    """Round r begins `r * slot_s` after the first question. A run that falls behind catches up."""

    def __init__(self, slot_s: float, wake: Callable[[], None]) -> None:
        self._slot_s = slot_s
        self._wake = wake
        self._loop = asyncio.get_running_loop()
        self._round_zero_at_s: float | None = None
        self._pause: asyncio.TimerHandle | None = None

    @property
    def round(self) -> int:
        """The round that the wall clock has reached."""
        return int(self._elapsed_s() / self._slot_s)

    def must_wait_for(self, round: int) -> bool:
        """If so, `wake` is called when it is time to ask again."""
        wait_s = min(round * self._slot_s - self._elapsed_s(), _LONGEST_PAUSE_S)
        if self._pause:
            self._pause.cancel()
        if wait_s > 0:
            self._pause = self._loop.call_later(wait_s, self._wake)
        return wait_s > 0

    def _elapsed_s(self) -> float:
        if self._round_zero_at_s is None:
            self._round_zero_at_s = self._loop.time()
        return self._loop.time() - self._round_zero_at_s
