"""`mesh` on virtual boards that find their slots on the air: a day of resets, and a calm week."""

import random
from collections.abc import Iterator
from itertools import count
from typing import Any

import networkx as nx

from backbone_lab import generate
from backbone_lab.boards import Hardware
from backbone_lab.boards.trial import Trial
from backbone_lab.options.settings import Settings
from backbone_lab.scenario.plan import Plan
from backbone_lab.scenario.scenario import Scenario
from backbone_node import Slots
from benchmarks.harness import Figure

SEED = 2000  # the constants were chosen on seeds below 100
STARTS = 10
SLOTS = Slots(slot_us=10_000, guard_us=1_000)
HARDWARE = Hardware()
THINK_US = (500, 2500)
POWER_UP_S, SETTLED_S, DAY_S = 60, 300, 86_400
MEAN_UPTIME_S, LONGEST_RESET_S = 6 * 3600, 10


def measure() -> Iterator[Figure]:
    yield from starts(range(SEED + 1, SEED + 1 + STARTS))
    yield from day(SEED)
    yield from week(SEED)


def starts(seeds: range) -> Iterator[Figure]:
    valid_s, merged_s = [], []
    for seed in seeds:
        trial = Trial(site(50, 8, seed), SLOTS, HARDWARE, THINK_US)
        for node, on_s in enumerate(power_up(50, seed)):
            trial.power(node, on_s)
        trial.run(2 * SETTLED_S)
        validity = trial.history().validity
        assert validity
        ends_s = [each.first_round / 100 + each.seconds for each in validity.outages]
        valid_s.append(max([validity.formed_s or float("inf"), *ends_s]))
        merged_s.append(max(trial.times_s("slots_moved"), default=0))
    yield Figure(
        f"50 boards, 8 hops, {len(seeds)} starts: valid for good by", max(valid_s), "s", 300
    )
    yield Figure("    the quickest", min(valid_s), "s")
    yield Figure("    the last move to other slots", max(merged_s), "s")


def day(seed: int) -> Iterator[Figure]:
    """Every board resets at random, the sink too."""
    trial = Trial(site(50, 8, seed), SLOTS, HARDWARE, THINK_US)
    draws, resets = random.Random(f"resets {seed}"), 0
    for node, on_s in enumerate(power_up(50, seed)):
        while (off_s := max(on_s, SETTLED_S) + draws.expovariate(1 / MEAN_UPTIME_S)) < DAY_S:
            trial.power(node, on_s, off_s)
            on_s, resets = off_s + draws.uniform(0.1, LONGEST_RESET_S), resets + 1
        trial.power(node, on_s)
    yield Figure("The same for a day: resets", resets)
    yield from _figures(trial, DAY_S)


def week(seed: int) -> Iterator[Figure]:
    trial = Trial(site(10, 2, seed), SLOTS, HARDWARE, THINK_US)
    for node, on_s in enumerate(power_up(10, seed)):
        trial.power(node, on_s)
    yield Figure("Ten boards, 2 hops: days", 7)
    yield from _figures(trial, 7 * DAY_S)


def site(boards: int, hops: int, seed: int, **options: Any) -> Plan:
    """The first random field that is so many good links across, with the sink at one end."""
    for attempt in count(1000 * seed):
        field = generate(nodes=boards, degree=min(12, boards - 1), seed=attempt, **_LABELS)
        scenario = Scenario.of(field, Settings(**_OPTIONS | options, seed=seed))
        graph = nx.from_scipy_sparse_array(scenario.network.adjacency)
        if nx.is_connected(graph) and nx.diameter(graph) == hops:
            break
    sink = field.ids[nx.periphery(graph)[0]]
    return Plan(Scenario.of(field, Settings(**_OPTIONS | options, seed=seed, sink=sink)))


_LABELS: dict[str, Any] = {"labels": "random", "label_bits": 64}
_OPTIONS: dict[str, Any] = {
    "protocol": "mesh",
    "then": "collect",
    "period": "1min",
    "boot_spread": f"{POWER_UP_S}s",
    "radio": "802.15.4",
    "fading": 3.0,
}


def power_up(boards: int, seed: int) -> list[float]:
    draws = random.Random(f"power {seed}")
    return [draws.uniform(0, POWER_UP_S) for _ in range(boards)]


def _figures(trial: Trial, end_s: int) -> Iterator[Figure]:
    """Readings count from the start, and the rest once the boards have settled."""
    trial.run(SETTLED_S)
    before_s = trial.radio_on_s()
    trial.errors.counts.clear()
    trial.run(end_s)
    history = trial.history()
    readings, validity = history.readings, history.validity
    assert readings and validity and validity.valid_share
    # The judge excuses readings that died with their board or had no path. These do not.
    due = readings.taken - readings.in_flight
    share = 100 * readings.delivered / due
    yield Figure(f"    readings delivered, of {due:,}", share, "%", at_least=99.9)
    yield Figure("    readings not delivered", due - readings.delivered)
    twice = readings.twice - readings.twice_after_reboot
    yield Figure("    invented, or twice in one life of the sink", readings.invented + twice, "", 0)
    yield Figure("    share of the time valid", 100 * validity.valid_share, "%")
    longest = validity.longest_outage
    yield Figure("    longest outage", longest.seconds if longest else 0, "s")
    if readings.worst_rejoin_s:
        yield Figure("    a reset board delivers a reading within", readings.worst_rejoin_s, "s")
    for name, part in (("median", 0.5), ("99%", 0.99), ("99.99%", 0.9999), ("most", 1)):
        yield Figure(
            f"    neighbours' slots differ by, {name}", trial.errors.quantile_us(part), "µs"
        )
    moves = sum(time_s > SETTLED_S for time_s in trial.times_s("slots_moved"))
    yield Figure("    moves to other slots", moves)
    on_s = [after - before for before, after in zip(before_s, trial.radio_on_s(), strict=True)]
    yield Figure("    radio on, mean", 100 * sum(on_s) / len(on_s) / (end_s - SETTLED_S), "%")
    yield Figure("    radio on, the least", 100 * min(on_s) / (end_s - SETTLED_S), "%")
