"""Run every node's firmware and the round clock in this one process."""

import gc
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from backbone_lab.options.running import RunOptions, slot_seconds
from backbone_lab.runner.delivery import DecodedInboxes, Signals
from backbone_lab.runner.isolation import Isolation, isolated
from backbone_lab.runner.watchdog import Overdue
from backbone_lab.scenario.plan import Plan
from backbone_medium.errors import RunAborted, WindowError
from backbone_medium.rounds.inboxes import Arrival, Inboxes
from backbone_medium.rounds.session import Session
from backbone_node.failures import user_traceback, with_plain_rounds
from backbone_node.firmware.messages.link import Done, Window
from backbone_node.firmware.settings import PROTOCOLS
from backbone_node.portable.program import program
from backbone_node.portable.stepper import BareStepper, Stepper
from backbone_proto.framing import PARTS_LIMIT_BYTES, TOO_LONG

if TYPE_CHECKING:
    from backbone_node.portable.stepper import Protocol

_YOUNG_OBJECTS = 500_000
_YOUNG_OBJECTS_A_NODE = 100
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
    name = plan.scenario.settings.protocol
    if name in PROTOCOLS:  # ours print nothing, share nothing and always return to their radio
        _Run(plan, options, program(), session, None).to_end()
        return
    with isolated(function or name, session.names.ids, options.node_timeout) as isolation:
        _Run(plan, options, program(isolation.protocol), session, isolation).to_end()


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
        network = plan.scenario.network
        # Neighbours read the same frames, which are still in the cache if they take turns together.
        is_large = network.size >= _FEWEST_TO_REORDER
        self._turns = network.spatial_order.argsort() if is_large else np.arange(network.size)
        self._inboxes = Inboxes(self._clock) if options.lockstep else DecodedInboxes(self._turns)
        self._node_of_label = {label: node for node, label in enumerate(session.names.labels)}
        self._steppers: dict[int, BareStepper] = {}
        self._signals: dict[int, Signals] = {}

    def to_end(self) -> None:
        session, turn_of = self._session, self._turns.tolist().__getitem__
        slot_s, began_s = slot_seconds(self._options.slot), time.monotonic()
        try:
            while True:
                for node in sorted(self._clock.awaited, key=turn_of):
                    if cause := self._take_turn(node):
                        session.drop(node, cause)
                        if self._options.on_node_loss == "abort":
                            raise RunAborted(session.loss_message({node: cause}))
                if session.finished:
                    return
                if slot_s:
                    session.flush()
                    time.sleep(max(0.0, began_s + session.next_end * slot_s - time.monotonic()))
                self._inboxes.deliver(session.advance())
        finally:
            self._steppers.clear()  # unfinished protocols clean up while their prints are diverted

    def _boot(self, node: int) -> None:
        knowledge = self._plan.knowledge(node)
        if self._isolation:
            self._isolation.forget(node)
        if self._options.lockstep:
            self._steppers[node] = Stepper(self._protocol, knowledge, lockstep=True)
            return
        self._steppers[node] = BareStepper(self._protocol, knowledge)
        if self._clock.channel.has_signals:
            self._signals[node] = Signals(self._clock, node, self._node_of_label)
            self._steppers[node].use_signals(self._signals[node])

    def _take_turn(self, node: int) -> str | None:
        """Returns why the node is lost, if it is."""
        heard: Any
        proceed: Any
        if isinstance(self._inboxes, Inboxes):
            proceed, heard = _proceed_in_lockstep, self._inboxes.collect(node)
        else:
            proceed, heard = (
                BareStepper.proceed,
                self._inboxes.collect(node, self._clock.origin(node)),
            )
        if self._clock.is_booting(node):
            self._boot(node)
            heard = None
        elif self._signals:
            self._signals[node].set_frames(heard)
        try:
            if self._isolation:
                move = self._isolation.call(node, proceed, self._steppers[node], heard)
                if _is_too_long(move):
                    return TOO_LONG
            else:
                move = proceed(self._steppers[node], heard)
        except KeyboardInterrupt:
            raise
        except Overdue as overdue:
            return str(overdue)
        except BaseException as error:
            return self._failed(node, error)
        try:
            if isinstance(move, Window):
                self._session.submit(node, move)
            else:
                self._session.finish(node, move.report, move.events)
        except (WindowError, TypeError) as error:
            return self._refused(node, move, error)
        return None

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


def _proceed_in_lockstep(stepper: Stepper, heard: list[Arrival] | None) -> Window | Done:
    return stepper.start() if heard is None else stepper.resume(heard)


def _is_too_long(move: Window | Done) -> bool:
    size_bytes = len(move.report) if isinstance(move, Done) else 0
    for name, stage, fields in move.events:
        size_bytes += len(name) + len(stage) + len(fields)
    return size_bytes > PARTS_LIMIT_BYTES
