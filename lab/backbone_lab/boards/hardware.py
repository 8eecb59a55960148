"""How far a virtual board falls short of a perfect one."""

from collections.abc import Callable
from random import Random
from typing import NamedTuple

from backbone_node.portable.slots import ieee_802_15_4_us

_WANDER_STEP_US = 10e6


class Hardware(NamedTuple):
    """Each lateness is drawn anew every time, evenly from 0 up to the figure given."""

    frame_us: Callable[[int], int] = ieee_802_15_4_us
    """The airtime of so many bytes."""
    ppm: float = 40
    """The most that a crystal is off."""
    wander_ppm: float = 1
    """The standard deviation of its random walk over a minute."""
    wake_late_us: float = 200
    send_late_us: float = 20
    """From the call of `transmit` to the frame's start."""
    stamp_late_us: float = 100
    stamp_tick_us: int = 31
    """Stamps are rounded up to this. The default is about the tick of a 32 kHz crystal."""
    stall_share: float = 0.001
    """Of stamps, that a pause such as a garbage collection delays by up to `stall_us`."""
    stall_us: float = 5000
    period_us: int = 1 << 30
    """Of the counter, which starts at a random value."""
    stays_on: bool = False
    """Whether the radio also receives during `sleep`."""
    detects_frames: bool = True
    """Whether the port has `is_receiving`."""


PERFECT = Hardware(
    ppm=0,
    wander_ppm=0,
    wake_late_us=0,
    send_late_us=0,
    stamp_late_us=0,
    stamp_tick_us=1,
    stall_share=0,
)


class Crystal:
    """`rate` is its microseconds in a true one. It outlasts a reset."""

    def __init__(self, hardware: Hardware, random: Random) -> None:
        self.rate = 1 + random.uniform(-hardware.ppm, hardware.ppm) / 1e6
        self.steady_until_us = 0.0
        self._most = hardware.ppm / 1e6
        self._step = hardware.wander_ppm / 1e6 * (_WANDER_STEP_US / 60e6) ** 0.5
        self._random = random

    def wander(self, time_us: float) -> None:
        while self.steady_until_us <= time_us:
            self.steady_until_us += _WANDER_STEP_US
            rate = self.rate + self._random.gauss(0, self._step)
            if abs(rate - 1) <= self._most:
                self.rate = rate
