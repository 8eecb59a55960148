"""Which nodes are due in which round."""

import heapq
from typing import Generic, TypeVar

from backbone_medium.phy.traffic import NEVER

Item = TypeVar("Item")


class Agenda(Generic[Item]):
    """`first` is the earliest round in which a node is due, or NEVER."""

    def __init__(self) -> None:
        self.first = NEVER
        self.due: dict[int, dict[int, Item]] = {}  # by round and node
        self._rounds = [NEVER]  # a heap, in which emptied rounds stay until they come to the top

    def add(self, round: int, node: int, item: Item) -> None:
        if round in self.due:
            self.due[round][node] = item
            return
        self.due[round] = {node: item}
        heapq.heappush(self._rounds, round)
        self.first = self._rounds[0]

    def remove(self, round: int, node: int) -> None:
        nodes = self.due[round]
        del nodes[node]
        if not nodes:
            del self.due[round]
            if len(self._rounds) > 2 * len(self.due) + 100:  # or an endless run would grow
                self._rounds = [*sorted(self.due), NEVER]
            self._find_first()

    def pop(self) -> dict[int, Item]:
        """The nodes that are due first."""
        nodes = self.due.pop(self.first)
        heapq.heappop(self._rounds)
        self.first = self._rounds[0]
        if self.first not in self.due:
            self._find_first()
        return nodes

    def _find_first(self) -> None:
        rounds = self._rounds
        while rounds[0] not in self.due and rounds[0] != NEVER:
            heapq.heappop(rounds)
        self.first = rounds[0]
