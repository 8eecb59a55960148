"""Interference at a receiver: the exact sum, and three cheaper ways to bracket all that arrives.

A bracket only ever settles a frame whose fate is the same at both of its ends. So which way is
taken changes the cost of a run and never its outcome.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from backbone_medium.arrays import (
    Floats,
    Ints,
    offsets,
    portions,
    ranges,
    runs,
    spread,
    stable_order,
    where,
)
from backbone_medium.phy.sinr import Geometry
from backbone_medium.phy.traffic import Traffic

Table = NDArray[np.float32]
Bracket = tuple[NDArray[np.floating], NDArray[np.floating]]

MOST_ROWS = 2048  # in a table of nodes or of cells
MOST_SENDERS = 100  # in a round that is added up by itself; arrays are faster for more
_SLACK_A_TERM = 2.0**-22  # relative: four times the worst rounding of one step in float32
_FINE_SLACK = 1e-8  # the same for a float64 sum of ten million terms
_TINY = 1e-20  # more than float32 can lose to underflow
_HUGE = 1e30  # a signal is cut to this, so that a float32 sum stays finite
_TERMS_AT_ONCE = 1 << 15  # so that the temporaries stay in the cache
_FEW_ROWS = 7  # that are added faster one by one
_SENDERS_A_CELL = 0.9
_NEAR = 1.2  # in widths of a cell: senders in cells this close count exactly

# Costs, counted in terms of the exact sum.
_SETUP = 5_000
_TABLE_ENTRY = 0.03
_PAIRS_ROUND = 1_000
_PAIRS_TERM = 0.2
_CELLS_SETUP = 40_000
_CELLS_TRY = 20


class Tries(NamedTuple):
    """Transmissions, in ascending order, each with one receiver."""

    sent: Ints
    receivers: Ints


class BusyRounds:
    """The rounds in which some tries fall, numbered from 0, and all who transmit in them."""

    def __init__(self, traffic: Traffic, sent: Ints) -> None:
        firsts, sizes = traffic.round_spans
        own_firsts = firsts[sent]
        starts, self.tries = runs(own_firsts)
        self.sizes = sizes[sent[starts]]
        self._firsts = own_firsts[starts]
        self._traffic = traffic
        # A rounding for each sender, one for the table and one for applying the slack.
        self.slack = _SLACK_A_TERM * (int(self.sizes.max()) + 2)

    def of_tries(self, step: int = 1) -> Ints:
        """The number of each try's round, times `step`."""
        return np.arange(0, len(self.sizes) * step, step).repeat(self.tries)

    @cached_property
    def senders(self) -> Ints:
        return self._traffic.senders[ranges(self._firsts, self.sizes)]

    def add_up(self, table: Table, rows: Ints) -> Table:
        """For each round, the sum of the table's rows, given one row for each of `senders`."""
        from scipy.sparse import csr_array

        bounds = np.concatenate(((0,), self.sizes.cumsum()))
        ones = np.ones(len(rows), np.float32)
        return np.asarray(csr_array((ones, rows, bounds), (len(self.sizes), len(table))) @ table)


class Gains:
    """What each node receives from each other one. For small networks."""

    def __init__(self, geometry: Geometry) -> None:
        self._table: Table = np.empty((geometry.size, geometry.size), np.float32)
        for part in portions(np.full(geometry.size, geometry.size), _TERMS_AT_ONCE):
            signals = geometry.model.signal_across(
                axis[part, None] - axis for axis in geometry.axes
            )
            self._table[part] = np.minimum(signals, _HUGE)
        self._is_cut = self._table.max() > _HUGE / 2
        self._rows, self._total = list(self._table), np.empty(geometry.size, np.float32)
        self._total_view = self._total.data  # gives plain numbers quickly

    def bracket(self, busy: BusyRounds, tries: Tries) -> Bracket:
        totals = busy.add_up(self._table, busy.senders).ravel()
        total = totals[busy.of_tries(len(self._table)) + tries.receivers]
        most = total * (1 + busy.slack)
        if self._is_cut:
            most[where(total > _HUGE / 2)] = np.inf
        return total * (1 - busy.slack), most

    def totals(self, senders: list[int]) -> Sequence[float]:
        """All that arrives at each node from several senders, until the next call."""
        rows, total = self._rows, self._total
        if len(senders) > _FEW_ROWS:
            np.add.reduce(self._table.take(senders, 0), out=total)
        else:
            np.add(rows[senders[0]], rows[senders[1]], total)
            for sender in senders[2:]:
                np.add(total, rows[sender], total)
        return self._total_view

    @staticmethod
    def limits(ceilings: Floats) -> tuple[Floats, Floats]:
        """A total below the first is surely under the ceiling, and one above the second over it."""
        slack = _SLACK_A_TERM * (MOST_SENDERS + 2)
        return np.minimum(ceilings * (1 - slack), _HUGE / 2), ceilings * (1 + slack)


