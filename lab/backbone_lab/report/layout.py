"""What a map shows, whether the page draws it or the picture."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from backbone_lab.inspection.conditions import GRADES, USABLE, Conditions, Pairs
from backbone_lab.inspection.roles import role_changes, role_so_far
from backbone_lab.report.placing import place
from backbone_lab.results.logs import Line
from backbone_lab.results.result import NodeResult, Result
from backbone_lab.scenario.radio import in_rounds
from backbone_lab.scenario.scenario import Scenario
from backbone_medium.arrays import Bools, Floats, Ints

LINKS_DRAWN = 500_000  # more than so many would only paint the map grey
WAYPOINTS_DRAWN = 200_000
TILTED = (-0.42, 0.9)  # radians: a turn about the vertical, and a tilt away from the top view

_IN_BACKBONE = ("leader", "helper")
_STACKED = 0.05  # in ranges: seen from above, nodes this close hide each other


class Layer(NamedTuple):
    """The links of one grade. On the disk there is only one, whose mark is "link"."""

    mark: str
    words: str
    total: int
    pairs: Pairs
    """Empty if this layer would take the map past LINKS_DRAWN."""


@dataclass(frozen=True)
class Layout:
    """The network as it was judged. Nodes appear by their index in the result."""

    points: Floats
    """From the network's centre, in metres if `is_to_scale`."""
    is_to_scale: bool
    placed: list[int]
    """The nodes of a map to scale that have no position, and stand where their links suggest."""
    tracks: list[Floats]
    """If nodes move, each one's waypoints: rows of a round and a point."""
    caption: str
    """What a reader must know in order not to misread the map."""
    roles: list[str]
    """Beside the three roles: "lost", and "undecided" for a node that never told of one."""
    failing: list[int]
    """The nodes that a failed check names."""
    layers: list[Layer]
    backbone: Ints
    jammers: Floats
    framed: Bools
    """Which jammers are near enough to be in the picture without shrinking the network."""
    view: tuple[float, float]
    reach: float
    """The range or, with none, the usual length of a link on the map."""
    spacing: float
    """The usual distance between nodes on the map, which sets the size of their marks."""


def lay_out(
    result: Result, scenario: Scenario, logged: Mapping[str, list[Line]], is_replayed: bool = False
) -> Layout:
    """`logged` holds the log lines of at least the nodes that made no report.

    If `is_replayed`, the backbone also has the links of nodes that were in it only for a time.
    """
    end = Conditions.judged(result, scenario)
    pairs, unknown = end.pairs, np.isnan(end.positions[:, 0])
    tracks = _tracks(end)
    visited = np.concatenate([end.positions[~unknown], *(track[:, 1:] for track in tracks)])
    axes = _axes(visited) if len(visited) else [0, 1]
    positions = place(end.positions[:, axes], pairs)
    centre = positions.min(axis=0) / 2 + positions.max(axis=0) / 2
    points = positions - centre
    spots = np.array([jammer.position for jammer in scenario.faults.jammers])
    jammers = spots.reshape(-1, visited.shape[1])[:, axes] - centre
    roles = [_role(node, logged.get(node.id, [])) for node in result.nodes]
    inside = np.isin(roles, _IN_BACKBONE)
    for index, node in enumerate(result.nodes if is_replayed else ()):
        inside[index] |= any(role in _IN_BACKBONE for _, role in role_changes(logged[node.id]))
    reach = result.range or _usual_length(points, pairs.ends)
    view = TILTED if _is_stacked(points, reach) else (0.0, 0.0)
    named = {id for check in result.checks if not check.ok for id in check.nodes}
    return Layout(
        points=points,
        is_to_scale=not unknown.all(),
        placed=[] if unknown.all() else np.flatnonzero(unknown).tolist(),
        tracks=[np.column_stack([each[:, 0], each[:, 1:][:, axes] - centre]) for each in tracks],
        caption=_caption(end, bool(unknown.all())),
        roles=roles,
        failing=[index for index, node in enumerate(result.nodes) if node.id in named],
        layers=list(_layers(pairs, scenario.radio.is_disk)),
        backbone=_backbone(result, inside, pairs.ends[pairs.grades <= USABLE]),
        jammers=jammers,
        framed=np.abs(jammers).max(axis=1) <= 1.5 * np.abs(points).max() + 2 * reach,
        view=view,
        reach=reach,
        spacing=max(_spacing(project(points, view), reach), 0 if result.range else reach / 6),
    )


