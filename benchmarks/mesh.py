"""`mesh` against its targets, all in the same runs.

Each run lasts half an hour. After five minutes a fifth of the backbone dies at once, and two
minutes later those nodes boot again. The sink is spared.
"""

import random
from collections.abc import Iterable, Iterator
from functools import partial
from statistics import geometric_mean, median
from typing import Any

from backbone_lab.deployments import load
from backbone_lab.results.history import Broadcasts, History, Outage, Readings
from benchmarks._mesh_sites import (
    FIRST_SEED,
    ROUNDS_A_SECOND,
    Site,
    field,
    history_of,
    measured,
    run_site,
    sink_and_source,
    steady_s,
    validity_of,
)
from benchmarks.harness import Figure, real_deployment

SEEDS = range(FIRST_SEED, FIRST_SEED + 3)
DEATHS_S, REBOOTS_S, END_S = 300, 420, 1800

shadowed = partial(field, shadowing="6dB")
faded = partial(shadowed, radio="802.15.4", fading="3dB")
SITES = {
    "grenoble_6tisch, channel 16": measured("grenoble_6tisch.k7.gz", channel=16),
    "grenoble_6tisch, channel 20": measured("grenoble_6tisch.k7.gz", channel=20),
    "Intel lab, ideal radio": Site(lambda seed: load(real_deployment("intel_mote_locs.txt")), {}),
    **{f"{nodes} nodes, shadowed": shadowed(nodes) for nodes in (50, 100, 200)},
    **{f"{nodes} nodes, shadowed and faded, 802.15.4": faded(nodes) for nodes in (50, 100, 200)},
}
MERCATOR = measured("mercator_grenoble.csv.gz", channel=26)


def measure() -> Iterator[Figure]:
    for name, site in SITES.items():
        yield from site_figures(name, [run_with_deaths(site, seed) for seed in SEEDS])
    formed = [steady_s(history_of(run_site(MERCATOR, seed, "5min"))) for seed in SEEDS]
    yield Figure("Mercator's 348 nodes: valid for good after", max(formed), "s", 240)


def run_with_deaths(site: Site, seed: int) -> History:
    backbone = run_site(site, seed, f"{DEATHS_S}s").backbone  # the same run, up to the deaths
    sink, _ = sink_and_source(site.deployment(seed), seed)
    mortal = [node for node in backbone if node != sink]
    victims = random.Random(seed).sample(mortal, max(1, round(len(backbone) / 5)))
    crash = [f"{node}@{DEATHS_S}s" for node in victims]
    boot = [f"{node}@{REBOOTS_S}s" for node in victims]
    return history_of(run_site(site, seed, f"{END_S}s", crash=crash, boot=boot))


def site_figures(name: str, histories: list[History]) -> Iterator[Figure]:
    """Each is that of the worst run, unless it is a total, a median or the size."""
    yield Figure(f"{name}: valid for good after", max(map(steady_s, histories)), "s", 90)
    healed = [_healed_s(each) for each in histories]
    yield Figure("    valid again after the deaths, median", median(healed), "s", 30)
    yield Figure("    at most", max(healed), "s", 60)
    readings: list[Readings] = _known(each.readings for each in histories)
    rejoined = _known(each.worst_rejoin_s for each in readings)
    yield Figure("    a rebooted node delivers a reading within", max(rejoined), "s", 60)
    valid = min(_known(validity_of(each).valid_share for each in histories))
    yield Figure("    time valid, once settled", 100 * valid, "%")
    valid = min(map(_valid_share_between_faults, histories))
    yield Figure("    but for the repairs after deaths and boots", 100 * valid, "%", at_least=99.5)

    delivered = sum(each.delivered for each in readings)
    due = sum(each.taken - each.in_flight for each in readings)
    yield Figure(f"    readings delivered, of {due:,}", 100 * delivered / due, "%", at_least=99.95)
    twice = sum(each.twice for each in readings)
    yield Figure("    readings delivered twice", twice, at_most=0)
    delay = max(_known(each.median_delay_s for each in readings))
    yield Figure("    their median delay", delay, "s", 2)
    broadcasts: list[Broadcasts] = _known(each.broadcasts for each in histories)
    powered = sum(each.owed + each.cut_off for each in broadcasts)
    reached = sum(each.reached for each in broadcasts) / powered
    yield Figure("    nodes that a broadcast reaches", 100 * reached, "%", at_least=99.9)

    radio_on = max(_known(each.radio_on_share for each in histories))
    yield Figure("    radio on, mean", 100 * radio_on, "%", 1)
    radio_on = max(_known(each.member_radio_on_share for each in histories))
    yield Figure("    radio on, members", 100 * radio_on, "%", 0.5)
    size = geometric_mean(each.size / each.greedy_size for each in histories)
    yield Figure("    size over a central greedy", size, "×", 1.7)


def _start_s(outage: Outage) -> float:
    return outage.first_round / ROUNDS_A_SECOND


def _healed_s(history: History) -> float:
    """From the deaths to the end of the last outage that began before the reboots."""
    outages = validity_of(history).outages
    ends = [_start_s(each) + each.seconds for each in outages if _start_s(each) < REBOOTS_S]
    return max([DEATHS_S, *ends]) - DEATHS_S


def _valid_share_between_faults(history: History) -> float:
    """Leaves out only the outages that begin in the very round of the deaths or of the reboots."""
    validity = validity_of(history)
    assert validity.settled_s is not None and validity.valid_share is not None
    repairs = [each for each in validity.outages if _start_s(each) in (DEATHS_S, REBOOTS_S)]
    span_s = END_S - validity.settled_s
    return validity.valid_share * span_s / (span_s - sum(each.seconds for each in repairs))


def _known(values: Iterable[Any]) -> list[Any]:
    known = list(values)
    assert None not in known, "a run did not get far enough to have this figure"
    return known
