"""Small networks of virtual boards, and a protocol that shows their round counts."""

from functools import partial
from random import Random

from backbone_lab import generate
from backbone_lab.boards.hardware import Hardware
from backbone_lab.boards.trial import Trial
from backbone_lab.options.settings import Settings
from backbone_lab.scenario.plan import Plan
from backbone_lab.scenario.scenario import Scenario
from backbone_node import Slots, run_async

SLOTS = Slots(slot_us=10_000, guard_us=1_000)
TYPICAL = Hardware()


def plan_of(shape, boards, seed=0, degree=2, **options):
    """On a line or a ring, each board hears only the two beside it."""
    field = generate(shape, boards, degree=degree, seed=seed, labels="random", label_bits=64)
    mesh = {"protocol": "mesh", "then": "collect", "period": "2000", "boot_spread": "1000"}
    return Plan(Scenario.of(field, Settings(**mesh, sink=field.ids[0], seed=seed, **options)))


def trial_of(shape, boards, slots=SLOTS, hardware=TYPICAL, think_us=(500, 2500), **options):
    """The boards are switched on within 1,000 slots."""
    plan = plan_of(shape, boards, round=f"{slots.slot_us // 1000}ms", **options)
    trial, draws = Trial(plan, slots, hardware, think_us), Random(options.get("seed", 0))
    for node in range(boards):
        trial.power(node, draws.uniform(0, slots.slot_us / 1000))
    return trial


def worst_error_us(trial, from_s, until_s):
    trial.run(from_s)
    trial.errors.counts.clear()
    trial.run(until_s)
    return trial.errors.quantile_us(1)


def works(trial):
    """One valid backbone at the end, and every board's readings arrive."""
    history = trial.history()
    readings = history.readings
    is_whole = not history.validity.unserved and None not in readings.first_delivery_s.values()
    return is_whole and readings.delivered + readings.in_flight == readings.taken


class Counting:
    """Boards that listen all the time, and send their round count in every 50th round.

    `offsets[sender, receiver]` collects the differences between their counts.
    """

    def __init__(self):
        self.offsets, self.events = {}, []

    def main(self, plan, node):
        def log(round, event, fields):
            self.events.append((node, event, fields))

        protocol = partial(self._count, node)
        arguments = {"knowledge": plan.knowledge(node), "slots": SLOTS, "protocol": protocol}
        return partial(run_async, **arguments, log=log)

    def logged(self, name):
        return [(node, fields) for node, event, fields in self.events if event == name]

    async def _count(self, node, radio, knowledge):
        draws = Random(node)
        while True:
            due = radio.now + draws.randrange(50)
            message = bytes([node]) + due.to_bytes(4)
            for round, _, data in await radio.exchange(radio.now + 50, [(message, [due])]):
                offset = round - int.from_bytes(data[1:])
                self.offsets.setdefault((data[0], node), set()).add(offset)
