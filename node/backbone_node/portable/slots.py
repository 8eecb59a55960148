"""Where the rounds lie on the clock that the nodes share."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


def ieee_802_15_4_us(length: int) -> int:
    """The airtime of so many bytes at 250 kbit/s, with the six that go before them."""
    return 32 * (length + 6)


class Slots:
    """Round r takes the slot that begins at `start_us + r * slot_us`:

        | guard | guard | airtime | guard | the rest, for the firmware to think |
                ^ transmit        ^ a frame that began as late as allowed has ended

    The guard covers the most that two nodes' clocks differ, and the most that a node wakes late.
    `airtime_us` is that of the longest frame.

    Without `start_us` the node finds the slots on the air. It then needs `frame_us(length)`: the
    least time from the call of `transmit` to the end of a frame of so many bytes.
    The defaults of both are those of IEEE 802.15.4.
    """

    def __init__(
        self,
        *,
        start_us: "int | None" = None,
        slot_us: int,
        guard_us: int,
        airtime_us: int = 4256,
        frame_us: "Callable[[int], int]" = ieee_802_15_4_us,
    ) -> None:
        self.is_from_air = start_us is None
        start_us = 0 if start_us is None else start_us
        if not callable(frame_us):
            raise TypeError("frame_us must be a function from a length in bytes to microseconds")
        times = (start_us, slot_us, guard_us, airtime_us, frame_us(1))
        if not all(isinstance(time, int) for time in times):
            raise TypeError("times are whole microseconds, since a board's floats are too short")
        if guard_us <= 0 or airtime_us <= 0:
            raise ValueError("guard_us and airtime_us must be above 0")
        self.start_us = start_us
        self.slot_us = slot_us
        self.guard_us = guard_us
        self.airtime_us = airtime_us
        self.frame_us = frame_us
        self._busy_us = 3 * guard_us + airtime_us
        if slot_us < self._busy_us + guard_us:
            least_us = self._busy_us + guard_us
            raise ValueError(f"a slot needs at least {least_us} us: the airtime and four guards")

    def begins_us(self, round_number: int) -> int:
        return self.start_us + round_number * self.slot_us

    def quiet_us(self, round_number: int) -> int:
        """When the last frame of that round is off the air, whichever node's clock timed it."""
        return self.begins_us(round_number) + self._busy_us

    def round_at(self, time_us: int) -> int:
        return (time_us - self.start_us) // self.slot_us