class Cells:
    """The network halved `depth` times. Senders in the cells around a receiver count exactly, and
    each of the others as if it stood at the far side of its cell, and then at the near side.
    """

    def __init__(self, geometry: Geometry, depth: int) -> None:
        self._geometry = geometry
        self._count = 1 << depth
        members = _halve(geometry, depth)
        self._cell_of = np.empty(geometry.size, np.int64)
        self._cell_of[np.concatenate(members)] = np.arange(self._count).repeat(
            [len(nodes) for nodes in members]
        )
        lows = np.array([geometry.positions[nodes].min(axis=0) for nodes in members], np.float64)
        highs = np.array([geometry.positions[nodes].max(axis=0) for nodes in members], np.float64)
        model = geometry.model
        # beyond[a, b]: how far cell a begins past the end of cell b, along each axis
        beyond = [low[:, None] - high for low, high in zip(lows.T, highs.T, strict=True)]
        most = model.signal_across(np.maximum(np.maximum(step, step.T), 0) for step in beyond)
        least = model.signal_across(np.minimum(step, step.T) for step in beyond)
        reach = np.maximum(_NEAR * (highs - lows).max(axis=1), 2 * model.range)
        near = most >= model.signal_across([reach])[:, None]  # by receiving cell
        self._near_cells = near.nonzero()[1]
        self._near_counts = near.sum(axis=1)
        self._near_starts = offsets(self._near_counts)
        most[near] = least[near] = 0
        self._far: Table = np.ascontiguousarray(np.vstack((least, most)).T, np.float32)

    def bracket(self, busy: BusyRounds, tries: Tries) -> Bracket:
        homes, cells = self._cell_of[busy.senders], self._cell_of[tries.receivers]
        rounds = busy.of_tries()
        near = self._near_total(busy, homes, rounds * self._count + cells, tries.receivers)
        far = busy.add_up(self._far, homes)
        least = near + far[rounds, cells]
        most = near + far[rounds, cells + self._count] + _TINY
        return least * (1 - busy.slack), most * (1 + busy.slack)

    def _near_total(self, busy: BusyRounds, homes: Ints, slots: Ints, receivers: Ints) -> Floats:
        """A slot is one cell in one round. The tries in a slot share a list of senders near it."""
        slot_count = len(busy.sizes) * self._count
        sender_slots = np.arange(0, slot_count, self._count).repeat(busy.sizes) + homes
        by_slot = busy.senders[stable_order(sender_slots)]
        filled = np.bincount(sender_slots, minlength=slot_count)
        is_asked = np.bincount(slots, minlength=slot_count) > 0
        asked = where(is_asked)
        cells = asked % self._count
        widths = self._near_counts[cells]
        around = self._near_cells[ranges(self._near_starts[cells], widths)]
        around += (asked - cells).repeat(widths)
        senders = by_slot[ranges(offsets(filled)[around], filled[around])]
        counts = np.add.reduceat(filled[around], offsets(widths))
        lists = is_asked.cumsum()[slots] - 1
        return _totals(self._geometry, senders, offsets(counts)[lists], counts[lists], receivers)


