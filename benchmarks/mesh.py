"""`mesh` against its targets: a calm run of each site and seed, and the same run with deaths."""

import random
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from statistics import geometric_mean, median
from typing import Any, NamedTuple

from backbone_lab import Result, generate, run
from backbone_lab.deployments import Deployment, load
from backbone_lab.options.reading import ReadOptions
from backbone_lab.results.history import Broadcasts, History, Readings, Validity
from benchmarks.harness import Figure, real_deployment, real_links

SEEDS = range(1000, 1003)  # the defaults were chosen on seeds below 100
CALM = "30min"
DEATHS_S, REBOOTS_S, END_S = 300, 420, 600


class Site(NamedTuple):
    deployment: Callable[[int], Deployment]  # by seed
    options: dict[str, Any]


def measured(name: str, channel: int | None = None) -> Site:
    return Site(lambda seed: load(real_links() / name, ReadOptions(channel=channel)), {})


def field(nodes: int, **options: Any) -> Site:
    def deployment(seed: int) -> Deployment:
        return generate(nodes=nodes, seed=seed, labels="random", label_bits=64)

    return Site(deployment, {"shadowing": "6dB", **options})


faded = partial(field, radio="802.15.4", fading="3dB")
SITES = {
    "grenoble_6tisch, channel 16": measured("grenoble_6tisch.k7.gz", 16),
    "grenoble_6tisch, channel 20": measured("grenoble_6tisch.k7.gz", 20),
    "Intel lab, ideal radio": Site(lambda seed: load(real_deployment("intel_mote_locs.txt")), {}),
    **{f"{nodes} nodes, shadowed": field(nodes) for nodes in (50, 100, 200)},
    **{f"{nodes} nodes, shadowed and faded, 802.15.4": faded(nodes) for nodes in (50, 100, 200)},
}
MERCATOR = measured("mercator_grenoble.csv.gz", 26)


def measure() -> Iterator[Figure]:
    for name, site in SITES.items():
        calm = [history_of(run_site(site, seed, CALM)) for seed in SEEDS]
        struck = [history_of(run_with_deaths(site, seed)) for seed in SEEDS]
        yield from _calm_figures(name, calm)
        yield from _struck_figures(struck)
    formed = [validity_of(history_of(run_site(MERCATOR, seed, "6min"))) for seed in SEEDS]
    yield Figure("Mercator's 348 nodes: valid for good after", max(map(steady_s, formed)), "s", 240)


def run_site(site: Site, seed: int, duration: str, **options: Any) -> Result:
    """All power up within 10 s. Each takes a reading a minute, and one broadcasts as often."""
    deployment = site.deployment(seed)
    sink, source = sink_and_source(deployment, seed)
    services: dict[str, Any] = {
        "then": ["collect", "broadcast"],
        "sink": sink,
        "source": source,
        "period": "1min",
    }
    timing: dict[str, Any] = {"duration": duration, "boot_spread": "10s", "seed": seed}
    return run(deployment, protocol="mesh", mtu=100, **services | timing | site.options | options)


def sink_and_source(deployment: Deployment, seed: int) -> list[str]:
    return random.Random(seed).sample(deployment.ids, 2)


def run_with_deaths(site: Site, seed: int, **options: Any) -> Result:
    """A fifth of the backbone dies at once, and reboots two minutes later. The sink is spared."""
    backbone = run_site(site, seed, f"{DEATHS_S}s").backbone
    sink, _ = sink_and_source(site.deployment(seed), seed)
    mortal = [node for node in backbone if node != sink]
    victims = random.Random(seed).sample(mortal, max(1, round(len(backbone) / 5)))
    crash = [f"{node}@{DEATHS_S}s" for node in victims]
    boot = [f"{node}@{REBOOTS_S}s" for node in victims]
    return run_site(site, seed, f"{END_S}s", crash=crash, boot=boot, **options)


def history_of(result: Result) -> History:
    assert result.history
    return result.history


def validity_of(history: History) -> Validity:
    assert history.validity
    return history.validity


def steady_s(validity: Validity) -> float:
    """When it became valid and stayed so up to settling. Being valid for a moment earns nothing."""
    if validity.formed_s is None or validity.settled_s is None:
        return float("inf")
    return max(validity.formed_s, _last_end_s(validity, 0, validity.settled_s))


def healed_s(validity: Validity) -> float:
    """From the deaths to the end of the last outage that began before the reboots."""
    return max(0, _last_end_s(validity, DEATHS_S, REBOOTS_S) - DEATHS_S)


def _last_end_s(validity: Validity, start_s: float, end_s: float) -> float:
    spans = [(outage.first_round / 100, outage.seconds) for outage in validity.outages]
    return max((first + length for first, length in spans if start_s <= first < end_s), default=0)


def reading_figures(histories: list[History], target: float | None = None) -> Iterator[Figure]:
    readings: list[Readings] = _known(each.readings for each in histories)
    delivered, lost = sum(each.delivered for each in readings), sum(each.lost for each in readings)
    share = 100 * delivered / (delivered + lost)
    yield Figure(f"    readings delivered, of {delivered + lost:,}", share, "%", at_least=target)
    yield Figure("    readings delivered twice", sum(each.twice for each in readings), at_most=0)


def broadcast_figure(histories: list[History], target: float | None = None) -> Figure:
    broadcasts: list[Broadcasts] = _known(each.broadcasts for each in histories)
    share = 100 * sum(each.reached for each in broadcasts) / sum(each.owed for each in broadcasts)
    return Figure("    nodes that a broadcast reaches", share, "%", at_least=target)


def _calm_figures(name: str, histories: list[History]) -> Iterator[Figure]:
    """Each is that of the worst run, but for the totals and the size."""
    validities = [validity_of(each) for each in histories]
    yield Figure(f"{name}: valid for good after", max(map(steady_s, validities)), "s", 90)
    valid = 100 * min(each.valid_share or 0 for each in validities)
    yield Figure("    share of the time valid", valid, "%", at_least=99.5)
    yield from reading_figures(histories, 99.95)
    delays = _known(each.readings and each.readings.median_delay_s for each in histories)
    yield Figure("    their median delay", max(delays), "s", 2)
    yield broadcast_figure(histories, 99.9)
    radio_on = _known(each.radio_on_share for each in histories)
    yield Figure("    radio on, mean", 100 * max(radio_on), "%", 1)
    radio_on = _known(each.member_radio_on_share for each in histories)
    yield Figure("    radio on, members", 100 * max(radio_on), "%", 0.5)
    size = geometric_mean(each.size / each.greedy_size for each in histories)
    yield Figure("    size over a central greedy", size, "×", 1.7)


def _struck_figures(histories: list[History]) -> Iterator[Figure]:
    healed = [healed_s(validity_of(each)) for each in histories]
    yield Figure("  a fifth of the backbone dies: valid again, median", median(healed), "s", 30)
    yield Figure("    at most", max(healed), "s", 60)
    rejoined = _known(each.readings and each.readings.worst_rejoin_s for each in histories)
    yield Figure("    a rebooted node delivers a reading within", max(rejoined), "s", 60)
    yield from reading_figures(histories, 99.95)
    yield broadcast_figure(histories, 99.9)


def _known(values: Iterable[Any]) -> list[Any]:
    known = list(values)
    assert None not in known, "a run did not get far enough to have this figure"
    return known
