"""Read the options that inject radio faults."""

import math
import re
from collections.abc import Iterator

from backbone_lab.deployments import Deployment
from backbone_lab.errors import InputError
from backbone_lab.options.settings import Settings
from backbone_lab.options.units import RATIO
from backbone_lab.scenario.power import Power
from backbone_medium.phy.faults import Faults, Jammer
from backbone_medium.rounds.clock import ROUND_LIMIT

_JAM = re.compile(r"([^@:]+)(?:@([^@:-]+)-([^@:-]+))?(?::([^@:]+))?")


def faults_of(settings: Settings, deployment: Deployment, power: Power) -> Faults:
    if settings.jam and deployment.links is not None:
        raise InputError("--jam needs a law of path loss, and measured links have none")
    jammers = tuple(_jammer(text, settings, deployment.positions.shape[1]) for text in settings.jam)
    return Faults(settings.seed, settings.loss, jammers, power.switches)


def idle_faults(
    faults: Faults, power: Power, settings: Settings, rounds: int
) -> Iterator[tuple[str, str | None]]:
    """Each fault that a run of so many rounds never meets, and why, unless it comes too late."""
    for switch, text in power.orders:
        if switch.round > rounds:
            yield text, None
        elif text in power.repeated:
            yield text, f"that node is off from round {power.repeated[text]:,}"
    for text, jammer in zip(settings.jam, faults.jammers, strict=True):
        if jammer.first_round >= rounds:
            yield f"--jam {text}", None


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
