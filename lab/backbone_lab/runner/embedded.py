"""Run every node's firmware and the round clock in this one process."""

import gc
import time
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from backbone_lab.options.running import RunOptions, slot_seconds
from backbone_lab.runner.delivery import DecodedInboxes
from backbone_lab.runner.embedded_radio import CARRY_ON, EmbeddedRadio
from backbone_lab.runner.isolation import Isolation, isolated
from backbone_lab.runner.watchdog import Overdue, Watchdog
from backbone_lab.scenario.plan import Plan
from backbone_medium.errors import RunAborted, WindowError
from backbone_medium.rounds.inboxes import Inboxes
from backbone_medium.rounds.session import Session
from backbone_node.failures import user_traceback, with_plain_rounds
from backbone_node.firmware.messages.link import Done, Window
from backbone_node.firmware.settings import PROTOCOLS
from backbone_node.portable.bare_stepper import BareStepper
from backbone_node.portable.program import built_in, program
from backbone_node.portable.stepper import Stepper
from backbone_proto.framing import PARTS_LIMIT_BYTES, TOO_LONG

if TYPE_CHECKING:
    from backbone_node.firmware.radio import Heard
    from backbone_node.portable.bare_stepper import Protocol

_YOUNG_OBJECTS = 500_000
_YOUNG_OBJECTS_A_NODE = 100
_FLUSH_INTERVAL_S = 0.4  # so that the folder of a slow run can be read while it goes on
_FEWEST_TO_REORDER = 500  # fewer nodes take their turns in the order of the file


@contextmanager
def rare_collections(nodes: int) -> Iterator[None]:
    """At its usual pace the collector spends a fifth of a run on objects that are all alive."""
    thresholds = gc.get_threshold()
    gc.set_threshold(max(_YOUNG_OBJECTS, _YOUNG_OBJECTS_A_NODE * nodes))
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def run_embedded(
    plan: Plan, options: RunOptions, function: "Protocol | None", session: Session
) -> None:
    """`function` stands in for the protocol that the settings name."""
    settings = plan.scenario.settings
    name = settings.protocol
    with ExitStack() as stack:
        if name in PROTOCOLS:  # ours print nothing, share nothing and always return to their radio
            isolation, protocol = None, built_in(name)
        else:
            ids, timeout_s = session.names.ids, options.node_timeout
            isolation = stack.enter_context(isolated(function or name, ids, timeout_s))
            protocol = isolation.protocol
        # Only where it adds something, since every wake-up has to pass through it.
        if settings.discover or settings.then:
            protocol = program(protocol)
        _Run(plan, options, protocol, session, isolation).to_end()


