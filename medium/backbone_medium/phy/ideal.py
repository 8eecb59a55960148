"""The paper's radio: a disk of one range, and the SINR rule within it."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from backbone_medium.arrays import Bools, Floats, Ints, where
from backbone_medium.errors import TooDenseError
from backbone_medium.phy.faults import Jammer, total_jamming
from backbone_medium.phy.interference import MOST_SENDERS, Gains, Interference, Tries
from backbone_medium.phy.network import LINK_LIMIT, Network
from backbone_medium.phy.radio import (
    INTERFERENCE,
    JAMMER,
    Attempts,
    Audiences,
    Budget,
    Listeners,
    RadioModel,
)
from backbone_medium.phy.sinr import Geometry, Model
from backbone_medium.phy.traffic import Traffic

_MOST_TRIES = 4000  # in one round; arrays are faster for more


class IdealRadio(RadioModel):
    def __init__(self, positions: Floats, model: Model, jammers: tuple[Jammer, ...] = ()) -> None:
        self._model = model
        self._jammers = jammers
        self._geometry = Geometry(positions, model)
        self._interference = Interference(self._geometry)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, IdealRadio)
            and (self._model, self._jammers) == (other._model, other._jammers)
            and np.array_equal(self._geometry.positions, other._geometry.positions)
        )

    def describe(self) -> str:
        model = self._model
        return f"α = {model.alpha:g}, β = {model.beta:g}, ε = {model.epsilon:g}"

    def find_links(self) -> Network:
        pairs, order = _close_pairs(self._geometry.positions, self._model.range * (1 + 1e-6))
        pairs = pairs[self._model.audible(self._geometry.signals(pairs[:, 0], pairs[:, 1]))]
        return Network(self._geometry.size, pairs, order)

    def losses(self, traffic: Traffic, attempts: Attempts) -> dict[str, Bools]:
        rounds, senders, receivers = attempts
        owners, on_air = traffic.senders_in(rounds)
        powers = self._geometry.signals(on_air, receivers[owners])
        powers[on_air == senders[owners]] = 0
        others = np.bincount(owners, powers, len(rounds)).astype(np.float64)
        signals, survives = self._geometry.signals(senders, receivers), self._model.survives
        return {
            INTERFERENCE: ~survives(signals, others),
            JAMMER: ~survives(signals, others + self._jamming(rounds, receivers)),
        }

    def budget(
        self, round: int, sender: int, receiver: int, rivals: Ints, length: int | None = None
    ) -> Budget:
        model, nodes = self._model, np.append(sender, rivals)
        signal, *powers = self._geometry.signals(nodes, np.full_like(nodes, receiver)).tolist()
        interferers: list[tuple[int | Jammer, float]] = [*zip(rivals.tolist(), powers, strict=True)]
        interferers += [
            (jammer, float(self._jammer_power(jammer, np.array([receiver]))[0]))
            for jammer in self._jammers
            if jammer.is_on(round)
        ]
        total = math.fsum(power for _, power in interferers)
        survives = bool(model.survives(np.array(signal), np.array(total)))
        return Budget(signal, model.sensitivity, model.beta, interferers, survives)

    def audiences(
        self, round: int, senders: list[int], payloads: list[bytes], listeners: Listeners
    ) -> Audiences | None:
        """A lone frame reaches every neighbour. Several are bracketed, as in `_survive`."""
        if self._jammers and any(jammer.is_on(round) for jammer in self._jammers):
            return None
        neighbours = self.network.neighbour_lists
        if len(senders) == 1:
            return [listeners(round, neighbours[senders[0]])]
        gains = self._interference.gains
        if gains is None or len(senders) > self._most_senders:
            return None
        totals, audiences = gains.totals(senders), []
        sure_below, lost_above = self._link_limits
        for sender in senders:
            audience, link = [], self._first_links[sender]
            for node in neighbours[sender]:
                if totals[node] < sure_below[link]:
                    audience.append(node)
                elif totals[node] <= lost_above[link]:
                    return None
                link += 1
            audiences.append(listeners(round, audience))
        return audiences

    def jammed_quality(self, round: int) -> Floats:
        receivers = self.network.link_receivers
        jamming = self._jamming(np.full(len(receivers), round), receivers)
        return self._model.survives(self._link_signals, jamming).astype(np.float64)

    def arrives(self, traffic: Traffic, sent: Ints, links: Ints) -> Bools:
        return self._survive(traffic, Tries(sent, self.network.link_receivers[links]), links)

    def _survive(self, traffic: Traffic, tries: Tries, links: Ints, brackets: int = 0) -> Bools:
        """A bracket's slack is far wider than the rounding in a ceiling, so ties stay unsure."""
        interference, (sent, receivers) = self._interference, tries
        jamming = self._jamming(traffic.rounds[sent], receivers) if self._jammers else 0.0
        bracket = interference.bracket(traffic, tries, fine=brackets > 0) if brackets < 2 else None
        if bracket is None:
            exact = interference.exact(traffic, sent, receivers)
            return self._model.survives(self._link_signals[links], exact + jamming)
        least, most = bracket
        ceilings = self._link_ceilings[links] - jamming
        arrives = most < ceilings
        unsure = where((least <= ceilings) ^ arrives)
        if len(unsure):
            rest = Tries(sent[unsure], receivers[unsure])
            arrives[unsure] = self._survive(traffic, rest, links[unsure], brackets + 1)
        return arrives

    @cached_property
    def _link_signals(self) -> Floats:
        return self._geometry.signals(self.network.link_senders, self.network.link_receivers)

    @cached_property
    def _link_ceilings(self) -> Floats:
        return self._model.ceiling(self._link_signals)

    @cached_property
    def _link_limits(self) -> tuple[Sequence[float], Sequence[float]]:
        """As views, which give plain numbers quickly."""
        sure_below, lost_above = Gains.limits(self._link_ceilings)
        return sure_below.data, lost_above.data

    @cached_property
    def _most_senders(self) -> int:
        return min(MOST_SENDERS, _MOST_TRIES // max(self.network.max_degree, 1))

    @cached_property
    def _first_links(self) -> list[int]:
        first_links: list[int] = self.network.first_link.tolist()
        return first_links

    def _jamming(self, rounds: Ints, receivers: Ints) -> Floats:
        return total_jamming(
            self._jammers, rounds, receivers, lambda jammer, _, at: self._jammer_power(jammer, at)
        )

    def _jammer_power(self, jammer: Jammer, receivers: Ints) -> Floats:
        axes = zip(jammer.position, self._geometry.axes, strict=True)
        return jammer.power * self._model.signal_across(at - axis[receivers] for at, axis in axes)


def _close_pairs(positions: Floats, distance: float) -> tuple[Ints, Ints]:
    """The pairs, and the order of the search tree's leaves."""
    from scipy.spatial import KDTree  # slow to import, and `backbone logs` needs none of it

    tree = KDTree(positions)
    size = len(positions)
    if size * (size - 1) // 2 > LINK_LIMIT:
        sample = positions[:: size // 1000]
        degree = np.mean(tree.query_ball_point(sample, distance, return_length=True)) - 1
        if size * degree / 2 > LINK_LIMIT:
            raise TooDenseError(
                f"about {size * degree / 2:,.0f} links are over the limit of {LINK_LIMIT:,}"
            )
    pairs = tree.query_pairs(distance, output_type="ndarray")
    return pairs.astype(np.int64), np.array(tree.indices, np.int64)
