"""A bound on a graph's diameter, from a few breadth-first searches."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from backbone_lab.checks.evidence import Graph, components
from backbone_medium.arrays import Ints


def diameter_bound(graph: Graph) -> int:
    """Twice the eccentricity of a node near the centre, in the component where that is most."""
    part = components(graph)

    def hops_from_least(key: Ints) -> Ints:
        order = np.lexsort((key, part))
        starts = order[np.unique(part[order], return_index=True)[1]]
        hops: Ints = dijkstra(graph, indices=starts, unweighted=True, min_only=True).astype(int)
        return hops

    # Each search starts from the node farthest from all earlier starts, so they find the rim.
    nearest = hops_from_least(-hops_from_least(part))
    farthest = nearest
    for _ in range(3):
        hops = hops_from_least(-nearest)
        nearest, farthest = np.minimum(nearest, hops), np.maximum(farthest, hops)
    return 2 * int(hops_from_least(farthest).max())
