"""Who is listening in the round being played."""

from bisect import bisect_left

import numpy as np

from backbone_medium.arrays import Bools
from backbone_medium.rounds.steps import Journal

_NONE: frozenset[int] = frozenset()


class Listeners:
    """A node listens if it is awake, or has chosen the round. It chooses in its own rounds."""

    def __init__(self, origins: list[int], journal: Journal) -> None:
        self.choosing: dict[int, list[int]] = {}  # by node: those rounds not yet in the journal
        self._chosen: list[set[int] | frozenset[int]] = [_NONE] * len(origins)  # to look up
        self._is_awake = bytearray(len(origins))  # quicker than an array to set singly
        self._sleepers = set(range(len(origins)))
        self._origins, self._journal = origins, journal

    @property
    def awake(self) -> Bools:
        return np.frombuffer(self._is_awake, np.bool_)

    def among(self, round: int, nodes: list[int]) -> list[int]:
        if not self._sleepers:
            return nodes
        is_awake, chosen, origins = self._is_awake, self._chosen, self._origins
        return [node for node in nodes if is_awake[node] or round - origins[node] in chosen[node]]

    def set_asleep(self, node: int, asleep: bool) -> None:
        self._is_awake[node] = not asleep
        if asleep:
            self._sleepers.add(node)
        else:
            self._sleepers.discard(node)

    def choose(self, node: int, now: int, rounds: list[int]) -> None:
        """In place of those that it had chosen from `now` on."""
        if node in self.choosing:
            self.note(node, now)
            del self.choosing[node]
        self._chosen[node] = set(rounds) if rounds else _NONE
        if rounds:
            self.choosing[node] = rounds

    def sends_in(self, node: int, round: int) -> None:
        """Sending comes before listening."""
        if (own := round - self._origins[node]) in self._chosen[node]:
            self.choosing[node].remove(own)

    def note(self, node: int, now: int) -> None:
        """Move its chosen rounds that have passed to the journal."""
        rounds, origin = self.choosing[node], self._origins[node]
        if count := bisect_left(rounds, now - origin):
            self._journal.chosen.append((node, origin, rounds[:count]))
            del rounds[:count]
