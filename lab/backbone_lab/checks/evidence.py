"""What the checks may look at."""

from collections.abc import Container, Iterable, Sequence
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from backbone_lab.results.result import Check, NodeResult
from backbone_medium.arrays import Bools, Ints
from backbone_medium.wording import some

Graph: TypeAlias = "csr_array[np.float64, tuple[int, int]]"


class Evidence:
    """The nodes that finished, and the true graph among them.

    `graph` has the good links, and `usable` those that a backbone may use. On a disk they are one.
    """

    def __init__(
        self,
        nodes: Sequence[NodeResult],
        graph: Graph,
        dimensions: int,
        usable: "Graph | None" = None,
    ) -> None:
        self.finished = finished = np.array([node.finished for node in nodes], np.bool_)
        self.nodes = [node for node in nodes if node.finished]
        self.lost = {node.id for node in nodes if not node.finished}
        self.graph = graph if finished.all() else induced(graph, finished)
        self.is_disk = usable is None
        self.usable = self.graph if usable is None else induced(usable, finished)
        self.dimensions = dimensions
        self.index_of = {node.id: index for index, node in enumerate(self.nodes)}
        self.is_leader: Bools = np.array([node.role == "leader" for node in self.nodes], np.bool_)
        self.in_backbone: Bools = np.array([node.role != "member" for node in self.nodes], np.bool_)

    @cached_property
    def component(self) -> Ints:
        return components(self.graph)

    def neighbours(self, index: int) -> list[int]:
        return row(self.graph, index)

    def usable_neighbours(self, index: int) -> list[int]:
        return row(self.usable, index)

    def name(self, indices: Iterable[int]) -> str:
        return some(self.ids(indices), "node")

    def ids(self, indices: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.nodes[index].id for index in indices)

    def in_order(self, ids: Container[str]) -> tuple[str, ...]:
        """Those of `ids` that finished, in the order of `nodes`."""
        return tuple(node.id for node in self.nodes if node.id in ids)

    def graph_of(self, pairs: Sequence[tuple[int, int]]) -> Graph:
        """With a link from the first index of each pair to the second."""
        rows, columns = np.array(pairs, np.int64).reshape(-1, 2).T
        return csr_array((np.ones(len(rows)), (rows, columns)), shape=self.graph.shape)

    def failure(self, check: str, problem: str, indices: Iterable[int]) -> Check:
        """A failed check, whose detail is the `problem` followed by the nodes that have it."""
        ids = self.ids(indices)
        return Check(check, False, f"{problem} {some(ids, 'node')}", nodes=ids)


def row(graph: Graph, index: int) -> list[int]:
    indices: list[int] = graph.indices[slice(*graph.indptr[index : index + 2])].tolist()
    return indices


def induced(graph: Graph, keep: Bools) -> Graph:
    indices = np.flatnonzero(keep)
    return csr_array(graph[indices][:, indices])


def mutual(graph: Graph) -> Graph:
    """The links that it has in both directions."""
    return csr_array(graph.multiply(graph.T))


def components(graph: Graph) -> Ints:
    return connected_components(graph, directed=False)[1].astype(np.int64)
