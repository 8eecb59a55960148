"""A microsecond clock that reads the same way on CPython and MicroPython."""

import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_time: "Any" = time  # the stubs know only CPython's functions
_HAS_TICKS = hasattr(time, "ticks_us")


class Clock:
    """Microseconds since it was made. Nodes that make theirs at one signal share a clock.

    It reads `time.ticks_us`, or else your own counter `ticks_us()`, which wraps at `period_us`.
    Read it at least once in half a period: on a board, every eight minutes. The adapters do.
    """

    def __init__(
        self, ticks_us: "Callable[[], int] | None" = None, period_us: int = 1 << 30
    ) -> None:
        self._read = ticks_us or _ticks_us
        self._difference = _ticks_diff
        if ticks_us:
            self._difference = lambda later, earlier: (later - earlier) % period_us
        self._ticks = self._read()
        self._elapsed_us = 0

    def now_us(self) -> int:
        before, self._ticks = self._ticks, self._read()
        self._elapsed_us += self._difference(self._ticks, before)
        return self._elapsed_us

    def at_us(self, ticks_us: int) -> int:
        """When the counter last had that value. It turns a driver's stamp into `arrived_us`."""
        return self.now_us() - self._difference(self._ticks, ticks_us)

    def sleep(self, until_us: int) -> None:
        wait_us = max(0, until_us - self.now_us())
        if _HAS_TICKS:
            _time.sleep_ms(wait_us // 1000)  # which lets the processor idle, as sleep_us does not
            _time.sleep_us(max(0, until_us - self.now_us()))
        else:
            time.sleep(wait_us / 1e6)


def _ticks_us() -> int:
    ticks: int = _time.ticks_us() if _HAS_TICKS else time.monotonic_ns() // 1000
    return ticks


def _ticks_diff(later: int, earlier: int) -> int:
    step_us: int = _time.ticks_diff(later, earlier) if _HAS_TICKS else later - earlier
    return step_us
