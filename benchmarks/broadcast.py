"""Broadcast over lean's backbone against flooding by all nodes. docs/services.md has the method.

Both run as firmware over the same medium, from the same sources. No figure here depends on load.
"""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from statistics import fmean
from typing import NamedTuple

import numpy as np

from backbone_lab import Result, run
from backbone_lab.deployments import Deployment, generate, load
from backbone_lab.results.result import StageResult
from backbone_node import Knowledge, Radio
from backbone_node.firmware.draws import draws
from benchmarks.harness import Figure, real_deployment

WINDOWS = (4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 28, 32, 40, 48, 64)
COPIES = (1, 2, 3)


class Trial(NamedTuple):
    deployment: Deployment
    range: float | None
    source: int
    seed: int


class Spread(NamedTuple):
    """How one message travelled."""

    reached_all: bool
    frames: int
    rounds: int  # until the last node had it
    busy_rounds: int  # until the last frame


def measure() -> Iterator[Figure]:
    grenoble = load(real_deployment("iotlab_grenoble.csv"))
    fields = [generate("uniform", 1000, degree=30, seed=seed) for seed in range(100, 110)]
    with ProcessPoolExecutor(2) as pool:
        yield from compare("Grenoble", _trials([grenoble], 2.3, 60), pool)
        yield from compare("uniform", _trials(fields, None, 50), pool)


def _trials(deployments: Sequence[Deployment], reach: float | None, count: int) -> list[Trial]:
    sources = np.random.default_rng(100).choice(len(deployments[0]), count, replace=False)
    return [
        Trial(deployments[number % len(deployments)], reach, int(source), 100 + number)
        for number, source in enumerate(sources)
    ]


def compare(name: str, trials: Sequence[Trial], pool: Executor) -> Iterator[Figure]:
    ours, stages = zip(*pool.map(_over_backbone, trials), strict=True)
    misses = sum(not each.reached_all for each in ours)
    yield Figure(f"{name}: broadcasts that missed a node", misses, f"of {len(trials)}", at_most=0)
    floodings = dict(filter(None, pool.map(partial(tuned_flooding, trials, misses), COPIES)))
    for tuning, floods in floodings.items():
        frames = f"rounds, {_mean(floods, 'frames'):,.0f} frames"
        yield Figure(f"{name}: a flooding that delivers, {tuning}", _mean(floods, "rounds"), frames)
    saved = {}
    for what, target in (("frames", 5), ("rounds", 3), ("busy_rounds", None)):
        # Each measure is held against the flooding that is best at it.
        flooding, tuning = min((_mean(floods, what), key) for key, floods in floodings.items())
        backbone, words = _mean(ours, what), what.replace("_", " ")
        saved[what] = flooding - backbone
        yield Figure(f"{name}: flooding, {tuning}", flooding, words)
        yield Figure(f"{name}: broadcast", backbone, words)
        yield Figure(f"{name}: fewer {words}", flooding / backbone, "×", at_least=target)
    reserved = fmean(each["broadcast"].rounds for each in stages)
    yield Figure(f"{name}: broadcast's stage, at the default --hops", reserved, "rounds")
    for what, field in (("frames", "transmissions"), ("rounds", "rounds")):
        costs = [{stage: getattr(each[stage], field) for stage in each} for each in stages]
        timetable = fmean(cost["tree"] + cost["rehearsal"] for cost in costs)
        set_up = fmean(sum(cost.values()) - cost["broadcast"] for cost in costs)
        yield Figure(f"{name}: lean", set_up - timetable, what)
        yield Figure(f"{name}: tree and rehearsal", timetable, what)
        payback = math.ceil(set_up / saved[what]) if saved[what] > 0 else math.inf
        yield Figure(f"{name}: both are paid for, in {what}, after", payback, "broadcasts")


def tuned_flooding(
    trials: Sequence[Trial], misses: int, copies: int
) -> tuple[str, list[Spread]] | None:
    """For so many copies, the shortest window that misses a node in at most `misses` trials.

    It is tuned on the very trials that it is judged on, which can only favour it.
    """
    for window in WINDOWS:
        floods, failures = [], 0
        for trial in trials:
            floods.append(_spread(_flooded(trial, window, copies), "result"))
            failures += not floods[-1].reached_all
            if failures > misses:
                break
        else:
            return f"{copies} × a window of {window}", floods
    return None


def _mean(spreads: Sequence[Spread], what: str) -> float:
    return fmean(getattr(each, what) for each in spreads)


async def flood(radio: Radio, knowledge: Knowledge) -> dict[str, object]:
    """Pass the message on in one random round of each of the next `copies` windows."""
    source, window, copies = (int(knowledge.settings[n]) for n in ("source", "window", "copies"))
    is_source, heard_round = knowledge.label == source, None
    while not is_source and heard_round is None:
        if radio.now > 10 * window + 200:  # the flood died out long ago
            return {"start": 0, "heard_round": None, "sent_rounds": [], "is_source": False}
        if heard := await radio.exchange(radio.now + 1):
            heard_round = heard[0][0]
    numbers = draws(knowledge.seed, "flood", knowledge.label, copies)
    rounds = [radio.now + copy * window + number % window for copy, number in enumerate(numbers)]
    if is_source:
        rounds[0] = 0  # the source has the air to itself
    await radio.exchange(rounds[-1] + 1, [(b"hello", rounds)], listen=False)
    return {"start": 0, "heard_round": heard_round, "sent_rounds": rounds, "is_source": is_source}


def _flooded(trial: Trial, window: int, copies: int) -> Result:
    settings = {"source": trial.deployment.labels[trial.source], "window": window, "copies": copies}
    return run(trial.deployment, range=trial.range, protocol=flood, seed=trial.seed, set=settings)


def _over_backbone(trial: Trial) -> tuple[Spread, dict[str, StageResult]]:
    source = trial.deployment.ids[trial.source]
    options = {"protocol": "lean", "then": "broadcast", "source": source, "seed": trial.seed}
    result = run(trial.deployment, range=trial.range, **options)  # type: ignore[arg-type]
    return _spread(result, "broadcast"), {stage.name: stage for stage in result.stages}


def _spread(result: Result, section: str) -> Spread:
    reports = [node.report[section] for node in result.nodes]
    start = reports[0]["start"]
    heard = [report["heard_round"] for report in reports if not report["is_source"]]
    sent = [each for report in reports for each in report["sent_rounds"]]
    last_heard = max((each for each in heard if each is not None), default=start)
    frames = result.stages[-1].transmissions
    return Spread(None not in heard, frames, last_heard + 1 - start, max(sent) + 1 - start)
