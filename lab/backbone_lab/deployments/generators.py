"""Seeded deployments of a given size and mean degree.

All randomness comes from `random.Random.random`, the one stream that Python promises not to change.
"""

import math
from collections.abc import Callable
from random import Random

import numpy as np

from backbone_lab.deployments.connectivity import connecting_range
from backbone_lab.deployments.deployment import Deployment, Points
from backbone_lab.deployments.labels import label_space
from backbone_lab.deployments.parsed import MAX_NODES, quote
from backbone_lab.errors import InputError

RANGE = 10.0
MAX_LINKS = 10_000_000
_RANDOM_LABEL_BITS = 16
_NODES_TO_REDRAW = 20_000


def generate(
    shape: str = "uniform",
    nodes: int = 50,
    *,
    degree: float = 12.0,
    seed: int = 0,
    labels: str = "sequential",
    label_bits: int | None = None,
) -> Deployment:
    """Nodes in a shape, spaced so that a range of 10 m gives about the mean degree asked for."""
    check_recipe(shape, nodes, degree, labels)
    numbers, space = _labels(nodes, labels, label_bits, Random(f"labels {seed}"))
    positions, mean_degree, connected = _positions(
        shape, nodes, degree, Random(f"positions {seed}")
    )
    notes = []
    if abs(mean_degree - degree) > 0.1 * degree:
        notes.append(
            f"the mean degree is {mean_degree:.3g}, the nearest to {degree:g} for this shape"
        )
    if not connected:
        notes.append("the network is not connected: a higher --degree would join it")
    return Deployment(
        name=f"{shape}-{nodes}-seed-{seed}",
        ids=tuple(map(str, numbers)),
        labels=numbers,
        label_space=space,
        positions=positions,
        range=RANGE,
        notes=tuple(notes),
    )


def as_csv(deployment: Deployment) -> str:
    """A generated deployment as a table that reads back the same.

    The range and the label width are columns, not a comment, so any CSV reader takes the file.
    """
    header, shared = "id,x,y,radio_range", f"{deployment.range:g}"
    if deployment.label_space != max(deployment.labels) + 1:
        header += ",label_bits"
        shared += f",{deployment.label_space.bit_length() - 1}"
    nodes = zip(deployment.ids, deployment.positions.tolist(), strict=True)
    return "".join([f"{header}\n", *(f"{id},{x},{y},{shared}\n" for id, (x, y) in nodes)])


def check_recipe(shape: str, nodes: int, degree: float, labels: str = "sequential") -> None:
    if shape not in SHAPES:
        raise InputError(f"the shape must be one of {', '.join(SHAPES)}, not {quote(shape)}")
    if labels not in ("sequential", "random"):
        raise InputError(f"--labels takes sequential or random, not {quote(labels)}")
    if not 1 <= nodes <= MAX_NODES:
        raise InputError(f"--nodes must be from 1 to {MAX_NODES:,}, not {nodes}")
    if not 0 < degree < math.inf:
        raise InputError(f"--degree must be a number above 0, not {degree}")
    if nodes * min(degree, nodes - 1) / 2 > MAX_LINKS:
        raise InputError(f"that is more than {MAX_LINKS:,} links: lower --nodes or --degree")


def _labels(nodes: int, kind: str, bits: int | None, random: Random) -> tuple[tuple[int, ...], int]:
    if kind == "sequential":
        numbers = tuple(range(nodes))
        return numbers, nodes if bits is None else label_space(numbers, bits)
    if bits is None:
        bits = max(_RANDOM_LABEL_BITS, nodes.bit_length())
    space = label_space([nodes - 1], bits)
    # The first steps of a shuffle of [0, N), storing only the indices that were disturbed.
    moved: dict[int, int] = {}
    drawn = []
    for index in range(nodes):
        wide = int(random.random() * 2**53) << 53 | int(random.random() * 2**53)
        pick = index + wide % (space - index)
        drawn.append(moved.get(pick, pick))
        moved[pick] = moved.get(index, index)
    return tuple(drawn), space


