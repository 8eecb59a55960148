"""A backbone is a connected dominating set in each part of the network.

The parts are those that good links connect, and the backbone may use any usable link.
"""

import numpy as np
from scipy.sparse import csr_array

from backbone_lab.checks.evidence import Evidence, Graph, components, induced
from backbone_lab.results.result import Check
from backbone_medium.arrays import Bools, Ints


def unserved(usable: Graph, part: Ints, in_backbone: Bools) -> Bools:
    """The nodes that are out of reach of the piece of the backbone that best serves their part."""
    size, inside = len(part), np.flatnonzero(in_backbone)
    missed = np.ones(size, np.bool_)
    if not len(inside):
        return missed
    rows = usable[inside]
    piece = components(csr_array(rows[:, inside]))
    pieces = np.concatenate([piece, piece.repeat(np.diff(rows.indptr))])
    pieces, nodes = np.divmod(np.unique(pieces * size + np.append(inside, rows.indices)), size)
    pairs, counts = np.unique(part[nodes] * size + pieces, return_counts=True)
    parts, candidates = np.divmod(pairs[np.argsort(-counts, kind="stable")], size)
    parts, firsts = np.unique(parts, return_index=True)
    best = np.zeros(part.max() + 1, np.int64)
    best[parts] = candidates[firsts]
    missed[nodes[pieces == best[part[nodes]]]] = False
    return missed


def domination(evidence: Evidence) -> Check:
    covered = evidence.in_backbone | (evidence.usable @ evidence.in_backbone > 0)
    near = "next to it" if evidence.is_disk else "one usable link from it"
    if covered.all():
        return Check("domination", True, f"every node is in the backbone or {near}")
    problem = "is in range of" if evidence.is_disk else "has a usable link to"
    return evidence.failure("domination", f"no backbone node {problem}", np.flatnonzero(~covered))


def connectivity(evidence: Evidence) -> Check:
    return _connected(evidence) if evidence.is_disk else _served_by_one_piece(evidence)


def _served_by_one_piece(evidence: Evidence) -> Check:
    """A node that no piece covers is for `domination` to name."""
    size, part = len(evidence.nodes), evidence.component
    inside, usable = evidence.in_backbone, evidence.usable
    if not inside.any():
        return evidence.failure(
            "connectivity", "no backbone in the network's part with", range(size)
        )
    covered = inside | (usable @ inside > 0)
    if len(cut_off := np.flatnonzero(unserved(usable, part, inside) & covered)):
        pieces = components(induced(usable, inside)).max() + 1
        problem = f"the backbone is in {pieces:,} pieces, and the main one does not reach"
        return evidence.failure("connectivity", problem, cut_off)
    parts = part.max() + 1
    where = f"each of the {parts:,} parts that good links leave" if parts > 1 else "the network"
    return Check("connectivity", True, f"over usable links, one connected piece serves {where}")


def _connected(evidence: Evidence) -> Check:
    indices = np.flatnonzero(evidence.in_backbone)
    piece = components(induced(evidence.graph, evidence.in_backbone))
    _, firsts, sizes = np.unique(piece, return_index=True, return_counts=True)
    largest_first = np.argsort(-sizes, kind="stable")
    served, main = np.unique(evidence.component[indices[firsts[largest_first]]], return_index=True)
    cut_off = indices[~np.isin(piece, largest_first[main])]
    if len(cut_off):
        return evidence.failure("connectivity", "cut off from the rest of the backbone:", cut_off)
    bare = np.flatnonzero(~np.isin(evidence.component, served))
    if len(bare):
        return evidence.failure("connectivity", "no backbone in the network's part with", bare)
    where = f" in each of the network's {len(served):,} parts" if len(served) > 1 else ""
    return Check("connectivity", True, f"the backbone is connected{where}")
