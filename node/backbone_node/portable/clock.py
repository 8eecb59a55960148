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
    Read it at least once in half a period: for `time.ticks_us`, every eight minutes. The adapters
    read it at least once a minute.
    """

    def __init__(
        self, ticks_us: "Callable[[], int] | None" = None, period_us: int = 1 << 30
    ) -> None:
        self._ticks_us = ticks_us or _ticks_us
        self._ticks_period_us = period_us if ticks_us else 0
        self._ticks = self._ticks_us()
        self._elapsed_us = 0

    def now_us(self) -> int:
        before, self._ticks = self._ticks, self._ticks_us()
        self._elapsed_us += _ticks_diff(self._ticks, before, self._ticks_period_us)
        return self._elapsed_us

    def at_us(self, ticks_us: int) -> int:
        """The nearest time at which the counter has that value: a driver's stamp as `arrived_us`.

        A stamp that was rounded up may lie just ahead.
        """
        now_us, period_us = self.now_us(), self._ticks_period_us
        age_us = _ticks_diff(self._ticks, ticks_us, period_us)
        return now_us - age_us + (period_us if 2 * age_us > period_us else 0)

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


def _ticks_diff(later: int, earlier: int, period_us: int) -> int:
    """A period of 0 stands for the system's own counter."""
    if period_us:
        return (later - earlier) % period_us
    step_us: int = _time.ticks_diff(later, earlier) if _HAS_TICKS else later - earlier
    return step_us
