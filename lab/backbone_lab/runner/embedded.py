"""Run every node's firmware and the round clock in this one process."""

import gc
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from backbone_lab.options.running import RunOptions, slot_seconds
from backbone_lab.runner.delivery import DecodedInboxes
from backbone_lab.scenario.plan import Plan
from backbone_medium.errors import RunAborted, WindowError
from backbone_medium.rounds.inboxes import Inboxes
from backbone_medium.rounds.session import Session
from backbone_node.firmware.messages.link import Window
from backbone_node.loader import user_traceback
from backbone_node.portable.stepper import BareStepper, Stepper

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


def run_embedded(plan: Plan, options: RunOptions, protocol: "Protocol", session: Session) -> None:
    clock, network = session.clock, plan.scenario.network
    # Neighbours read the same frames, which are still in the cache if they take turns together.
    order = network.spatial_order if network.size >= _FEWEST_TO_REORDER else np.arange(network.size)
    turns = order.argsort()
    inboxes = Inboxes(network.size) if options.lockstep else DecodedInboxes(turns)
    kind = partial(Stepper, lockstep=True) if options.lockstep else BareStepper
    steppers = {node: kind(protocol, plan.knowledge(node)) for node in order.tolist()}

    def take_turn(node: int) -> str | None:
        """Returns why the node is lost, if it is."""
        stepper = steppers[node]
        heard: Any = inboxes.collect(node) if clock.now else None
        try:
            if not isinstance(stepper, Stepper):
                move = stepper.proceed(heard)
            elif heard is None:
                move = stepper.start()
            else:
                move = stepper.resume([(r, payload) for payload, r in heard.items()])
        except (Exception, SystemExit) as error:
            failure = stepper.failure(user_traceback(error))
            session.note(node, failure.events)
            return f"its protocol failed:\n{failure.detail}"
        try:
            if isinstance(move, Window):
                session.submit(node, move)
            else:
                session.finish(node, move.report, move.events)
        except WindowError as error:
            return str(error)
        return None

    turn_of = turns.tolist()
    slot_s, began_s = slot_seconds(options.slot), time.monotonic()
    while True:
        for node in sorted(clock.awaited, key=turn_of.__getitem__):
            if cause := take_turn(node):
                session.drop(node, cause)
                if options.on_node_loss == "abort":
                    raise RunAborted(session.loss_message([node], cause))
        if clock.finished:
            return
        if slot_s:
            time.sleep(max(0.0, began_s + clock.next_end * slot_s - time.monotonic()))
        inboxes.deliver(session.advance())
