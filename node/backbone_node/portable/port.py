"""Run the firmware on a real radio: a port's transmit, receive and clock become the radio call."""

import json

from ..firmware import air
from ..firmware.knowledge import Knowledge
from ..firmware.messages.core import Window
from ..firmware.settings import MTU, PROTOCOL
from .bare_stepper import BareStepper
from .program import imported, program
from .slots import Slots

TYPE_CHECKING = False
if TYPE_CHECKING:
    import typing
    from collections.abc import Callable, Iterator, Sequence
    from typing import Any, TypeAlias

    from ..firmware.messages.core import Event
    from .bare_stepper import Protocol, Reception

    Frame: TypeAlias = tuple[int, bytes] | tuple[int, bytes, int | None]
    Log: TypeAlias = Callable[[int, str, dict[str, Any]], object]

    class Port(typing.Protocol):
        def now_us(self) -> int:
            """The board's own clock. If the slots have a `start_us`, all nodes share it."""

        def transmit(self, payload: bytes) -> object:
            """Broadcast now, with no carrier sense, acknowledgement or retry."""

        def receive(self, until_us: int) -> Frame | None:
            """The oldest waiting frame as (arrived_us, payload), or None once it is `until_us`.

            `arrived_us` is when it ended. A radio that measures signal strength adds that, in dBm.
            One that can tell whether a frame has begun or waits may offer `is_receiving()`.
            """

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
    """Run `protocol`, or the one that the knowledge names, beside your other tasks.

    `log(round, event, fields)` gets the protocol's events, and `slots_missed` after a late window.
    """
    name = PROTOCOL.read(knowledge)
    if not protocol and ":" in name:  # the user's own, which `backbone provision` has copied
        protocol = imported(*name.split(":"))
    if slots.is_from_air and not protocol and name != "mesh":
        raise ValueError(f"{name} needs a common round 0: give Slots a start_us, or run mesh")
    stepper, outcome = BareStepper(program(protocol), knowledge), Outcome()
    step, now = stepper.proceed(None), 0
    if slots.is_from_air:
        from .synchronised import SynchronisedPort  # a board holds only what it runs

        port = SynchronisedPort(port, slots, knowledge, log)
        await port.find_slots()
    radio = _SlottedRadio(port, slots, MTU.read(knowledge))
    while isinstance(step, Window):
        _log_events(log, now, step.events)
        received = await radio.carry_out(step)
        now = radio.until
        if radio.missed_sends or radio.missed_listens:
            outcome.missed_sends += radio.missed_sends
            outcome.missed_listens += radio.missed_listens
            if log:
                missed = {"sends": radio.missed_sends, "listens": radio.missed_listens}
                log(now, "slots_missed", missed)
        began_us = port.now_us()
        step = stepper.proceed(stepper.decode(received))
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


def _log_events(log: "Log | None", now: int, events: "Sequence[Event]") -> None:
    if log:
        for event in events:
            log(now, event.name, json.loads(event.fields or "{}"))


def _turns(
    window: Window, due: "list[tuple[int, bytes]]"
) -> "Iterator[tuple[int, int, bytes | None]]":
    """When the radio is on, in order: (begin, end, payload), with no payload for listening."""
    sent = 0
    spans = ((r, r + 1) for r in window.listens) if window.asleep else [window[:2]]
    for begin, end in spans:
        while sent < len(due) and due[sent][0] < end:
            send_round, payload = due[sent]
            if begin < send_round:
                yield begin, send_round, None
            yield send_round, send_round + 1, payload
            begin, sent = max(begin, send_round + 1), sent + 1
        if begin < end:
            yield begin, end, None
    for index in range(sent, len(due)):
        yield due[index][0], due[index][0] + 1, due[index][1]


class _Awaitable:
    """Lets one loop serve both kinds of port."""

    def __init__(self, port: "Port") -> None:
        self._port = port
        self.now_us = port.now_us
        self.is_receiving = getattr(port, "is_receiving", None)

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
        self.until = 0  # where it ends, which a frame may bring forward
        self._port = port
        self._slots = slots
        self._mtu = mtu
        self._is_receiving = getattr(port, "is_receiving", None)
        self._ahead: Frame | None = None  # a frame of a later round, which a late wake-up met

    async def carry_out(self, window: Window) -> "list[Reception]":
        self.missed_sends = self.missed_listens = 0
        self.until = window.until
        heard: dict[bytes, Reception] = {}
        for begin, end, payload in _turns(window, self._timetable(window)):
            if begin >= self.until:
                break
            if payload is None:
                await self._listen(begin, end, window.first, heard)
            else:
                await self._transmit(begin, payload)
        # Even a sleeper waits its window out, since the protocol may read a sensor next.
        await self._sleep(self._slots.quiet_us(self.until - 1))
        return sorted(heard.values())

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

    async def _listen(
        self, begin: int, end: int, first: bool, heard: "dict[bytes, Reception]"
    ) -> None:
        port, slots = self._port, self._slots
        await self._sleep(slots.begins_us(begin) - slots.guard_us)
        in_time_from = slots.round_at(port.now_us() - 1) + 1
        while frame := await self._receive(end - 1):
            arrival_round, payload = slots.round_at(frame[0]), bytes(frame[1])
            signal_dbm = round(frame[2]) if len(frame) > 2 and frame[2] is not None else None
            if arrival_round >= end:
                self._ahead = (frame[0], payload, signal_dbm)
                break
            if arrival_round >= begin:  # a radio that stays on also queues what the node slept past
                heard.setdefault(payload, (arrival_round, payload, signal_dbm))
                if first and air.decode(payload):
                    self.until = end = arrival_round + 1
        self.missed_listens += max(0, min(in_time_from, end) - begin)

    async def _receive(self, last_round: int) -> "Frame | None":
        frame, self._ahead = self._ahead, None
        port, until_us = self._port, self._slots.quiet_us(last_round)
        is_receiving = self._is_receiving
        if is_receiving:  # stop once no frame can begin any more, unless one has
            until_us -= self._slots.airtime_us
        while frame is None:
            frame = await port.receive(min(until_us, port.now_us() + _LONGEST_WAIT_US))
            if frame is None and port.now_us() >= until_us:
                if not is_receiving or not is_receiving():
                    break
                until_us, is_receiving = self._slots.quiet_us(last_round), None
        return frame

    async def _sleep(self, until_us: int) -> None:
        while (now_us := self._port.now_us()) < until_us:
            await self._port.sleep(min(until_us, now_us + _LONGEST_WAIT_US))
