"""The network at one moment: its links, who has power, and who is in the backbone."""

import numpy as np

from backbone_lab.checks.backbone import unserved
from backbone_lab.checks.evidence import Graph, components, induced
from backbone_lab.checks.history.topology import Links
from backbone_medium.arrays import Bools, Ints


class State:
    """Change links and power only through its methods, since it keeps what follows from them."""

    def __init__(self, links: Links, is_on: Bools) -> None:
        self.links = links
        self.is_on = is_on.copy()
        self.in_backbone = np.zeros(len(is_on), np.bool_)
        self.booted = [0] * len(is_on)  # each node's latest round of boot
        self._parts: dict[str, Ints] = {}

    def switch(self, round: int, node: int, is_on: bool) -> None:
        self.is_on[node], self.in_backbone[node] = is_on, False
        if is_on:
            self.booted[node] = round
        self._parts.clear()

    def relink(self, links: Links) -> None:
        self.links = links
        self._parts.clear()

    def unserved(self) -> Bools:
        """The nodes for whose sake the backbone is not valid."""
        part = self._parts_of("good", self.links.good)
        return unserved(self.links.usable, part, self.in_backbone) & self.is_on

    def is_dominated(self) -> bool:
        """A valid backbone is, and this is much quicker to tell."""
        covered = self.in_backbone | (self.links.usable @ self.in_backbone > 0)
        return bool(covered[self.is_on].all())

    def joined_to(self, node: int) -> Bools:
        """Those to which usable links lead from it, through nodes that have power."""
        part = self._parts_of("usable", self.links.usable)
        joined: Bools = (part == part[node]) & self.is_on
        return joined

    def _parts_of(self, kind: str, graph: Graph) -> Ints:
        """The nodes without power make up part 0."""
        if kind not in self._parts:
            self._parts[kind] = part = np.zeros(len(self.is_on), np.int64)
            if self.is_on.any():
                part[self.is_on] = 1 + components(induced(graph, self.is_on))
        return self._parts[kind]
