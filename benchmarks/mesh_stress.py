"""`mesh` in harder places than those of its targets. No message is excused but those in flight."""

import math
import random
from collections.abc import Callable, Iterator

from backbone_lab import Result, generate
from backbone_lab.deployments import load
from backbone_lab.options.reading import ReadOptions
from benchmarks._mesh_sites import (
    FIRST_SEED,
    Site,
    field,
    history_of,
    measured,
    run_site,
    sink_and_source,
    validity_of,
)
from benchmarks.harness import Figure, scratch

DURATION_S = 1200
WALK_M_S = 1.0


def two_days(seed: int) -> Result:
    return run_site(measured("grenoble_6tisch.k7.gz", channel=20, follow=True), seed, "48h")


def poor_links(seed: int) -> Result:
    """No link there delivers over 83%, so the judge calls one good from 50% and usable from 30%."""
    site = measured("intel_connectivity.txt")
    return run_site(site, seed, f"{DURATION_S}s", sink="1", source="2", good=0.5, usable=0.3)


def clique(seed: int) -> Result:
    return run_site(field(200, range=1000), seed, f"{DURATION_S}s")


def walkers(seed: int) -> Result:
    """Ten of fifty nodes walk without a pause, from one random node's first place to another."""
    start, luck = generate(nodes=50, seed=seed), random.Random(seed)
    places = [(float(x), float(y)) for x, y in start.positions]
    orders = []
    for node, here in enumerate(places):
        orders += [f"$node_({node}) set X_ {here[0]}", f"$node_({node}) set Y_ {here[1]}"]
        time_s = 0.0
        while 1 <= node <= 10 and time_s < DURATION_S:
            x, y = goal = luck.choice([each for each in places if each != here])
            orders.append(f'$ns_ at {time_s} "$node_({node}) setdest {x} {y} {WALK_M_S}"')
            time_s, here = time_s + math.dist(here, goal) / WALK_M_S, goal
    with scratch() as folder:
        (folder / "walk.tcl").write_text("\n".join(orders))
        walk = load(folder / "walk.tcl", ReadOptions(follow=True))
    site = Site(lambda seed: walk, {"range": 10})
    return run_site(site, seed, f"{DURATION_S}s", sink="0", source="20")


def sink_reboots(seed: int) -> Result:
    """It reboots at once after five minutes, and is off for a minute after ten."""
    site = measured("grenoble_6tisch.k7.gz", channel=20)
    sink, _ = sink_and_source(site.deployment(seed), seed)
    crash, boot = [f"{sink}@5min", f"{sink}@10min"], [f"{sink}@5min", f"{sink}@11min"]
    return run_site(site, seed, f"{DURATION_S}s", crash=crash, boot=boot)


def jammer(seed: int) -> Result:
    """Sixty nodes fill a corridor, with the sink at one end. A jammer cuts it for five minutes."""
    luck = random.Random(seed)
    places = {str(n): (2 * n + luck.uniform(-1, 1), luck.uniform(0, 8)) for n in range(60)}
    options = {"range": 10, "sink": "0", "source": "59", "jam": ["60,4@5min-10min"]}
    return run_site(Site(lambda seed: load(places), options), seed, f"{DURATION_S}s")


CASES: dict[str, Callable[[int], Result]] = {
    "the Intel lab's own links": poor_links,
    "a clique of 200": clique,
    "ten of fifty nodes walk": walkers,
    "the sink reboots twice": sink_reboots,
    "a jammer splits a corridor": jammer,
    "48 hours of grenoble_6tisch, channel 20": two_days,
}


def measure() -> Iterator[Figure]:
    for name, case in CASES.items():
        yield from figures(name, case(FIRST_SEED))


def figures(name: str, result: Result) -> Iterator[Figure]:
    history = history_of(result)
    validity, readings, broadcasts = validity_of(history), history.readings, history.broadcasts
    assert readings and broadcasts
    longest = validity.longest_outage
    yield Figure(f"{name}: first valid after", _or_nan(validity.formed_s), "s")
    yield Figure("    time valid, once settled", 100 * _or_nan(validity.valid_share), "%")
    yield Figure("    outages", validity.outage_count)
    yield Figure("    the longest", longest.seconds if longest else 0, "s")
    due = readings.taken - readings.in_flight
    yield Figure(f"    readings delivered, of {due:,}", 100 * readings.delivered / due, "%")
    yield Figure("    delivered twice", readings.twice, at_most=0)
    yield Figure("    their median delay", _or_nan(readings.median_delay_s), "s")
    reached = broadcasts.reached / (broadcasts.owed + broadcasts.cut_off)
    yield Figure("    nodes that a broadcast reaches", 100 * reached, "%")
    yield Figure("    radio on, mean", 100 * _or_nan(history.radio_on_share), "%")
    yield Figure("    nodes in the backbone at the end", history.size)
    yield Figure("    in a central greedy's", history.greedy_size)


def _or_nan(value: float | None) -> float:
    return math.nan if value is None else value