def undrawn(layout: Layout) -> list[str]:
    """A note, if the map lacks some links."""
    missing = [layer.mark for layer in layout.layers if layer.total > len(layer.pairs.ends)]
    if not missing:
        return []
    some_are_drawn = any(len(layer.pairs.ends) for layer in layout.layers)
    which = f"{' and '.join(missing)} " * some_are_drawn
    return [f"the map leaves out the {which}links, because there are over {LINKS_DRAWN:,}"]


def project(points: Floats, view: tuple[float, float]) -> Floats:
    """A parallel projection, with y downwards. web/camera.js does the same."""
    turn, tilt = view
    x, y = points[:, 0], points[:, 1]
    z = points[:, 2] if points.shape[1] == 3 else 0.0
    depth = x * math.sin(turn) + y * math.cos(turn)
    across = x * math.cos(turn) - y * math.sin(turn)
    return np.stack([across, -(depth * math.cos(tilt) + z * math.sin(tilt))], axis=1)


def _layers(pairs: Pairs, is_disk: bool) -> Iterator[Layer]:
    total = 0
    for grade, (mark, words) in enumerate(({"link": "link"} if is_disk else GRADES).items()):
        chosen = np.flatnonzero(pairs.grades == grade)
        total += len(chosen)
        drawn = chosen if total <= LINKS_DRAWN else chosen[:0]
        yield Layer(mark, words, len(chosen), pairs.only(drawn))


def _tracks(end: Conditions) -> list[Floats]:
    """Each node's waypoints up to the run's end, if that is known and they are not too many."""
    moves = end.scenario.deployment.moves
    if moves is None or not end.round or np.isnan(end.positions).any():
        return []
    rounds = in_rounds(moves.times_s, end.scenario.settings)
    # A jump in the last round starts from a waypoint of that round.
    passed = rounds <= end.round
    if np.count_nonzero(passed) > WAYPOINTS_DRAWN:
        return []
    rows = np.column_stack([rounds, moves.positions])[passed]
    starts = moves.nodes[passed].searchsorted(np.arange(1, len(end.positions)))
    tracks = zip(np.split(rows, starts), end.positions, strict=True)
    return [np.vstack([track, [end.round, *last]]) for track, last in tracks]


def _caption(end: Conditions, is_layout: bool) -> str:
    what = "Positions and links" if end.scenario.deployment.moves else "Links"
    when = f"round {end.round:,}, the last" if end.round else "the start"
    sentences = [
        "A layout of the links: no positions are known." * is_layout,
        f"{what} are those of {when}." * end.change,
    ]
    return " ".join(filter(None, sentences))


def _usual_length(points: Floats, ends: Ints) -> float:
    lengths = np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1)
    if lengths.any():
        return float(np.median(lengths[lengths > 0]))
    return float(np.ptp(points, axis=0).max()) / math.sqrt(len(points)) or 1.0


def _role(node: NodeResult, lines: list[Line]) -> str:
    return "lost" if node.lost else role_so_far(node, lines) or "undecided"


def _axes(positions: Floats) -> list[int]:
    """Nodes on a floor or on a wall need only that plane's two axes."""
    varies = np.ptp(positions, axis=0) > 0
    if len(varies) == 2 or not varies[2]:
        return [0, 1]
    return [0, 1, 2] if varies.all() else [int(varies[1]), 2]


def _is_stacked(points: Floats, reach: float) -> bool:
    hidden = _gaps(points[:, :2]) < _STACKED * reach
    return points.shape[1] == 3 and bool(hidden.mean() > 0.2)


def _spacing(flat: Floats, reach: float) -> float:
    return float(np.clip(np.median(_gaps(flat)), reach / 20, reach))


def _gaps(flat: Floats) -> Floats:
    """From each node to the nearest other one."""
    return np.asarray(KDTree(flat).query(flat, k=[2])[0], np.float64)[:, 0]


def _backbone(result: Result, inside: Bools, links: Ints) -> Ints:
    """The hops of the links that nodes reported or, with none, every link inside the backbone."""
    indices = {node.id: index for index, node in enumerate(result.nodes)}
    hops = {
        tuple(sorted((indices[a], indices[b])))
        for node in result.nodes
        for path in node.links
        for a, b in pairwise(path)
        if a in indices and b in indices
    }
    pairs = np.array(sorted(hops), np.int64) if hops else links
    return pairs[inside[pairs].all(axis=1)][:LINKS_DRAWN]
