"""The services' rounds and success rates, and a broadcast against flooding by all nodes.

docs/services.md has the method. No figure depends on the machine. Tune on seeds below FIRST_SEED.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import product
from statistics import fmean
from typing import Any, NamedTuple

from backbone_lab import Result, run
from backbone_lab.deployments import Deployment, generate, load
from backbone_lab.options.reading import ReadOptions
from backbone_node import Backbone, Knowledge, Radio, broadcast, collect, lean, rehearse
from backbone_node.firmware.draws import draws
from backbone_node.firmware.lean.schedule import schedule_for
from backbone_node.firmware.services.node import LONGEST_WINDOW
from benchmarks.harness import Figure, real_deployment, real_links

FIRST_SEED = 9_000_000
LOSS = 0.1
SERVICES = ("broadcast", "collect", "gossip")
SITE_RADIOS: tuple[dict[str, Any], ...] = ({}, {"radio": "802.15.4", "fading": 3})
COPIES, WINDOWS = range(1, 13), (4, 8, 12, 16, 24, 32)
BACKBONES = 20  # of a network whose backbones are used again
UNITS = ("rounds until all have it", "rounds to the end", "frames", "ms of radio a node")

Network = Callable[[int], Deployment]


class Outcome(NamedTuple):
    """Of one service in one run."""

    reached_all: bool
    rounds: int
    frames: int


class Trial(NamedTuple):
    deployment: Deployment
    built: Result  # the run of `lean`
    root: int  # the label of the source or sink
    seed: int


class Spent(NamedTuple):
    rounds_to_reach: int
    rounds: int
    frames: int
    radio_on_ms: float  # of the mean node


def measure() -> Iterator[Figure]:
    yield from whole_runs("Intel lab", _intel_lab(), 300, (600, 2000, 4000))
    yield from whole_runs("Grenoble 6TiSCH", _site("grenoble_6tisch.k7.gz", 20), 100)
    yield from whole_runs("Mercator", _site("mercator_grenoble.csv.gz", 26), 60)
    for service, runs, target in zip(SERVICES, (300, 120, 60), (1500, 15_000, 40_000), strict=True):
        results = (_served(trial, service) for trial in _trials(_field, runs))
        outcomes = [_outcome(result, service) for result in results]
        yield from _figures(f"1,000 nodes: {service}", outcomes, target)
    yield from against_flooding("Intel lab", _trials(_intel_lab, 200))
    yield from against_flooding("1,000 nodes", _trials(_field, 200))


def _intel_lab(seed: int = 0) -> Deployment:
    return load(real_deployment("intel_mote_locs.txt"))


def _site(file: str, channel: int) -> Deployment:
    return load(real_links() / file, ReadOptions(channel=channel))


def _field(seed: int) -> Deployment:
    return generate("uniform", 1000, degree=30, seed=seed)


def _some_label(deployment: Deployment, seed: int) -> int:
    return deployment.labels[draws(seed, "source", 0, 1)[0] % len(deployment)]


def whole_runs(
    name: str, deployment: Deployment, runs: int, targets: Sequence[int | None] = (None,) * 3
) -> Iterator[Figure]:
    """Each run builds a backbone, and then has each service once."""
    rows = []
    for seed in range(FIRST_SEED, FIRST_SEED + runs):
        options: dict[str, Any] = {"loss": LOSS, "set": {"root": _some_label(deployment, seed)}}
        if deployment.links is not None:
            options |= {"discover": True} | SITE_RADIOS[seed % len(SITE_RADIOS)]
        result = run(deployment, protocol=_before_gossip, then="gossip", seed=seed, **options)
        rows.append([_outcome(result, service) for service in SERVICES])
    for service, target, outcomes in zip(SERVICES, targets, zip(*rows, strict=True), strict=True):
        yield from _figures(f"{name}: {service}", outcomes, target)


async def _before_gossip(radio: Radio, knowledge: Knowledge) -> Backbone:
    backbone, root = await lean(radio, knowledge), int(knowledge.settings["root"])
    timetable = await rehearse(radio, knowledge, backbone, root=root)
    await broadcast(radio, timetable, b"hello" if knowledge.label == root else None)
    await collect(radio, knowledge, backbone, sink=root, read=lambda: knowledge.label + 0.5)
    return backbone


def _outcome(result: Result, service: str) -> Outcome:
    """Unlike the check, this excuses no node for its poor links."""
    check, n = next(c for c in result.checks if c.name == service), len(result.nodes)
    reports = [node.report[service] for node in result.nodes]
    if service == "broadcast":
        is_whole = all(report["message"] for report in reports)
    elif service == "collect":
        is_whole = check.figures.get("readings") == n
    else:
        is_whole = all(len(report["sources"]) == n for report in reports)
    names = ("tree", service) if service == "collect" else (service,)
    stages = [stage for stage in result.stages if stage.name in names]
    rounds, frames = sum(s.rounds for s in stages), sum(s.transmissions for s in stages)
    return Outcome(check.ok and is_whole, rounds, frames)


def _figures(what: str, outcomes: Sequence[Outcome], target: int | None) -> Iterator[Figure]:
    reached, rounds, frames = zip(*outcomes, strict=True)
    yield Figure(f"{what}, at its shortest", min(rounds), "rounds")
    yield Figure(f"{what}, at its longest", max(rounds), "rounds", at_most=target)
    yield Figure(f"{what}, on average", fmean(frames), "frames")
    share, least = 100 * fmean(reached), 99 if target else 95
    yield Figure(f"{what} reached everyone", share, f"% of {len(outcomes)}", at_least=least)


def _trials(network: Network, runs: int) -> list[Trial]:
    """The backbones take turns. Each trial has its own seed and root."""
    trials = []
    for number in range(runs):
        deployment, built = _built(network, FIRST_SEED + number % BACKBONES)
        seed = FIRST_SEED + BACKBONES + number
        trials.append(Trial(deployment, built, _some_label(deployment, seed), seed))
    return trials


@cache
def _built(network: Network, seed: int) -> tuple[Deployment, Result]:
    deployment = network(seed)
    return deployment, run(deployment, protocol="lean", loss=LOSS, seed=seed)


def _served(trial: Trial, service: str) -> Result:
    """The nodes are handed the roles that they found before."""
    roles = {node.label: node.role for node in trial.built.nodes}

    async def recall(radio: Radio, knowledge: Knowledge) -> Backbone:
        return Backbone(roles[knowledge.label], (), (), crowd=schedule_for(knowledge).crowd)

    options: dict[str, Any] = {"then": service, "loss": LOSS, "seed": trial.seed}
    if role := {"broadcast": "source", "collect": "sink"}.get(service):
        options[role] = next(node.id for node in trial.built.nodes if node.label == trial.root)
    return run(trial.deployment, protocol=recall, **options)


def against_flooding(name: str, trials: list[Trial]) -> Iterator[Figure]:
    results = (_served(trial, "broadcast") for trial in trials)
    ours = [_spent(r, int(r.checks[-1].figures["rounds"])) for r in results if r.checks[-1].ok]
    building = [_spent(trial.built, trial.built.rounds) for trial in trials]
    misses = len(trials) - len(ours)
    yield Figure(f"{name}: broadcasts that missed a node", misses, f"of {len(trials)}")
    tuning, floods = _tuned_flooding(trials, misses)
    for at, unit in enumerate(UNITS):
        flooding, backbone, once = (fmean(s[at] for s in each) for each in (floods, ours, building))
        yield Figure(f"{name}: flooding, {tuning}", flooding, unit)
        yield Figure(f"{name}: broadcast", backbone, unit)
        yield Figure(f"{name}: lean, once", once, unit)
        if backbone < flooding:
            repaid = math.ceil(once / (flooding - backbone))
            yield Figure(f"{name}: lean is repaid after", repaid, "broadcasts")


def _spent(result: Result, rounds_to_reach: int) -> Spent:
    on_s = fmean(node.radio_on_s or 0 for node in result.nodes)
    return Spent(rounds_to_reach, result.rounds, result.transmissions, 1000 * on_s)


def _tuned_flooding(trials: list[Trial], misses: int) -> tuple[str, list[Spent]]:
    """The fewest copies, and then the shortest window, that miss a node in no more trials.

    It is tuned on the very trials that it is judged on, which can only favour it.
    """
    for copies, window in product(COPIES, WINDOWS):
        floods = []
        for done, trial in enumerate(trials, 1):
            if spent := _flooded(trial, copies, window):
                floods.append(spent)
            if done - len(floods) > misses:
                break
        else:
            return f"{copies} × a window of {window}", floods
    raise RuntimeError("no flooding was as reliable as the broadcast")


def _flooded(trial: Trial, copies: int, window: int) -> Spent | None:
    async def flood(radio: Radio, knowledge: Knowledge) -> int | None:
        """Pass the message on in one random round of each of the next windows, and then sleep."""
        has_it = knowledge.label == trial.root
        while not has_it:
            if radio.now > 40 * window:  # the flood died out long ago
                return None
            until = radio.now + LONGEST_WINDOW
            has_it = bool(await radio.exchange(until, listen=range(radio.now, until), first=True))
        start, numbers = radio.now, draws(knowledge.seed, "flood", knowledge.label, copies)
        rounds = [start + copy * window + number % window for copy, number in enumerate(numbers)]
        if knowledge.label == trial.root:
            rounds[0] = 0  # it has the air to itself
        await radio.exchange(rounds[-1] + 1, [(b"hello", rounds)], listen=False)
        return start

    result = run(trial.deployment, protocol=flood, seed=trial.seed, loss=LOSS)
    if any("result" not in node.report for node in result.nodes):
        return None
    return _spent(result, max(node.report["result"] for node in result.nodes))
