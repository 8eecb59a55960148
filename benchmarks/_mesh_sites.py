"""The sites of the mesh benchmarks, and how each is run."""

import random
from collections.abc import Callable
from typing import Any, NamedTuple

from backbone_lab import Result, generate, run
from backbone_lab.deployments import Deployment, load
from backbone_lab.options.reading import ReadOptions
from backbone_lab.results.history import History, Validity
from benchmarks.harness import real_links

FIRST_SEED = 2000  # the defaults were chosen on seeds below 100
ROUNDS_A_SECOND = 100


class Site(NamedTuple):
    deployment: Callable[[int], Deployment]  # by seed
    options: dict[str, Any]


def measured(name: str, **reading: Any) -> Site:
    return Site(lambda seed: load(real_links() / name, ReadOptions(**reading)), {})


def field(nodes: int, **options: Any) -> Site:
    def deployment(seed: int) -> Deployment:
        return generate(nodes=nodes, seed=seed, labels="random", label_bits=64)

    return Site(deployment, options)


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


def history_of(result: Result) -> History:
    assert result.history
    return result.history


def validity_of(history: History) -> Validity:
    assert history.validity
    return history.validity


def steady_s(history: History) -> float:
    """When it became valid and stayed so up to settling. Being valid for a moment earns nothing."""
    steady = validity_of(history).steady_s
    return float("inf") if steady is None else steady
