"""Read the options that inject radio faults."""

import math
import re
from collections.abc import Iterator

from backbone_lab.deployments import Deployment
from backbone_lab.errors import InputError
from backbone_lab.options.settings import Settings
from backbone_lab.options.units import RATIO
from backbone_lab.output.terminal import duration
from backbone_medium.phy.faults import Faults, Jammer, Switch
from backbone_medium.rounds.clock import ROUND_LIMIT

_JAM = re.compile(r"([^@:]+)(?:@([^@:-]+)-([^@:-]+))?(?::([^@:]+))?")


def faults_of(settings: Settings, deployment: Deployment) -> Faults:
    if settings.jam and deployment.links is not None:
        raise InputError("--jam needs a law of path loss, and measured links have none")
    jammers = tuple(_jammer(text, settings, deployment.positions.shape[1]) for text in settings.jam)
    crashes: dict[int, int] = {}
    for text in settings.crash:
        node, round = _crash(text, settings, deployment)
        crashes[node] = min(round, crashes.get(node, ROUND_LIMIT))
    switches = tuple(Switch(round, node, False) for node, round in crashes.items())
    return Faults(settings.seed, settings.loss, jammers, switches)


def idle_faults(
    faults: Faults, settings: Settings, deployment: Deployment, rounds: int
) -> Iterator[tuple[str, str]]:
    """Each fault that a run of so many rounds never meets, and why."""
    end = f"the run ends after {rounds:,} rounds ({duration(rounds * settings.round_s)})"
    for text in settings.crash:
        node, round = _crash(text, settings, deployment)
        if round > rounds:
            yield f"--crash {text}", end
        elif round > faults.crashes[node]:
            yield f"--crash {text}", f"that node is off from round {faults.crashes[node]:,}"
    for text, jammer in zip(settings.jam, faults.jammers, strict=True):
        if jammer.first_round >= rounds:
            yield f"--jam {text}", end


def _crash(text: str, settings: Settings, deployment: Deployment) -> tuple[int, int]:
    node_id, _, time = text.rpartition("@")
    if not node_id:
        raise InputError(f"--crash takes ID@TIME, such as 7@300 or 7@90s, not {text!r}")
    return deployment.index_of(node_id, "--crash"), settings.rounds_in(time, "crash")


def _jammer(text: str, settings: Settings, dimensions: int) -> Jammer:
    refusal = InputError(f"--jam takes X,Y[,Z][@FIRST-LAST][:POWER], not {text!r}")
    match = _JAM.fullmatch(text)
    if not match:
        raise refusal
    try:
        position = [float(part) for part in match[1].split(",")]
        power = RATIO.parse(match[4] or "1")
    except ValueError:
        raise refusal from None
    ends = (match[2] or "0", match[3] or str(ROUND_LIMIT))
    first, last = (min(settings.rounds_in(end, "jam"), ROUND_LIMIT) for end in ends)
    if len(position) < 2 or not all(map(math.isfinite, position)) or first > last:
        raise refusal
    if len(position) > dimensions:
        raise InputError(f"--jam {text}: this deployment has {dimensions} coordinates a node")
    if not 0 < power <= 1e12:
        raise InputError(f"--jam {text}: POWER must be above 0 and at most 1e12")
    return Jammer((*position, 0.0)[:dimensions], first, last, float(power))
