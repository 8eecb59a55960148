"""The mean power that one node receives from another, before any fading."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from backbone_medium.arrays import Floats, Ints, portions, where
from backbone_medium.errors import TooDenseError
from backbone_medium.phy.draws import Draws
from backbone_medium.phy.faults import Jammer
from backbone_medium.phy.network import Network
from backbone_medium.phy.sinr import power_law
from backbone_medium.phy.timeline import Timeline

LINK_LIMIT = 10_000_000  # pairs: half the disk's, since each link also has a quality
TABLE_LIMIT = 2048  # nodes, up to which the power between each two is kept in a table
_SAMPLED = 100  # nodes, whose degrees tell whether the links will be too many
_PAIRS_AT_ONCE = 1 << 20

Powers = Sequence[float] | Mapping[int, float]  # by receiver


class Propagation(ABC):
    """Powers are in mW. `noise` has one for each node."""

    noise: Floats
    changes: bool
    """Whether a power depends on the round."""
    broadcasts = False
    """Whether `powers` also takes a column of senders with a row of receivers."""

    @abstractmethod
    def describe(self) -> str: ...

    @abstractmethod
    def find_links(self, least: Floats) -> Network:
        """At least the links whose power ever reaches `least`, which has one for each receiver."""

    @abstractmethod
    def _powers(self, rounds: Ints, senders: Ints, receivers: Ints) -> Floats: ...

    def powers(self, rounds: Ints, senders: Ints, receivers: Ints) -> Floats:
        """A new array. `rounds` is read only if the powers change."""
        if self._table is None:
            return self._powers(rounds, senders, receivers)
        return self._table.take(senders * len(self.noise) + receivers)

    def delivery(self, rounds: Ints, senders: Ints, receivers: Ints) -> Floats | None:
        """The share of lone frames that arrive, if that was measured."""
        return None

    def powers_from(self, round: int, sender: int, receivers: list[int]) -> Powers:
        """`powers` for one frame, at least at these receivers."""
        if self._table is not None:
            return self._rows[sender]
        powers = self._powers(*_columns(round, sender, receivers))
        return dict(zip(receivers, powers.tolist(), strict=True))

    def delivery_from(self, round: int, sender: int, receivers: list[int]) -> list[float] | None:
        """`delivery` for one frame, over links. Replace both or neither."""
        return None

    def shadowing(self, one: int, other: int) -> float | None:
        """The pair's factor on its power, if it has one."""
        return None

    def jamming(self, jammer: Jammer, rounds: Ints, receivers: Ints) -> Floats:
        raise NotImplementedError("a jammer needs positions and a law of path loss")

    @cached_property
    def _table(self) -> Floats | None:
        size = len(self.noise)
        if self.changes or size > TABLE_LIMIT:
            return None
        nodes, rounds = np.arange(size), np.zeros(size, np.int64)
        return np.concatenate([self._powers(rounds, np.full(size, u), nodes) for u in range(size)])

    @cached_property
    def _rows(self) -> list[Sequence[float]]:
        """The table as views, which give plain numbers quickly."""
        assert self._table is not None
        return [row.data for row in self._table.reshape(len(self.noise), -1)]


