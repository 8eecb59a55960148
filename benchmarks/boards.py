"""`mesh` on virtual boards that find their slots on the air: a day of resets, and a calm week."""

import random
from collections.abc import Iterator
from itertools import count
from statistics import median
from typing import Any

import networkx as nx

from backbone_lab import generate
from backbone_lab.boards.hardware import Hardware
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
APART_S = 1200

_LABELS: dict[str, Any] = {"labels": "random", "label_bits": 64}
_OPTIONS: dict[str, Any] = {
    "protocol": "mesh",
    "then": "collect",
    "period": "1min",
    "boot_spread": f"{POWER_UP_S}s",
    "radio": "802.15.4",
    "fading": 3.0,
}


def measure() -> Iterator[Figure]:
    yield from starts(range(SEED + 1, SEED + 1 + STARTS))
    yield from meetings(range(SEED + 1, SEED + 1 + STARTS))
    yield from other_hardware(SEED)
    yield from day(SEED)
    yield from week(SEED)


def starts(seeds: range) -> Iterator[Figure]:
    valid_s, merged_s = [], []
    for seed in seeds:
        trial = _powered(site(50, 8, seed), SLOTS, HARDWARE, THINK_US)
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


def meetings(seeds: range) -> Iterator[Figure]:
    """The hardest case: settled groups, one link between them, and no drift into step."""
    waits_s = []
    for seed in seeds:
        line = generate("line", 6, degree=2, seed=seed, **_LABELS)
        plan = Plan(Scenario.of(line, Settings(protocol="mesh", seed=seed)))
        trial = _powered(plan, SLOTS, HARDWARE._replace(ppm=0, wander_ppm=0), THINK_US)
        trial.air.is_cut = lambda sender, receiver: (sender < 3) != (receiver < 3)
        trial.run(APART_S)
        trial.air.is_cut = None
        trial.run(2 * APART_S)
        waits_s.append(max([APART_S, *trial.times_s("slots_moved")]) - APART_S)
        trial.errors.counts.clear()
        trial.run(2 * APART_S + 60)
        if trial.errors.quantile_us(1) > SLOTS.guard_us:
            waits_s[-1] = float("inf")
    yield Figure(
        "Two settled groups come into range: one set of slots, median", median(waits_s), "s"
    )
    yield Figure("    at most", max(waits_s), "s")


def other_hardware(seed: int) -> Iterator[Figure]:
    blind = HARDWARE._replace(detects_frames=False)
    yield Figure("50 boards with no is_receiving: minutes", 30)
    yield from _figures(_powered(site(50, 8, seed), SLOTS, blind, THINK_US), 1800)
    slots = Slots(slot_us=60_000, guard_us=4_000)
    slow = HARDWARE._replace(wake_late_us=2000, send_late_us=600)
    plan = site(50, 8, seed, round="60ms", period="5min")
    yield Figure("50 boards that think for 2 to 40 ms, in 60 ms slots: hours", 3)
    yield from _figures(_powered(plan, slots, slow, (2000, 40_000)), 3 * 3600, 6 * SETTLED_S)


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
    trial = _powered(site(10, 2, seed), SLOTS, HARDWARE, THINK_US)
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


def power_up(boards: int, seed: int) -> list[float]:
    draws = random.Random(f"power {seed}")
    return [draws.uniform(0, POWER_UP_S) for _ in range(boards)]


def _powered(plan: Plan, slots: Slots, hardware: Hardware, think_us: tuple[int, int]) -> Trial:
    trial, scenario = Trial(plan, slots, hardware, think_us), plan.scenario
    for node, on_s in enumerate(power_up(len(scenario.deployment), scenario.settings.seed)):
        trial.power(node, on_s)
    return trial


def _figures(trial: Trial, end_s: int, settled_s: int = SETTLED_S) -> Iterator[Figure]:
    """Readings count from the start, and the rest once the boards have settled."""
    trial.run(settled_s)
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
    moves = sum(time_s > settled_s for time_s in trial.times_s("slots_moved"))
    yield Figure("    moves to other slots", moves)
    on_s = [after - before for before, after in zip(before_s, trial.radio_on_s(), strict=True)]
    yield Figure("    radio on, mean", 100 * sum(on_s) / len(on_s) / (end_s - settled_s), "%")
    yield Figure("    radio on, the least", 100 * min(on_s) / (end_s - settled_s), "%")
