"""The paper's three properties of a backbone, as figures against stated bounds."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, diags_array, vstack
from scipy.sparse.csgraph import dijkstra

from backbone_lab.checks.evidence import Evidence, Graph, induced
from backbone_lab.checks.greedy import greedy_backbone
from backbone_lab.output.terminal import counted
from backbone_lab.results.result import CAN_FAIL, Check
from backbone_medium.arrays import Floats, Ints

# The most nodes in range of one node that are all out of range of each other.
INDEPENDENT_NEIGHBOURS = {2: 5, 3: 12}

_STRETCH_BUDGET = 20_000_000  # sources times links
_FEWEST_SOURCES = 16


@dataclass(frozen=True)
class Bounds:
    degree: int  # backbone neighbours of a backbone node
    stretch_factor: int  # d hops become at most factor·d + offset
    stretch_offset: int
    size_factor: int  # times the lower bound on the optimum


def packing_bounds(dimensions: int) -> Bounds:
    """For independent leaders joined by paths of up to three hops. See docs/protocol.md."""
    within_two, within_three = 5**dimensions, 7**dimensions
    independent = INDEPENDENT_NEIGHBOURS[dimensions]
    return Bounds(independent + within_two * (within_three - 1), 3, 2, within_three * independent)


def degree(evidence: Evidence, bounds: Bounds) -> Check:
    degrees = (evidence.graph @ evidence.in_backbone) * evidence.in_backbone
    most = int(degrees.max())
    can_fail = bool(np.diff(evidence.graph.indptr).max() > bounds.degree)
    bound = _bound(f"{bounds.degree:,}", can_fail)
    detail = f"a backbone node has up to {counted(most, 'backbone neighbour')} ({bound})"
    crowded = np.flatnonzero(degrees > bounds.degree)
    if len(crowded):
        detail += f": too many at {evidence.name(crowded)}"
    figures = {"degree": most, "bound": bounds.degree, CAN_FAIL: can_fail}
    return Check("degree", most <= bounds.degree, detail, figures, evidence.ids(crowded))


def stretch(evidence: Evidence, bounds: Bounds) -> Check:
    """Hops when only backbone nodes may relay, against hops in the whole graph."""
    size = len(evidence.nodes)
    count = min(size, max(_FEWEST_SOURCES, _STRETCH_BUDGET // (evidence.graph.nnz + 10 * size)))
    sources = np.linspace(0, size - 1, count).astype(np.int64)
    direct = dijkstra(evidence.graph, indices=sources, unweighted=True)
    relayed = _relayed_hops(evidence, sources)
    rows, targets = np.nonzero(np.isfinite(direct) & (direct > 0))
    direct, relayed = direct[rows, targets], relayed[rows, targets]
    excess = relayed - bounds.stretch_factor * direct - bounds.stretch_offset
    # A path has fewer hops than its component has nodes, and neighbours need no relay.
    longest = int(np.bincount(evidence.component).max()) - 1
    can_fail = longest > 2 * bounds.stretch_factor + bounds.stretch_offset or (excess > 0).any()
    formula = f"{bounds.stretch_factor}d + {bounds.stretch_offset} hops for nodes d hops apart"
    bound = _bound(formula, bool(can_fail))
    if count < size:
        bound += f"; only routes from {count:,} of {size:,} nodes were measured"
    if len(excess) and excess.max() > 0:
        worst = int(excess.argmax())
        ends = evidence.ids((sources[rows[worst]], targets[worst]))
        apart = f"nodes {ends[0]} and {ends[1]} are {direct[worst]:.0f} hops apart"
        route = f"{relayed[worst]:.0f}" if np.isfinite(relayed[worst]) else "have no route"
        detail = f"{apart}, but {route} through the backbone ({bound})"
        return Check("stretch", False, detail, nodes=ends)
    ratios = relayed / direct if len(direct) else np.ones(1)
    figures = {"worst": round(float(ratios.max()), 3), "mean": round(float(ratios.mean()), 3)}
    detail = (
        f"routes through the backbone take {figures['mean']:.2f}× the fewest hops on average, "
        f"{figures['worst']:.2f}× at worst"
    )
    return Check("stretch", True, f"{detail} ({bound})", figures | {CAN_FAIL: bool(can_fail)})


def _relayed_hops(evidence: Evidence, sources: Ints) -> Floats:
    """Members lose their outgoing links; each source starts from a copy that keeps them."""
    size = len(evidence.nodes)
    relays = diags_array(evidence.in_backbone.astype(np.float64)) @ evidence.graph
    rows = csr_array(vstack([relays, evidence.graph[sources]]))
    rows.eliminate_zeros()
    graph = csr_array((rows.data, rows.indices, rows.indptr), shape=(size + len(sources),) * 2)
    hops: Floats = dijkstra(graph, indices=size + np.arange(len(sources)), unweighted=True)
    return hops


def size(evidence: Evidence, bounds: Bounds | None) -> Check:
    """With no `bounds`, only a measurement."""
    count, greedy = int(evidence.in_backbone.sum()), len(greedy_backbone(evidence.graph))
    detail = (
        f"the backbone has {counted(count, 'node')}; a greedy algorithm that sees the whole "
        f"network needs {greedy:,}"
    )
    figures = {"size": count, "greedy": greedy}
    if not evidence.is_disk:  # the lower bound rests on the geometry of disks
        return Check("size", True, f"{detail} on the good links", figures | {CAN_FAIL: False})
    figures["lower_bound"] = least = optimum_at_least(evidence)
    detail += f", and no backbone can have under {least:,}"
    if bounds is None:
        return Check("size", True, detail, figures | {CAN_FAIL: False})
    most = bounds.size_factor * least
    can_fail = len(evidence.nodes) > most
    detail += f" ({_bound(f'{bounds.size_factor:,} × {least:,} = {most:,}', can_fail)})"
    return Check("size", count <= most, detail, figures | {"bound": most, CAN_FAIL: can_fail})


def _bound(value: str, can_fail: bool) -> str:
    return f"allowed: {value}" + ("" if can_fail else ", which this network cannot exceed")


def optimum_at_least(evidence: Evidence) -> int:
    """A lower bound on the smallest backbone: in each component, the best of three arguments."""
    graph, component = evidence.graph, evidence.component
    parts = int(component.max()) + 1

    # A connected set of s nodes is in range of at most (independent - 1)·s + 1 independent ones.
    independent = np.bincount(component[_spread_out(evidence, 1)], minlength=parts)
    if not induced(graph, evidence.is_leader).nnz:
        leaders = np.bincount(component[evidence.is_leader], minlength=parts)
        independent = np.maximum(independent, leaders)
    by_packing = np.ceil((independent - 1) / (INDEPENDENT_NEIGHBOURS[evidence.dimensions] - 1))

    # Nodes more than two hops apart share no dominator.
    by_distance = np.bincount(component[_spread_out(evidence, 2)], minlength=parts)

    # The backbone holds all but the ends of some path between the two farthest nodes.
    by_length = _diameters_at_least(graph, component) - 1
    return int(np.maximum.reduce([by_packing, by_distance, by_length]).sum())


def _spread_out(evidence: Evidence, hops: int) -> list[int]:
    """Nodes that are all more than `hops` (1 or 2) apart, chosen greedily by low degree."""
    chosen: list[int] = []
    near: set[int] = set()
    for index in np.argsort(np.diff(evidence.graph.indptr), kind="stable").tolist():
        if index not in near:
            chosen.append(index)
            for neighbour in evidence.neighbours(index):
                near.add(neighbour)
                near.update(evidence.neighbours(neighbour) if hops == 2 else ())
    return chosen


def _diameters_at_least(graph: Graph, component: Ints) -> Floats:
    """Sweep from any node of each component, then again from the farthest one found."""
    lasts = np.cumsum(np.bincount(component)) - 1
    hops = np.zeros(len(component))
    for _ in range(2):
        farthest = np.lexsort((hops, component))[lasts]
        hops = dijkstra(graph, indices=farthest, unweighted=True, min_only=True)
    return hops[np.lexsort((hops, component))[lasts]]
