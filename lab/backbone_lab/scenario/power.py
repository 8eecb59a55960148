"""When each node has power, by --boot-spread, --boot and --crash."""

from collections.abc import Iterator
from statistics import median_low

import numpy as np

from backbone_lab.deployments import Deployment
from backbone_lab.errors import InputError
from backbone_lab.options.settings import Settings
from backbone_medium.phy.draws import keys, uniform
from backbone_medium.phy.faults import Switch
from backbone_medium.rounds.clock import ROUND_LIMIT


class Power:
    """A node whose first order is a --boot is off until then. In one round a crash comes first.

    `first_boots` has each node's first round. The power-up is over in `powered_round`.
    """

    def __init__(self, settings: Settings, deployment: Deployment) -> None:
        self.orders = sorted(_orders(settings, deployment))
        self.repeated: dict[str, int] = {}  # a crash of a node that is off, and since when it is
        self.first_boots = _spread(settings, len(deployment))
        spread_end = max(self.first_boots)
        latest: dict[int, Switch] = {}
        switches = []
        for switch, text in self.orders:
            round, node, on = switch
            if (before := latest.get(node)) and before.on == on:
                if on:
                    raise InputError(
                        f"{text}: that node is on from round {before.round:,}. "
                        "To reboot it, add a --crash at that time or before"
                    )
                self.repeated[text] = before.round
                continue
            latest[node] = switch
            if not before and on:
                self.first_boots[node] = round
                continue
            if not before and round <= self.first_boots[node]:  # the spread never powers it up
                self.first_boots[node], switch = 0, Switch(0, node, False)
            switches.append(switch)
        switches += [Switch(r, node, True) for node, r in enumerate(self.first_boots) if r]
        self.switches = tuple(sorted(switches))
        self.powered_round = max(spread_end, median_low(self.first_boots))
        self.last_boot = max((round for round, _, on in switches if on), default=0)


def _orders(settings: Settings, deployment: Deployment) -> Iterator[tuple[Switch, str]]:
    for name, texts in (("crash", settings.crash), ("boot", settings.boot)):
        for text in dict.fromkeys(texts):
            node_id, _, time = text.rpartition("@")
            if not node_id:
                raise InputError(f"--{name} takes ID@TIME, such as 7@300 or 7@90s, not {text!r}")
            node, round = deployment.index_of(node_id, f"--{name}"), settings.rounds_in(time, name)
            yield Switch(min(round, ROUND_LIMIT), node, name == "boot"), f"--{name} {text}"


def _spread(settings: Settings, nodes: int) -> list[int]:
    if settings.boot_spread is None:
        return [0] * nodes
    shares = uniform(keys(settings.seed, np.arange(nodes)))
    rounds = settings.rounds_in(settings.boot_spread, "boot_spread")
    return [int(share * rounds) for share in shares.tolist()]
