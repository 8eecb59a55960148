"""Who is within range of whom."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from backbone_medium.arrays import Floats, Ints
from backbone_medium.errors import TooDenseError
from backbone_medium.phy.sinr import Model

if TYPE_CHECKING:
    from scipy.sparse import csr_array

LINK_LIMIT = 20_000_000  # pairs of neighbours


class Network:
    """Nodes are numbered from 0. The links out of node u are `first_link[u]` up to
    `first_link[u + 1]`, in the order of their receivers. `spatial_order` lists the nodes so
    that those close in the list are close in space.
    """

    def __init__(self, positions: Floats, model: Model) -> None:
        self.positions = positions
        self.axes: list[Floats] = list(np.array(positions.T, np.float64, order="C"))
        self.model = model
        self.size = len(positions)
        pairs, self.spatial_order = _close_pairs(positions, model.range * (1 + 1e-6))
        signal = model.signal(positions[pairs[:, 0]], positions[pairs[:, 1]])
        audible = model.audible(signal)
        pairs, signal = pairs[audible], signal[audible]
        senders, receivers = pairs.T.ravel(), pairs[:, ::-1].T.ravel()
        order = np.argsort(senders * self.size + receivers)
        self.edges = len(pairs)
        self.link_senders: Ints = senders[order]
        self.link_receivers: Ints = receivers[order]
        self.link_signals: Floats = np.tile(signal, 2)[order]
        self.degrees: Ints = np.bincount(senders, minlength=self.size)
        self.first_link: Ints = np.concatenate([[0], np.cumsum(self.degrees)])

    def neighbours(self, node: int) -> Ints:
        return self.link_receivers[self.first_link[node] : self.first_link[node + 1]]

    @cached_property
    def adjacency(self) -> "csr_array[np.float64, tuple[int, int]]":
        from scipy.sparse import csr_array

        ones = np.ones(len(self.link_receivers))
        return csr_array((ones, self.link_receivers, self.first_link), shape=(self.size,) * 2)


def _close_pairs(positions: Floats, distance: float) -> tuple[Ints, Ints]:
    """The pairs, and the order of the search tree's leaves."""
    from scipy.spatial import KDTree  # slow to import, and a reader of traces needs none of it

    tree = KDTree(positions)
    size = len(positions)
    if size * (size - 1) // 2 > LINK_LIMIT:
        sample = positions[:: size // 1000]
        degree = np.mean(tree.query_ball_point(sample, distance, return_length=True)) - 1
        if size * degree / 2 > LINK_LIMIT:
            raise TooDenseError(
                f"about {size * degree / 2:,.0f} links are over the limit of {LINK_LIMIT:,}"
            )
    pairs = tree.query_pairs(distance, output_type="ndarray")
    return pairs.astype(np.int64), np.array(tree.indices, np.int64)
