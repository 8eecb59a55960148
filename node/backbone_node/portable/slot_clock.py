"""A board's estimate of the time that its group shares. It does no I/O.

There is no master: every frame that is heard pulls the clock towards its sender's. Stamps are late
and never early, so two boards that hear each other both see the other behind. If each gave way, the
pair would slow down without end. So a board ignores a small lateness, and no loop builds on it.
"""

_RATE_BITS = 26  # a rate of 1 is 0.015 ppm
_MOST_RATE = (200 << _RATE_BITS) // 1_000_000

# In guards, since the guard says how noisy the stamps are. With 1 ms, 1,000 guards are a second.
_SETTLING = 1_000  # frames that come closer together than this share one correction
_FIRST_MEMORY, _LONGEST_MEMORY = 8_000, 64_000  # over which corrections are averaged into the rate
_LEAK = 16  # memories in which the rate would fall back to the crystal's own


class SlotClock:
    """Shared time is the board's own, plus an offset that grows at `rate`."""

    def __init__(self, guard_us: int) -> None:
        self.rate = 0
        self._guard_us = guard_us
        self._offset_us = 0
        self._since_us = 0  # on the board's clock, when the offset was that
        self._memory_us = _FIRST_MEMORY * guard_us

    def shared_us(self, own_us: int) -> int:
        return own_us + self._offset_us + ((own_us - self._since_us) * self.rate >> _RATE_BITS)

    def own_us(self, shared_us: int) -> int:
        """A time on the board's clock by which `shared_us` has come."""
        elapsed_us = shared_us - self._offset_us - self._since_us
        return self._since_us + 1 + (elapsed_us << _RATE_BITS) // ((1 << _RATE_BITS) + self.rate)

    def step(self, own_us: int, by_us: int) -> None:
        """Jump to other slots, whose rate is still to be learned."""
        self._shift(own_us, by_us)
        self._memory_us = _FIRST_MEMORY * self._guard_us

    def follow(self, own_us: int, late_us: int) -> None:
        """At `own_us` a frame ended, so much later than its sender's clock and ours would agree."""
        guard_us = self._guard_us
        gap_us = max(0, own_us - self._since_us)
        if late_us > 0:
            late_us = max(0, late_us - guard_us // 4)
        # One bad stamp must not take us out of reach of our other neighbours.
        by_us = min(abs(late_us) * gap_us // (gap_us + _SETTLING * guard_us), guard_us // 2)
        if late_us > 0:
            by_us = -by_us
        self._shift(own_us, by_us)
        self._memory_us = min(self._memory_us + gap_us, _LONGEST_MEMORY * guard_us)
        span_us = max(self._memory_us, gap_us)
        # The leak holds a whole group near its crystals' mean, which no frame can tell it.
        change = (by_us << _RATE_BITS) - self.rate * gap_us // _LEAK
        rate = self.rate + (2 * change + span_us) // (2 * span_us)
        self.rate = max(-_MOST_RATE, min(rate, _MOST_RATE))

    def _shift(self, own_us: int, by_us: int) -> None:
        self._offset_us = self.shared_us(own_us) - own_us + by_us
        self._since_us = own_us