def _positions(shape: str, nodes: int, degree: float, random: Random) -> tuple[Points, float, bool]:
    """Positions, their mean degree, and whether they connect. Small networks get several tries."""
    if nodes == 1:
        return np.zeros((1, 2)), 0.0, True
    tries = min(50, _NODES_TO_REDRAW // nodes) if shape in ("uniform", "clustered") else 1
    for _ in range(max(1, tries)):
        points = SHAPES[shape](nodes, degree, random)
        radio_range, links = _range_for(points, max(1, round(nodes * degree / 2)))
        positions = np.round((points - points.min(axis=0)) * (RANGE / radio_range), 4)
        if connected := connecting_range(positions) <= RANGE:
            break
    return positions, 2 * links / nodes, connected


def _range_for(points: Points, wanted: int) -> tuple[float, int]:
    """The range whose count of links is nearest to `wanted`, and that count."""
    from scipy.spatial import KDTree

    tree, nodes = KDTree(points), len(points)
    pairs = nodes * (nodes - 1) // 2
    wanted = min(wanted, pairs)
    radius = 0.1
    while (tree.count_neighbors(tree, radius) - nodes) // 2 < min(wanted + 1, pairs):
        radius *= 1.3
    ends = tree.query_pairs(radius * 1.01, output_type="ndarray")
    lengths = np.sort(np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1))
    lengths = np.append(lengths, lengths[-1] * 1.1 if len(lengths) == pairs else radius * 1.01)
    # A grid has many links of one length. The range falls between lengths, never among equals.
    counts = np.flatnonzero(np.diff(lengths) > 1e-8 * lengths[1:]) + 1
    links = int(counts[np.abs(counts - wanted).argmin()])
    return float(lengths[links - 1] + lengths[links]) / 2, links


def _draw(random: Random, rows: int) -> Points:
    return np.array([random.random() for _ in range(2 * rows)]).reshape(rows, 2)


def _uniform(nodes: int, degree: float, random: Random) -> Points:
    return _draw(random, nodes) * math.sqrt(nodes)


def _clustered(nodes: int, degree: float, random: Random) -> Points:
    """Dense clusters near the points of a grid, joined by thin chains of nodes."""
    clusters = max(2, round(nodes / (1.5 * degree + 4)))
    centres = 4 * _grid(clusters, degree, random) + 1.5 * _draw(random, clusters)
    width = math.ceil(math.sqrt(clusters))
    chained = min(nodes // 4, 5 * (clusters - 1))
    # A chain runs from each cluster to the one on its left, or else to the one below.
    child = 1 + np.arange(chained) % (clusters - 1)
    parent = np.where(child % width > 0, child - 1, child - width)
    along = (np.arange(chained) // (clusters - 1) + 1) / (np.bincount(child)[child] + 1)
    chains = centres[child] + (0.1 + 0.8 * along[:, None]) * (centres[parent] - centres[child])
    rest = nodes - chained
    scatter = _draw(random, rest) + _draw(random, rest) + _draw(random, rest) - 1.5
    return np.vstack([centres[np.arange(rest) % clusters] + 0.8 * scatter, chains])


def _grid(nodes: int, degree: float, random: Random) -> Points:
    rows, columns = np.divmod(np.arange(nodes), math.ceil(math.sqrt(nodes)))
    return np.column_stack([columns, rows]).astype(np.float64)


def _line(nodes: int, degree: float, random: Random) -> Points:
    return np.column_stack([np.arange(nodes), np.zeros(nodes)])


def _ring(nodes: int, degree: float, random: Random) -> Points:
    angles = np.arange(nodes) * (math.tau / nodes)
    radius = nodes / math.tau
    return np.column_stack([radius * np.cos(angles), radius * np.sin(angles)])


SHAPES: dict[str, Callable[[int, float, Random], Points]] = {
    "uniform": _uniform,
    "clustered": _clustered,
    "grid": _grid,
    "line": _line,
    "ring": _ring,
}