class _Run:
    def __init__(
        self,
        plan: Plan,
        options: RunOptions,
        protocol: "Protocol",
        session: Session,
        isolation: Isolation | None,
    ) -> None:
        self._plan, self._options, self._protocol = plan, options, protocol
        self._session, self._clock, self._isolation = session, session.clock, isolation
        self._watchdog = isolation.watchdog if isolation else Watchdog(0)  # never started
        network = plan.scenario.network
        # Neighbours read the same frames, which are still in the cache if they take turns together.
        is_large = network.size >= _FEWEST_TO_REORDER
        turns = network.spatial_order.argsort() if is_large else np.arange(network.size)
        self._turn_of = turns.tolist().__getitem__ if is_large else None
        self._inboxes = (
            Inboxes(self._clock)
            if options.lockstep
            else DecodedInboxes(self._clock, session.names.labels, turns)
        )
        self._woken: list[Heard | None] = [None] * network.size
        if isinstance(self._inboxes, DecodedInboxes):
            self._woken = self._inboxes.woken
        self._steppers: dict[int, BareStepper] = {}
        self._resumes: list[Any] = [None] * network.size  # what each node's answer is passed to

    def to_end(self) -> None:
        session, clock, isolation = self._session, self._clock, self._isolation
        slot_s, began_s = slot_seconds(self._options.slot), time.monotonic()
        flush_at_s = began_s + _FLUSH_INTERVAL_S
        deliver, turns = self._inboxes.deliver, cast(Iterable[int], ())
        try:
            while True:
                # The few nodes that one round wakes would not repay a sort by position.
                nodes = sorted(clock.awaited, key=None if clock.ending_early else self._turn_of)
                if clock.last_boot == clock.now:
                    self._boot([node for node in nodes if clock.is_booting(node)])
                self._take_turns(turns := isolation.turns(nodes) if isolation else nodes)
                if session.finished:
                    return
                if slot_s:
                    time.sleep(max(0.0, began_s + session.next_end * slot_s - time.monotonic()))
                deliver(session.advance())
                if time.monotonic() > flush_at_s:
                    session.flush()
                    flush_at_s = time.monotonic() + _FLUSH_INTERVAL_S
        finally:
            if isinstance(turns, Generator):
                turns.close()  # ends the turn of a node that has aborted the run
            self._resumes.clear()
            self._steppers.clear()  # unfinished protocols clean up while their prints are diverted

    def _boot(self, nodes: list[int]) -> None:
        for node in nodes:
            knowledge, self._resumes[node] = self._plan.knowledge(node), partial(self._start, node)
            if self._isolation:
                self._isolation.forget(node)
            if isinstance(self._inboxes, DecodedInboxes):
                radio = EmbeddedRadio(knowledge.label, self._inboxes.boot(node))
                self._steppers[node] = BareStepper(self._protocol, knowledge, radio)
            else:
                self._steppers[node] = Stepper(self._protocol, knowledge, lockstep=True)

    def _take_turns(self, nodes: Iterable[int]) -> None:
        """Answer each node's last window, and take its next. Most of a run's time is spent here."""
        collect, resumes, watchdog = self._inboxes.collect, self._resumes, self._watchdog
        woken = self._woken
        for node in nodes:
            try:
                try:
                    watchdog.turn = heard = woken[node] or collect(node)
                    woken[node] = None
                    try:
                        move = resumes[node](heard)
                    except StopIteration as stop:
                        move = stop
                    if move is CARRY_ON:
                        continue
                    if type(move) is not Window:
                        move = self._steppers[node].settle(move)
                        if move is CARRY_ON:
                            continue
                finally:
                    watchdog.turn = None
                    if watchdog.is_alarmed:
                        watchdog.check()
            except KeyboardInterrupt:
                raise
            except Overdue as overdue:
                self._lose(node, str(overdue))
            except BaseException as error:
                self._lose(node, self._failed(node, error))
            else:
                self._submit(node, move)
        self._clock.carry_on()

    def _start(self, node: int, _heard: object) -> Window | Done:
        """From now on, the protocol's own coroutine is resumed, with no call in between."""
        stepper = self._steppers[node]
        if isinstance(stepper, Stepper):
            self._resumes[node] = stepper.resume
            return stepper.start()
        move = stepper.proceed(None)
        self._resumes[node] = stepper.coroutine.send
        return move

    def _submit(self, node: int, move: Window | Done) -> None:
        try:
            if (move.events or type(move) is Done) and _is_too_long(move):
                self._lose(node, TOO_LONG)
            elif isinstance(move, Window):
                self._session.submit(node, move)
            else:
                self._session.finish(node, move.report, move.events)
        except (WindowError, TypeError) as error:
            self._lose(node, self._refused(node, move, error))

    def _lose(self, node: int, cause: str) -> None:
        self._session.drop(node, cause)
        if self._options.on_node_loss == "abort":
            raise RunAborted(self._session.loss_message({node: cause})) from None

    def _failed(self, node: int, error: BaseException) -> str:
        failure = self._steppers[node].failure(user_traceback(error))
        with suppress(WindowError):
            self._session.note(node, failure.events)
        return f"its protocol failed:\n{failure.detail}"

    def _refused(self, node: int, move: Window | Done, refusal: Exception) -> str:
        """A node process would have failed to encode some windows before the medium saw them."""
        try:
            if isinstance(move, Window):
                with_plain_rounds(move)
        except ValueError as error:
            return self._failed(node, error)
        return str(refusal)


def _is_too_long(move: Window | Done) -> bool:
    size_bytes = len(move.report) if isinstance(move, Done) else 0
    for name, stage, fields in move.events:
        size_bytes += len(name) + len(stage) + len(fields)
    return size_bytes > PARTS_LIMIT_BYTES
