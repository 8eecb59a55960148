"""The services' rounds and success rates, and a broadcast against flooding by all nodes.

docs/services.md has the method. No figure depends on the machine. Tune on seeds below FIRST_SEED.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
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

FIRST_SEED = 8_000_000
LOSS = 0.1
SERVICES = ("broadcast", "collect", "gossip")
SITE_RADIOS: tuple[dict[str, Any], ...] = ({}, {"radio": "802.15.4", "fading": 3})
COPIES, WINDOWS = range(1, 13), (4, 8, 12, 16, 24, 32)
SOURCES_PER_BACKBONE = 10

Network = Callable[[int], Deployment]


def measure() -> Iterator[Figure]:
    lab = load(real_deployment("intel_mote_locs.txt"))
    yield from deliveries("Intel lab", lambda _: lab, 200, (600, 2000, 4000))
    yield from deliveries("1,000 nodes", _field, 20, (1500, 15_000, 40_000))
    for file, channel, runs in (
        ("grenoble_6tisch.k7.gz", 20, 60),
        ("mercator_grenoble.csv.gz", 26, 20),
    ):
        site = load(real_links() / file, ReadOptions(channel=channel))
        yield from deliveries(file.partition(".")[0], partial(_same, site), runs)
    yield from against_flooding("Intel lab", lambda _: lab, 20)
    yield from against_flooding("1,000 nodes", _field, 10)


def _field(seed: int) -> Deployment:
    return generate("uniform", 1000, degree=30, seed=seed)


def _same(site: Deployment, seed: int) -> Deployment:
    return site


def _some_label(deployment: Deployment, seed: int) -> int:
    return deployment.labels[draws(seed, "source", 0, 1)[0] % len(deployment)]


def deliveries(
    name: str, network: Network, runs: int, targets: Sequence[int | None] = (None,) * 3
) -> Iterator[Figure]:
    """Each run builds a backbone, and then has each service once."""
    passed: Counter[str] = Counter()
    rounds, frames = defaultdict(list), defaultdict(list)
    for seed in range(FIRST_SEED, FIRST_SEED + runs):
        deployment = network(seed)
        options: dict[str, Any] = {"loss": LOSS, "set": {"root": _some_label(deployment, seed)}}
        if deployment.links is not None:
            options |= {"discover": True} | SITE_RADIOS[seed % len(SITE_RADIOS)]
        result = run(deployment, protocol=_before_gossip, then="gossip", seed=seed, **options)
        passed.update(check.name for check in result.checks if check.ok)
        for service in SERVICES:
            names = ("tree", service) if service == "collect" else (service,)
            stages = [stage for stage in result.stages if stage.name in names]
            rounds[service].append(sum(stage.rounds for stage in stages))
            frames[service].append(sum(stage.transmissions for stage in stages))
    for service, target in zip(SERVICES, targets, strict=True):
        what, share = f"{name}: {service}", 100 * passed[service] / runs
        yield Figure(f"{what}, at its longest", max(rounds[service]), "rounds", at_most=target)
        yield Figure(f"{what}, on average", fmean(frames[service]), "frames")
        yield Figure(
            f"{what} reached everyone", share, f"% of {runs}", at_least=99 if target else 95
        )


async def _before_gossip(radio: Radio, knowledge: Knowledge) -> Backbone:
    backbone, root = await lean(radio, knowledge), int(knowledge.settings["root"])
    timetable = await rehearse(radio, knowledge, backbone, root=root)
    await broadcast(radio, timetable, b"hello" if knowledge.label == root else None)
    await collect(radio, knowledge, backbone, sink=root, read=lambda: knowledge.label + 0.5)
    return backbone


class Trial(NamedTuple):
    deployment: Deployment
    source: int  # a label
    seed: int


class Spent(NamedTuple):
    rounds: float  # until the last node has the message
    frames: float
    radio_on_ms: float  # of the mean node


def against_flooding(name: str, network: Network, backbones: int) -> Iterator[Figure]:
    trials, building, ours = [], [], []
    for seed in range(FIRST_SEED, FIRST_SEED + backbones):
        deployment = network(seed)
        built = run(deployment, protocol="lean", loss=LOSS, seed=seed)
        building.append(_spent(built, built.rounds))
        for each in range(seed * SOURCES_PER_BACKBONE, (seed + 1) * SOURCES_PER_BACKBONE):
            trials.append(Trial(deployment, _some_label(deployment, each), each))
            ours.append(_over_backbone(trials[-1], built))
    delivered = [each for each in ours if each]
    misses = len(ours) - len(delivered)
    yield Figure(f"{name}: broadcasts that missed a node", misses, f"of {len(trials)}")
    tuning, floods = _tuned_flooding(trials, misses)
    for at, unit in enumerate(("rounds", "frames", "ms of radio a node")):
        flooding, backbone, once = (
            fmean(s[at] for s in each) for each in (floods, delivered, building)
        )
        yield Figure(f"{name}: flooding, {tuning}", flooding, unit)
        yield Figure(f"{name}: broadcast", backbone, unit)
        yield Figure(f"{name}: lean, once", once, unit)
        if backbone < flooding:
            yield Figure(
                f"{name}: lean is repaid after",
                math.ceil(once / (flooding - backbone)),
                "broadcasts",
            )


def _spent(result: Result, rounds: int) -> Spent:
    on_s = fmean(node.radio_on_s or 0 for node in result.nodes)
    return Spent(rounds, result.transmissions, 1000 * on_s)


def _over_backbone(trial: Trial, built: Result) -> Spent | None:
    """The nodes are handed the roles that they found before. None if one missed the message."""
    roles = {node.label: node.role for node in built.nodes}

    async def recall(radio: Radio, knowledge: Knowledge) -> Backbone:
        return Backbone(roles[knowledge.label], (), (), crowd=schedule_for(knowledge).crowd)

    source = next(node.id for node in built.nodes if node.label == trial.source)
    options: dict[str, Any] = {"then": "broadcast", "source": source, "loss": LOSS}
    result = run(trial.deployment, protocol=recall, seed=trial.seed, **options)
    check = result.checks[-1]
    return _spent(result, int(check.figures["rounds"])) if check.ok else None


def _tuned_flooding(trials: Sequence[Trial], misses: int) -> tuple[str, list[Spent]]:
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
        has_it = knowledge.label == trial.source
        while not has_it:
            if radio.now > 40 * window:  # the flood died out long ago
                return None
            until = radio.now + LONGEST_WINDOW
            has_it = bool(await radio.exchange(until, listen=range(radio.now, until), first=True))
        start, numbers = radio.now, draws(knowledge.seed, "flood", knowledge.label, copies)
        rounds = [start + copy * window + number % window for copy, number in enumerate(numbers)]
        if knowledge.label == trial.source:
            rounds[0] = 0  # it has the air to itself
        await radio.exchange(rounds[-1] + 1, [(b"hello", rounds)], listen=False)
        return start

    result = run(trial.deployment, protocol=flood, seed=trial.seed, loss=LOSS)
    if any("result" not in node.report for node in result.nodes):
        return None
    return _spent(result, max(node.report["result"] for node in result.nodes))
