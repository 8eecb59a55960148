"""Who listened when, worked out from the steps of a run or of a trace."""

import numpy as np

from backbone_medium.arrays import Bools, Ints, run_starts, stable_order, where
from backbone_medium.rounds.steps import NONE_CHOSEN, Chosen, Opened


class Listening:
    """Give it each step in turn. It answers for the rounds of the latest.

    A node hears nothing in a round in which it sends, whatever the answer here.
    `untils` and `asleep` describe each node's last window.
    """

    def __init__(self, nodes: int) -> None:
        self.untils = np.zeros(nodes, np.int64)
        self.asleep = np.zeros(nodes, np.bool_)
        none = self.untils[:0]
        self.update(Opened(none, none, none, self.asleep[:0]), NONE_CHOSEN)

    def update(self, opened: Opened, chosen: Chosen) -> Opened:
        """Returns, for each window opened, the end and the state of the one that it replaced."""
        self._chosen = chosen
        self._moments = opened.starts[run_starts(opened.starts)]
        order = stable_order(opened.nodes)
        nodes, starts = opened.nodes[order], opened.starts[order]
        untils, asleep = opened.untils[order], opened.asleep[order]
        self._replaced = Opened(nodes, starts, self.untils[nodes], self.asleep[nodes])
        again = where(nodes[1:] == nodes[:-1])
        self._replaced.untils[again + 1] = untils[again]
        self._replaced.asleep[again + 1] = asleep[again]
        is_last = np.ones(len(nodes), np.bool_)
        is_last[again] = False
        self.untils[nodes[is_last]], self.asleep[nodes[is_last]] = untils[is_last], asleep[is_last]
        return self._replaced

    def at(self, rounds: Ints, nodes: Ints) -> Bools:
        """Whether each node listened in the matching round."""
        return self.is_awake(rounds, nodes) | self.has_chosen(rounds, nodes)

    def is_awake(self, rounds: Ints, nodes: Ints) -> Bools:
        """Whether each was in a window in which it listens throughout."""
        untils, asleep = self.windows_at(rounds, nodes)
        return (rounds < untils) & ~asleep

    def windows_at(self, rounds: Ints, nodes: Ints) -> tuple[Ints, Bools]:
        """The latest window that each had opened by then: its planned end, and if it is asleep."""
        untils, asleep = self.untils[nodes], self.asleep[nodes]
        moments, replaced = self._moments, self._replaced
        if len(rounds) and len(moments) and rounds.min() < moments[-1]:
            # Find the node's next window after that round. It replaced the one that is asked for.
            width = len(moments) + 1
            keys = replaced.nodes * width + moments.searchsorted(replaced.starts)
            later = keys.searchsorted(nodes * width + moments.searchsorted(rounds, "right"))
            found = where(np.append(replaced.nodes, -1)[later] == nodes)
            untils[found] = replaced.untils[later[found]]
            asleep[found] = replaced.asleep[later[found]]
        return untils, asleep

    def rounds_listened(self, start: int, end: int) -> Ints:
        """For each node, among those from `start` up to `end`."""
        nodes, replaced_at, untils, asleep = self._replaced
        replaced_at = replaced_at.clip(start, end)
        since = np.where(np.diff(nodes, prepend=-1) == 0, np.roll(replaced_at, 1), start)
        last_since = np.full(len(self.untils), start)
        np.maximum.at(last_since, nodes, replaced_at)
        counts: Ints = (np.minimum(self.untils, end) - last_since).clip(0) * ~self.asleep
        np.add.at(counts, nodes, (np.minimum(untils, replaced_at) - since).clip(0) * ~asleep)
        chosen = self._chosen
        np.add.at(counts, chosen.nodes[(start <= chosen.rounds) & (chosen.rounds < end)], 1)
        return counts

    def throughout(self, start: int, end: int) -> Bools | None:
        """Who listens in all those rounds, or None if some node listens in only a part of them."""
        counts = self.rounds_listened(start, end)
        return counts > 0 if np.isin(counts, (0, end - start)).all() else None

    def has_chosen(self, rounds: Ints, nodes: Ints) -> Bools:
        chosen, size = self._chosen, len(self.untils)
        if not len(chosen.nodes):
            return np.zeros(len(nodes), np.bool_)
        moments = np.unique(chosen.rounds)  # their ranks fit in a key, where rounds may not
        ranks = moments[:-1].searchsorted(rounds)
        keys = moments.searchsorted(chosen.rounds) * size + chosen.nodes
        found: Bools = (moments[ranks] == rounds) & np.isin(ranks * size + nodes, keys)
        return found
