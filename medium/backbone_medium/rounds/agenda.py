"""Which nodes are due in which round."""

import heapq

from backbone_medium.phy.traffic import NEVER


class Agenda:
    """`first` is the earliest round in which a node is due, or NEVER."""

    def __init__(self) -> None:
        self.first = NEVER
        self._due: dict[int, set[int]] = {}
        self._rounds = [NEVER]  # a heap, in which emptied rounds stay until they come to the top

    def add(self, round: int, node: int) -> None:
        if round in self._due:
            self._due[round].add(node)
            return
        self._due[round] = {node}
        heapq.heappush(self._rounds, round)
        self.first = self._rounds[0]

    def remove(self, round: int, node: int) -> None:
        nodes = self._due[round]
        nodes.remove(node)
        if not nodes:
            del self._due[round]
            if len(self._rounds) > 2 * len(self._due) + 100:  # or an endless run would grow
                self._rounds = [*sorted(self._due), NEVER]
            self._find_first()

    def pop(self) -> set[int]:
        """The nodes that are due first."""
        nodes = self._due.pop(self.first)
        heapq.heappop(self._rounds)
        self.first = self._rounds[0]
        if self.first not in self._due:
            self._find_first()
        return nodes

    def _find_first(self) -> None:
        rounds = self._rounds
        while rounds[0] not in self._due and rounds[0] != NEVER:
            heapq.heappop(rounds)
        self.first = rounds[0]
