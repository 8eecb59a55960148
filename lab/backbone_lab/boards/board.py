"""One virtual board: its power, its counter and its radio, behind a port."""

import math
from collections import deque
from collections.abc import Callable, Coroutine, Generator
from random import Random
from types import coroutine
from typing import TYPE_CHECKING, Any

from backbone_lab.boards.hardware import Crystal, Hardware
from backbone_lab.boards.physics import Transmission
from backbone_node import Clock

if TYPE_CHECKING:
    from backbone_lab.boards.air import Air

Frame = tuple[int, bytes, float | None]
Main = Callable[["Port"], Coroutine[Any, Any, Any]]

_QUEUE = 32  # frames. The oldest is dropped for a new one.
_LONGEST_LEAD_US = 1e6
_ROUNDING_US = 0.01  # so that a float's error never ends a wait early


class Port:
    """All that a board's program is given. `work(us)` spends time and leaves the radio as it is."""

    def __init__(self, board: "Board", clock: Clock) -> None:
        self.now_us, self.ticks_us, self.work = clock.now_us, board.ticks_us, board.work
        self.transmit, self.receive, self.sleep = board.transmit, board.receive, board.sleep
        if board.hardware.detects_frames:
            self.is_receiving = board.is_receiving


class Board:
    """The radio is on from a call of `receive` until the next `sleep` or `transmit`.

    For speed, a board's `time_us` may run ahead of the air's while it sleeps or works. It lets the
    air catch up before it sends or receives.
    """

    def __init__(self, air: "Air", node: int, hardware: Hardware, random: Random) -> None:
        self.hardware = hardware
        self.crystal = Crystal(hardware, random)
        self.time_us = 0.0
        self.result: Any = None  # what its program returned
        self.lateness_us: Callable[[], float] = lambda: self._random() * self.hardware.wake_late_us
        self._air, self._node, self._random = air, node, random.random
        self._program: Coroutine[Any, Any, Any] | None = None
        self._off_us = self._counter_us = self._radio_on_us = 0.0
        self._queue: deque[tuple[float, bytes, float | None]] = deque(maxlen=_QUEUE)
        self._on_since_us = math.inf
        self._was_on_us = (0.0, 0.0)  # the span before that, which the air may still be in
        self._wait = 0  # counts the waits, so that a timer that a frame forestalled does nothing
        self._awaits_frame = False

    def switch_on(self, at_us: float, main: Main, off_us: float = math.inf) -> None:
        """Run `main(port)` with a fresh counter. Call it again for a later span of power."""
        self._air.schedule(at_us, self._boot, (at_us, main, off_us))

    def stop(self) -> None:
        self._switch_radio_off()
        self._wait += 1
        self._awaits_frame = False
        program, self._program = self._program, None
        if program:
            program.close()

    @property
    def radio_on_us(self) -> float:
        """Listening and sending, up to `time_us`."""
        return self._radio_on_us + max(0, self.time_us - self._on_since_us)

    def has_listened(self, began_us: float, ended_us: float) -> bool:
        since_us, until_us = self._was_on_us
        return self._on_since_us <= began_us or (since_us <= began_us and ended_us <= until_us)

    def deliver(self, ended_us: float, payload: bytes, signal_dbm: float | None = None) -> None:
        self._queue.append((ended_us, payload, signal_dbm))
        if self._awaits_frame:
            self._awaits_frame = False
            self._wake_at(max(ended_us, self.time_us))

    def ticks_us(self) -> int:
        return int(self._counter_us) % self.hardware.period_us

    def work(self, true_us: float) -> None:
        self.time_us += true_us
        self._counter_us += true_us * self.crystal.rate

    def is_receiving(self) -> bool:
        if self._queue:
            return True
        return self._air.is_busy(self._node, self._on_since_us, self.time_us)

    @coroutine
    def transmit(self, payload: bytes) -> Generator[float, None, None]:
        self._switch_radio_off()
        self.work(self._random() * self.hardware.send_late_us)
        yield self.time_us
        airtime_us = self.hardware.frame_us(len(payload))
        if self.time_us + airtime_us <= self._off_us:
            began_us = self.time_us
            self._air.begin(Transmission(began_us, began_us + airtime_us, self._node, payload))
        self._radio_on_us += airtime_us
        self.work(airtime_us)
        if self.hardware.stays_on:
            self._on_since_us = self.time_us

    @coroutine
    def receive(self, until_us: int) -> Generator[float, None, Frame | None]:
        if self._on_since_us > self.time_us:
            self._on_since_us = self.time_us
        due_us = self.time_us + self._true_wait_us(until_us)
        if not self._queue:
            self._awaits_frame = True
            had_to_wait = due_us > self.time_us
            yield due_us
            if had_to_wait:
                self.work(self.lateness_us())
        if not self._queue:
            return None
        ended_us, payload, signal_dbm = self._queue.popleft()
        return self._stamp_us(ended_us), payload, signal_dbm

    @coroutine
    def sleep(self, until_us: int) -> Generator[float, None, None]:
        if not self.hardware.stays_on:
            self._switch_radio_off()
        self.work(self._true_wait_us(until_us) + self.lateness_us())
        if self.time_us >= self._lead_until_us:
            yield self.time_us

    def _true_wait_us(self, until_us: int) -> float:
        wait_us = until_us - self._clock.now_us()
        return wait_us / self.crystal.rate + _ROUNDING_US if wait_us > 0 else 0

    def _stamp_us(self, ended_us: float) -> int:
        hardware = self.hardware
        stamped_us = ended_us + self._random() * hardware.stamp_late_us
        if self._random() < hardware.stall_share:
            stamped_us += self._random() * hardware.stall_us
        self.work(max(0, stamped_us - self.time_us))
        counter_us = int(self._counter_us + (stamped_us - self.time_us) * self.crystal.rate)
        counter_us += -counter_us % hardware.stamp_tick_us
        return self._clock.at_us(counter_us % hardware.period_us)

    def _switch_radio_off(self) -> None:
        if self._on_since_us <= self.time_us:
            self._radio_on_us += self.time_us - self._on_since_us
            self._was_on_us, self._on_since_us = (self._on_since_us, self.time_us), math.inf

    def _boot(self, span: tuple[float, Main, float]) -> None:
        self.stop()
        self.time_us, main, self._off_us = span
        self._counter_us = float(int(self._random() * self.hardware.period_us))
        self._clock = Clock(self.ticks_us, self.hardware.period_us)
        self._queue.clear()
        self._on_since_us = self.time_us if self.hardware.stays_on else math.inf
        self._program = main(Port(self, self._clock))
        self._wake_at(self.time_us)

    def _wake_at(self, time_us: float) -> None:
        self._wait += 1
        self._wake_us = min(time_us, self._off_us)
        self._air.schedule(self._wake_us, self._resume, self._wait)

    def _resume(self, wait: int) -> None:
        if wait != self._wait or not self._program:
            return
        self._awaits_frame = False
        self.work(self._wake_us - self.time_us)
        if self._wake_us >= self._off_us:
            self.stop()
            return
        if self.time_us >= self.crystal.steady_until_us:
            self.crystal.wander(self.time_us)
        self._lead_until_us = min(self.time_us + _LONGEST_LEAD_US, self._off_us)
        try:
            self._wake_at(self._program.send(None))
        except StopIteration as stop:
            self.result = stop.value
            self.stop()
