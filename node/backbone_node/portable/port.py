"""Run the firmware on a real radio: a port's transmit, receive and clock become the radio call."""

import json

from ..firmware import air
from ..firmware.knowledge import Knowledge
from ..firmware.messages.link import Window
from ..firmware.settings import MTU
from .program import program
from .slots import Slots
from .stepper import BareStepper

TYPE_CHECKING = False
if TYPE_CHECKING:
    import typing
    from collections.abc import Callable, Sequence
    from typing import Any, TypeAlias

    from ..firmware.messages.link import Event
    from ..firmware.radio import Heard
    from .stepper import Protocol

    Frame: TypeAlias = tuple[int, bytes]
    Log: TypeAlias = Callable[[int, str, dict[str, Any]], object]

    class Port(typing.Protocol):
        def now_us(self) -> int:
            """The clock that all nodes share, to within a guard time."""

        def transmit(self, payload: bytes) -> object:
            """Broadcast now, with no carrier sense, acknowledgement or retry."""

        def receive(self, until_us: int) -> Frame | None:
            """The oldest waiting frame as (arrived_us, payload), or None once it is `until_us`."""

        def sleep(self, until_us: int) -> object:
            """Wait. The radio may be off."""

    class AsyncPort(typing.Protocol):
        def now_us(self) -> int: ...
        async def transmit(self, payload: bytes) -> object: ...
        async def receive(self, until_us: int) -> Frame | None: ...
        async def sleep(self, until_us: int) -> object: ...


_LONGEST_WAIT_US = 60_000_000  # well inside the period of a board's counter


class Outcome:
    """What the protocol returned and reported, and how well the node kept to its slots."""

    def __init__(self) -> None:
        self.result: object = None
        self.report: dict[str, Any] = {}
        self.missed_sends = 0  # frames held back, since they would have strayed from their slot
        self.missed_listens = 0  # rounds that had begun before the node was listening
        self.longest_step_us = 0  # the most that the firmware took between two windows


async def run_async(
    port: "AsyncPort",
    knowledge: Knowledge,
    slots: Slots,
    protocol: "Protocol | None" = None,
    log: "Log | None" = None,
) -> Outcome:
    """Run `protocol`, or the built-in one that the knowledge names, beside your other tasks.

    `log(round, event, fields)` gets the protocol's events, and `slots_missed` after a late window.
    """
    stepper, outcome = BareStepper(program(protocol), knowledge), Outcome()
    radio = _SlottedRadio(port, slots, MTU.read(knowledge))
    step, now = stepper.proceed(None), 0
    while isinstance(step, Window):
        _log_events(log, now, step.events)
        arrivals, now = await radio.carry_out(step), step.until
        if radio.missed_sends or radio.missed_listens:
            outcome.missed_sends += radio.missed_sends
            outcome.missed_listens += radio.missed_listens
            if log:
                missed = {"sends": radio.missed_sends, "listens": radio.missed_listens}
                log(now, "slots_missed", missed)
        began_us = port.now_us()
        step = stepper.proceed(_decoded(arrivals))
        outcome.longest_step_us = max(outcome.longest_step_us, port.now_us() - began_us)
    _log_events(log, now, step.events)
    outcome.result, outcome.report = stepper.result, json.loads(step.report)
    return outcome


def run_blocking(
    port: "Port",
    knowledge: Knowledge,
    slots: Slots,
    protocol: "Protocol | None" = None,
    log: "Log | None" = None,
) -> Outcome:
    """The same as `run_async`, for a port whose calls block. It needs no event loop."""
    try:
        run_async(_Awaitable(port), knowledge, slots, protocol, log).send(None)
    except StopIteration as stop:
        outcome: Outcome = stop.value
        return outcome
    raise AssertionError("nothing that a blocking port does can suspend")