class PathLoss(Propagation):
    """A power law of the distance, times each pair's shadowing."""

    def __init__(
        self,
        positions: Floats,
        *,
        alpha: float,
        distance: float,
        power_there: float,
        noise: float,
        draws: Draws,
        moves: Timeline | None = None,
    ) -> None:
        """A signal has `power_there` after `distance` metres. `moves` has each node's waypoints."""
        self.noise = np.full(len(positions), noise)
        self.changes, self.broadcasts = moves is not None, moves is None
        self._positions, self._moves, self._draws = positions, moves, draws
        self._axes = list(np.array(positions.T, np.float64, order="C"))
        self._alpha, self._distance, self._power_there = alpha, distance, power_there

    def describe(self) -> str:
        shadowing = self._draws.shadowing.deviation_db
        words = [f"α = {self._alpha:g}", f"shadowing {shadowing:g} dB" * bool(shadowing)]
        return ", ".join(filter(None, [*words, "moving nodes" * self.changes]))

    def find_links(self, least: Floats) -> Network:
        size, found = len(self.noise), []
        if (about := self._estimate_links(least)) > LINK_LIMIT:
            raise TooDenseError(f"about {about:,} links are over the limit of {LINK_LIMIT:,}")
        gain = self._power_there * self._draws.shadowing.most / float(least.min())
        reach = self._distance * gain ** (1 / self._alpha) * (1 + 1e-6)
        for ones, others, squares in self._pairs_within(reach):
            near = where(self._shadowed(squares, ones, others) >= least[others] * (1 - 1e-9))
            found.append(np.stack([ones[near], others[near]], axis=1))
        return Network(size, np.concatenate(found))

    def shadowing(self, one: int, other: int) -> float | None:
        [factor] = self._draws.shadows(np.array([one]), np.array([other]))
        return float(factor) if self._draws.shadowing.deviation_db else None

    def jamming(self, jammer: Jammer, rounds: Ints, receivers: Ints) -> Floats:
        steps = self._at(rounds, receivers) - np.array(jammer.position)
        return jammer.power * self._across((steps * steps).sum(axis=1))

    def _powers(self, rounds: Ints, senders: Ints, receivers: Ints) -> Floats:
        if self._moves:
            steps = list((self._at(rounds, senders) - self._at(rounds, receivers)).T)
        else:
            steps = [axis[senders] - axis[receivers] for axis in self._axes]
        squares = np.square(steps[0], out=steps[0])
        for step in steps[1:]:
            squares += np.square(step, out=step)
        return self._shadowed(squares, senders, receivers)

    def _estimate_links(self, least: Floats) -> int:
        size = len(self.noise)
        nodes, rounds = np.arange(size), np.zeros(size, np.int64)
        sample = [np.full(size, u) for u in nodes[:: 1 + size // _SAMPLED]]
        degrees = [np.count_nonzero(self._powers(rounds, u, nodes) >= least) for u in sample]
        return int(size * (np.mean(degrees) - 1) / 2)

    def _at(self, rounds: Ints, nodes: Ints) -> Floats:
        return self._moves.between(rounds, nodes) if self._moves else self._positions[nodes]

    def _shadowed(self, squares: Floats, ones: Ints, others: Ints) -> Floats:
        powers = self._across(squares)
        if self._draws.shadowing.deviation_db:
            powers *= self._draws.shadows(ones, others)
        return powers

    def _across(self, squares: Floats) -> Floats:
        """Overwrites `squares`."""
        return power_law(squares, self._alpha, self._distance, self._power_there)

    def _pairs_within(self, reach: float) -> Iterator[tuple[Ints, Ints, Floats]]:
        """A few at a time, with their squared distance, or for nodes that move a lower bound."""
        from scipy.spatial import KDTree

        size = len(self.noise)
        if self._moves:
            lows, highs = self._moves.bounds()
            ones, others = np.triu_indices(size, 1)
            gaps = np.maximum(lows[ones] - highs[others], lows[others] - highs[ones]).clip(0)
            yield ones, others, (gaps * gaps).sum(axis=1)
            return
        tree = KDTree(self._positions)
        counts = tree.query_ball_point(self._positions, reach, return_length=True)
        for part in portions(np.asarray(counts), _PAIRS_AT_ONCE):
            some = KDTree(self._positions[part])
            pairs = some.sparse_distance_matrix(tree, reach, output_type="ndarray")
            pairs = pairs[pairs["i"] + part.start < pairs["j"]]
            yield pairs["i"] + part.start, pairs["j"].astype(np.int64), pairs["v"] ** 2


class Measured(Propagation):
    """A power for each link of a table, and perhaps its delivery. No other pair hears anything."""

    def __init__(
        self, links: Network, powers: Timeline, delivery: Timeline | None, noise: Floats
    ) -> None:
        """The timelines have a series for each link."""
        self.noise = noise
        self.changes = powers.changes
        self._links, self._link_powers, self._link_delivery = links, powers, delivery
        self._deliveries: dict[int, dict[int, float]] = {}  # by sender and receiver, if constant

    def describe(self) -> str:
        return "measured links" + ", followed through time" * self.changes

    def find_links(self, least: Floats) -> Network:
        links = self._links
        if self._link_delivery:
            is_live = self._link_delivery.bounds()[1] > 0
        else:
            is_live = self._link_powers.bounds()[1] >= least[links.link_receivers]
        return Network.directed(
            links.size, links.link_senders[is_live], links.link_receivers[is_live]
        )

    def delivery(self, rounds: Ints, senders: Ints, receivers: Ints) -> Floats | None:
        series = self._link_delivery
        return self._look_up(series, rounds, senders, receivers) if series else None

    def delivery_from(self, round: int, sender: int, receivers: list[int]) -> list[float] | None:
        if not (series := self._link_delivery):
            return None
        if series.changes:
            shares: list[float] = self._look_up(
                series, *_columns(round, sender, receivers)
            ).tolist()
            return shares
        if sender not in self._deliveries:
            nodes = self._links.neighbours(sender).tolist()
            shares = self._look_up(series, *_columns(round, sender, nodes)).tolist()
            self._deliveries[sender] = dict(zip(nodes, shares, strict=True))
        by_receiver = self._deliveries[sender]
        return [by_receiver[receiver] for receiver in receivers]

    def _powers(self, rounds: Ints, senders: Ints, receivers: Ints) -> Floats:
        return self._look_up(self._link_powers, rounds, senders, receivers)

    def _look_up(self, series: Timeline, rounds: Ints, senders: Ints, receivers: Ints) -> Floats:
        links, values = self._links.find(senders, receivers), np.zeros(len(senders))
        known = where(links >= 0)
        values[known] = series.held(rounds[known], links[known])
        return values


def _columns(round: int, sender: int, receivers: list[int]) -> tuple[Ints, Ints, Ints]:
    nodes = np.array(receivers, np.int64)
    return np.full_like(nodes, round), np.full_like(nodes, sender), nodes
