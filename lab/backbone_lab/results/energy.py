"""A run's energy in brief: the mean, the worst node, and the battery life that follows."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import TYPE_CHECKING, NamedTuple

from backbone_lab.options.energy import EnergyOptions
from backbone_lab.options.settings import Settings
from backbone_lab.output.terminal import duration, figure

if TYPE_CHECKING:
    from backbone_lab.results.result import NodeResult

_DAY_S = 86_400
_MC_IN_MAH = 3600
_LARGEST = 1e300  # so that the sum over all nodes is still a number


class Energy(NamedTuple):
    """The worst node is the one with the highest mean current. A life is None if it has no end."""

    radio_on_s_mean: float
    charge_mc_mean: float
    battery_days_mean: float | None
    worst_node: str
    radio_on_s_worst: float
    charge_mc_worst: float
    battery_days_worst: float | None


def amount(stored: float | None) -> float | None:
    """A time or a charge from result.json. Raises TypeError or ValueError."""
    if stored is not None and not 0 <= stored <= _LARGEST:
        raise ValueError(f"{stored!r} is not a radio-on time or a charge")
    return None if stored is None else float(stored)


def energy_of(nodes: Sequence["NodeResult"], rounds: int, settings: Settings) -> Energy | None:
    """None if nothing was measured. A current is over the node's time with power.

    Nodes that are lost at the end are left out.
    """
    measured = [
        (node.id, node.radio_on_s, node.charge_mc, rounds - node.unpowered_rounds)
        for node in nodes
        if not node.lost and node.radio_on_s is not None and node.charge_mc is not None
        if node.unpowered_rounds < rounds
    ]
    if not measured or rounds <= 0:
        return None

    def days(charge_mc: float, powered_rounds: float) -> float | None:
        runs = settings.battery * _MC_IN_MAH / charge_mc if charge_mc else math.inf
        life_s = runs * powered_rounds * settings.round_s
        return life_s / _DAY_S if math.isfinite(life_s) else None

    _, *columns = zip(*measured, strict=True)
    mean_on_s, mean_mc, mean_rounds = map(fmean, columns)
    worst, on_s, charge_mc, powered = max(measured, key=lambda node: node[2] / node[3])
    mean_days, worst_days = days(mean_mc, mean_rounds), days(charge_mc, powered)
    return Energy(mean_on_s, mean_mc, mean_days, worst, on_s, charge_mc, worst_days)


def energy_table(energy: Energy) -> list[tuple[str, str, str, str]]:
    """A header and two rows, not yet escaped."""
    mean = energy.radio_on_s_mean, energy.charge_mc_mean, energy.battery_days_mean
    worst = energy.radio_on_s_worst, energy.charge_mc_worst, energy.battery_days_worst
    rows = {"mean of the nodes": mean, f"worst node, {energy.worst_node}": worst}
    return [
        ("energy", "radio on", "charge", "battery life"),
        *((name, duration(on), charge(mc), life(days)) for name, (on, mc, days) in rows.items()),
    ]


def charge(charge_mc: float) -> str:
    return f"{figure(charge_mc / 1000)} C" if charge_mc >= 1e4 else f"{figure(charge_mc)} mC"


def life(days: float | None) -> str:
    return "no end" if days is None else duration(days * _DAY_S)


def assumptions(options: EnergyOptions, some_are_lost: bool) -> list[str]:
    """Sentences to stand beside any battery life."""
    currents = options.send_current, options.listen_current, options.sleep_current
    send, listen, sleep = (f"{1000 * ma:g} µA" if 0 < ma < 1 else f"{ma:g} mA" for ma in currents)
    return [
        f"A node draws {send} sending, {listen} listening and {sleep} asleep.",
        f"Battery life is how long {options.battery:,.10g} mAh would last if the run's mean "
        "current were kept up for ever.",
        *["Lost nodes are left out."] * some_are_lost,
    ]
