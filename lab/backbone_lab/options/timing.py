"""The options for how long a run lasts, and when its nodes are powered."""

from dataclasses import dataclass

from backbone_lab.options.field import option
from backbone_lab.options.units import SHARE

FOREVER = "forever"
HEAL_ROUNDS = 12_000


@dataclass(frozen=True, kw_only=True)
class TimeOptions:
    TOPIC = "Time"

    duration: str | None = option(
        None,
        f"End with a verdict after so long, such as 1h, or with {FOREVER} at Ctrl-C.",
        metavar=f"TIME|{FOREVER}",
        main=True,
    )
    boot: tuple[str, ...] = option(
        (), "Power a node up late, or again after --crash.", metavar="ID@TIME"
    )
    boot_spread: str | None = option(
        None, "Power the nodes up at random times within this one.", metavar="TIME"
    )
    heal_time: str | None = option(
        None,
        f"The longest outage that passes. Default: {HEAL_ROUNDS:,} rounds, or 2min at 10ms.",
        metavar="TIME",
    )
    min_delivery: float = option(
        0.0,
        "Fail if less than this share of readings or broadcasts arrives.",
        metavar="SHARE",
        unit=SHARE,
    )