def _decoded(arrivals: "list[tuple[int, bytes]]") -> "Heard":
    """Empties `arrivals` as it goes, so that a small heap never holds a frame in both forms."""
    heard = []
    while arrivals:
        arrival_round, payload = arrivals.pop(0)
        if frame := air.decode(payload):
            heard.append((arrival_round, frame[0], frame[1]))
    return heard


def _log_events(log: "Log | None", now: int, events: "Sequence[Event]") -> None:
    if log:
        for event in events:
            log(now, event.name, json.loads(event.fields or "{}"))


class _Awaitable:
    """Lets one loop serve both kinds of port."""

    def __init__(self, port: "Port") -> None:
        self._port = port
        self.now_us = port.now_us

    async def transmit(self, payload: bytes) -> None:
        self._port.transmit(payload)

    async def receive(self, until_us: int) -> "Frame | None":
        return self._port.receive(until_us)

    async def sleep(self, until_us: int) -> None:
        self._port.sleep(until_us)


class _SlottedRadio:
    """Carries out one window at a time. A late node skips what is past: it never shifts a round."""

    def __init__(self, port: "AsyncPort", slots: Slots, mtu: int) -> None:
        self.missed_sends = self.missed_listens = 0  # in the last window
        self._port = port
        self._slots = slots
        self._mtu = mtu
        self._ahead: Frame | None = None  # a frame of a later round, which a late wake-up met

    async def carry_out(self, window: Window) -> "list[tuple[int, bytes]]":
        self.missed_sends = self.missed_listens = 0
        heard: dict[bytes, int] = {}
        first = window.start
        for send_round, payload in self._timetable(window):
            if first < send_round and not window.asleep:
                await self._listen(first, send_round, heard)
            await self._transmit(send_round, payload)
            first = send_round + 1
        if first < window.until and not window.asleep:
            await self._listen(first, window.until, heard)
        # Even a sleeper waits its window out, since the protocol may read a sensor next.
        await self._sleep(self._slots.quiet_us(window.until - 1))
        return sorted([(arrival_round, payload) for payload, arrival_round in heard.items()])

    def _timetable(self, window: Window) -> "list[tuple[int, bytes]]":
        """Refuses what the medium would."""
        due = sorted([(r, payload) for payload, rounds in window.sends for r in rounds])
        free = window.start
        for send_round, payload in due:
            if not free <= send_round < window.until:
                raise ValueError(f"round {send_round} is outside its window, or has two sends")
            if self._mtu and len(payload) > self._mtu:
                raise ValueError(f"a payload of {len(payload)} bytes is over the MTU, {self._mtu}")
            free = send_round + 1
        return due

    async def _transmit(self, send_round: int, payload: bytes) -> None:
        due_us = self._slots.begins_us(send_round) + self._slots.guard_us
        await self._sleep(due_us)
        if self._port.now_us() > due_us + self._slots.guard_us:
            self.missed_sends += 1
        else:
            await self._port.transmit(payload)

    async def _listen(self, first: int, until: int, heard: "dict[bytes, int]") -> None:
        port, slots = self._port, self._slots
        await self._sleep(slots.begins_us(first) - slots.guard_us)
        first_in_time = slots.round_at(port.now_us() - 1) + 1
        self.missed_listens += max(0, min(first_in_time, until) - first)
        end_us = slots.quiet_us(until - 1)
        while True:
            frame, self._ahead = self._ahead, None
            frame = frame or await port.receive(min(end_us, port.now_us() + _LONGEST_WAIT_US))
            if frame is None:
                if port.now_us() >= end_us:
                    return
                continue
            arrival_round, payload = slots.round_at(frame[0]), bytes(frame[1])
            if arrival_round >= until:
                self._ahead = (frame[0], payload)
                return
            if arrival_round >= first:  # a radio that stays on also queues what the node slept past
                heard.setdefault(payload, arrival_round)

    async def _sleep(self, until_us: int) -> None:
        while (now_us := self._port.now_us()) < until_us:
            await self._port.sleep(min(until_us, now_us + _LONGEST_WAIT_US))