class Pairs:
    """Every sender of a round against every receiver, as one matrix.

    It drops no term, but adds them in another order than the exact sum does.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry

    def bracket(self, busy: BusyRounds, tries: Tries) -> Bracket:
        from scipy.spatial.distance import cdist

        positions, model = self._geometry.positions, self._geometry.model
        sources = np.split(positions.take(busy.senders, axis=0), busy.sizes.cumsum()[:-1])
        spots, total = positions.take(tries.receivers, axis=0), np.empty(len(tries.sent))
        bounds = [0, *busy.tries.cumsum().tolist()]
        for source, (first, end) in zip(sources, pairwise(bounds), strict=True):
            rows = 1 + _TERMS_AT_ONCE // len(source)
            for begin in range(first, end, rows):
                part = slice(begin, min(begin + rows, end))
                squares = cdist(spots[part], source, "sqeuclidean")
                total[part] = model.signal_at_squares(squares).sum(axis=1)
        return total * (1 - _FINE_SLACK), total * (1 + _FINE_SLACK)


class Interference:
    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        self._cells: dict[int, Cells] = {}

    @cached_property
    def gains(self) -> Gains | None:
        return Gains(self._geometry) if self._geometry.size <= MOST_ROWS else None

    def exact(self, traffic: Traffic, sent: Ints, receivers: Ints) -> Floats:
        """The sum over every other transmitter of the round, the receiver itself included.

        It is added up in node order, so that not even its last bit depends on the other tries.
        """
        geometry = self._geometry
        firsts, sizes = traffic.round_spans
        others = sizes[sent] - 1
        total = np.zeros(len(sent))
        for part in portions(others, _TERMS_AT_ONCE):
            counts = others[part]
            owners, rivals = spread(firsts[sent[part]], counts)
            rivals += rivals >= sent[part].repeat(counts)
            sources = traffic.senders[rivals]
            terms = geometry.model.signal_across(
                axis[sources] - axis[receivers[part]].repeat(counts) for axis in geometry.axes
            )
            total[part] = np.bincount(owners, terms, len(counts))
        return total

    def bracket(self, traffic: Traffic, tries: Tries, fine: bool) -> Bracket | None:
        """The least and the most that `exact` and the signal add up to, unless `exact` is cheaper.

        A `fine` bracket is for the tries that another has left open.
        """
        if len(tries.sent) < _SETUP and traffic.round_spans[1][tries.sent].sum() <= _SETUP:
            return None
        busy = BusyRounds(traffic, tries.sent)
        terms = int(busy.tries @ (busy.sizes - 1))
        rounds, on_air, size = len(busy.sizes), int(busy.sizes.sum()), self._geometry.size
        depth = int(min(max(on_air / rounds / _SENDERS_A_CELL, 1), MOST_ROWS)).bit_length() - 1
        by_pairs = _SETUP + rounds * _PAIRS_ROUND + terms * _PAIRS_TERM
        if size <= MOST_ROWS:
            by_table = _SETUP + on_air * size * _TABLE_ENTRY
        else:
            by_table = _CELLS_SETUP + len(tries.sent) * _CELLS_TRY
            by_table += on_air * (2 + (2 << depth) * _TABLE_ENTRY)
        if not fine and by_table < min(terms, by_pairs):
            return self._table(depth).bracket(busy, tries)
        return Pairs(self._geometry).bracket(busy, tries) if by_pairs < terms else None

    def _table(self, depth: int) -> Gains | Cells:
        if self.gains:
            return self.gains
        if depth not in self._cells:
            self._cells[depth] = Cells(self._geometry, depth)
        return self._cells[depth]


def _totals(
    geometry: Geometry, senders: Ints, starts: Ints, counts: Ints, receivers: Ints
) -> Floats:
    """At each receiver, the sum over a range of `senders`.

    With the longest ranges first, each pass adds one term to a leading slice of the receivers.
    """
    order = stable_order(counts.max() - counts)
    indices, receivers = starts[order], receivers[order]
    columns = [(axis[senders], axis[receivers]) for axis in geometry.axes]
    total = np.zeros(len(order))
    for term, width in enumerate((len(counts) - np.bincount(counts).cumsum()[:-1]).tolist()):
        steps = (theirs[term:].take(indices[:width]) - ours[:width] for theirs, ours in columns)
        total[:width] += geometry.model.signal_across(steps)
    total[order] = total.copy()
    return total


def _halve(geometry: Geometry, depth: int) -> list[Ints]:
    """Groups of equally many nodes, so that clusters, lines and islands need no special care."""
    groups: list[Ints] = [np.arange(geometry.size)]
    for _ in range(depth):
        halves = []
        for nodes in groups:
            widest = max((axis[nodes] for axis in geometry.axes), key=np.ptp)
            halves += np.array_split(nodes[widest.argpartition(len(nodes) // 2)], [len(nodes) // 2])
        groups = halves
    return groups
