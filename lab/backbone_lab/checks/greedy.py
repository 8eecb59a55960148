"""The backbone that a greedy algorithm finds when it sees the whole graph, as a yardstick."""

import heapq
from itertools import count

import numpy as np

from backbone_lab.checks.evidence import Graph, row


def greedy_backbone(graph: Graph) -> list[int]:
    """Guha and Khuller's first algorithm, in each component.

    It starts at a node of highest degree, and then adds the covered node that covers most others.
    """
    degrees = np.diff(graph.indptr)
    gains = degrees.tolist()  # how many of each node's neighbours are not covered yet
    covered = [False] * len(gains)
    candidates: list[tuple[int, int, int]] = []  # a gain that may have fallen since, turn, node
    turns, chosen = count(), []

    def cover(nodes: list[int]) -> None:
        for node in nodes:
            covered[node] = True
            for neighbour in row(graph, node):
                gains[neighbour] -= 1
        for node in nodes:
            heapq.heappush(candidates, (-gains[node], next(turns), node))

    def choose(node: int) -> None:
        chosen.append(node)
        cover([other for other in row(graph, node) if not covered[other]])

    for start in np.argsort(-degrees, kind="stable").tolist():
        if not covered[start]:
            cover([start])
            choose(start)
        while candidates:
            stale_gain, turn, node = heapq.heappop(candidates)
            if gains[node] and gains[node] == -stale_gain:
                choose(node)
            elif gains[node]:
                heapq.heappush(candidates, (-gains[node], turn, node))
    return chosen
