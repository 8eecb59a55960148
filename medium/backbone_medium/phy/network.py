"""Which node has a link to which."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from backbone_medium.arrays import Ints

if TYPE_CHECKING:
    from scipy.sparse import csr_array

LINK_LIMIT = 20_000_000  # pairs of neighbours


class Network:
    """Nodes are numbered from 0, and each of `pairs` gives a link each way.

    The links out of node u are `first_link[u]` up to `first_link[u + 1]`, in the order of their
    receivers. `spatial_order` lists the nodes so that neighbours are close in the list.
    """

    def __init__(self, size: int, pairs: Ints, spatial_order: Ints | None = None) -> None:
        self._connect(size, pairs.T.ravel(), pairs[:, ::-1].T.ravel(), spatial_order)

    @classmethod
    def directed(cls, size: int, senders: Ints, receivers: Ints) -> "Network":
        """Its degrees and neighbours are then those of the links out of a node."""
        network = cls.__new__(cls)
        network._connect(size, senders, receivers, None)
        return network

    def _connect(
        self, size: int, senders: Ints, receivers: Ints, spatial_order: Ints | None
    ) -> None:
        order = np.argsort(senders * size + receivers)
        self.size = size
        self.edges = len(senders) // 2
        self.spatial_order = np.arange(size) if spatial_order is None else spatial_order
        self.link_senders: Ints = senders[order]
        self.link_receivers: Ints = receivers[order]
        self.degrees: Ints = np.bincount(senders, minlength=size)
        self.max_degree = int(self.degrees.max())
        self.first_link: Ints = np.concatenate([[0], np.cumsum(self.degrees)])

    def neighbours(self, node: int) -> Ints:
        return self.link_receivers[self.first_link[node] : self.first_link[node + 1]]

    def links_between(self, senders: Ints, receivers: Ints) -> Ints:
        """The link from each sender to the matching receiver. Raises ValueError if one has none."""
        links = self.find(senders, receivers)
        if (links < 0).any():
            raise ValueError("two of the nodes are not neighbours")
        return links

    def find(self, senders: Ints, receivers: Ints) -> Ints:
        """The same, with -1 where there is none."""
        wanted = senders * self.size + receivers
        links = self._link_keys[:-1].searchsorted(wanted)
        return np.where(self._link_keys[links] == wanted, links, -1)

    @cached_property
    def neighbour_lists(self) -> list[list[int]]:
        """Each node's number is one object, so that a link takes only 8 bytes."""
        numbers = np.array(range(self.size), object)
        return [numbers[self.neighbours(node)].tolist() for node in range(self.size)]

    @cached_property
    def adjacency(self) -> "csr_array[np.float64, tuple[int, int]]":
        from scipy.sparse import csr_array

        ones = np.ones(len(self.link_receivers))
        # Before scipy 1.15, csgraph's searches take only 32-bit indices. LINK_LIMIT fits them.
        indices, indptr = self.link_receivers.astype(np.int32), self.first_link.astype(np.int32)
        return csr_array((ones, indices, indptr), shape=(self.size,) * 2)

    @cached_property
    def components(self) -> int:
        from scipy.sparse.csgraph import connected_components

        return int(connected_components(self.adjacency, directed=False)[0])

    @cached_property
    def _link_keys(self) -> Ints:
        """Ascending, and then a last one that matches no link."""
        return np.append(self.link_senders * self.size + self.link_receivers, -1)
