"""The run as the page's script reads it. Rounds and labels are text, since they may pass 2^53."""

from bisect import bisect_left
from collections.abc import Mapping
from typing import Any

import numpy as np

from backbone_lab.inspection.roles import Change, role_changes
from backbone_lab.inspection.story import Logged, story
from backbone_lab.inspection.wording import gist, section_parts
from backbone_lab.output.terminal import one_line
from backbone_lab.report.activity import Activity, StageActivity
from backbone_lab.report.energy import energy_columns
from backbone_lab.report.layout import TILTED, Layer, Layout
from backbone_lab.report.linked import Linked, linked
from backbone_lab.results.logs import Line
from backbone_lab.results.result import Check, NodeResult, Result
from backbone_lab.results.rounds import END_OF_TIME
from backbone_lab.scenario.scenario import Scenario
from backbone_medium.arrays import Floats

STORY_LINES = 200_000  # among all nodes

_LINES_A_NODE = (8, 200)  # the least and the most
_LINE_LENGTH = 400


def page_data(
    result: Result,
    scenario: Scenario,
    layout: Layout,
    activity: Activity,
    logged: Logged,
) -> dict[str, Any]:
    replayed = [each.round for excerpt in activity.excerpts for each in excerpt.rounds]
    indices = {node.id: index for index, node in enumerate(result.nodes)}
    histories = (_history(*node) for node in zip(layout.roles, logged.lines.values(), strict=True))
    return {
        **_map(scenario, layout),
        **_nodes(result, scenario, indices),
        **_totals(result, activity),
        "energy": energy_columns(result),
        "stages": list(map(_stage, activity.stages)),
        "stories": [_story(result, node, logged, indices) for node in result.nodes],
        "histories": [
            [(bisect_left(replayed, round), role) for round, role in history]
            for history in histories
        ],
        "failures": [_failure(check, indices) for check in result.checks if not check.ok],
    }


def _map(scenario: Scenario, layout: Layout) -> dict[str, Any]:
    def rounded(points: Floats) -> list[list[float]]:
        digits = 5 - int(np.log10(layout.reach))
        return list(np.round(points, digits).tolist())

    jammers = zip(
        scenario.faults.jammers, rounded(layout.jammers), layout.framed.tolist(), strict=True
    )
    return {
        "range": scenario.range,
        "reach": layout.reach,
        "toScale": layout.is_to_scale,
        "caption": layout.caption,
        "placed": layout.placed,
        "tracks": [rounded(track) for track in layout.tracks],
        "points": rounded(layout.points),
        "roles": layout.roles,
        "failing": layout.failing,
        "graded": not scenario.radio.is_disk,
        "layers": [_layer(layer, scenario.radio.is_disk) for layer in layout.layers],
        "backbone": layout.backbone.tolist(),
        "view": layout.view,
        "tilted": TILTED,
        "spacing": layout.spacing,
        "jammers": [
            {"point": at, "framed": framed, "first": str(j.first_round), "last": str(j.last_round)}
            for j, at, framed in jammers
        ],
    }


def _layer(layer: Layer, is_disk: bool) -> dict[str, Any]:
    """web/links.js says what the figures are."""
    ends, _, delivery, rssi_dbm = layer.pairs
    data = {"mark": layer.mark, "words": layer.words, "total": layer.total, "pairs": ends.tolist()}
    if is_disk:
        return data
    thousandths = np.where(delivery > 0, np.floor(1000 * delivery + 1e-6), np.nan)
    figures = np.hstack([thousandths, rssi_dbm.round()])
    whole = np.nan_to_num(figures).astype(np.int64).astype(object)
    whole[np.isnan(figures)] = None
    return data | {"figures": whole.tolist()}


def _position(node: NodeResult, moves: bool) -> str:
    if node.position is None:
        return "no known position"
    return f"{'starts at' if moves else 'at'} ({', '.join(f'{x:.7g}' for x in node.position)})"


def _nodes(result: Result, scenario: Scenario, indices: Mapping[str, int]) -> dict[str, Any]:
    nodes = result.nodes
    return {
        "ids": [one_line(node.id) for node in nodes],
        "labels": [str(node.label) for node in nodes],
        "positions": [_position(node, bool(scenario.deployment.moves)) for node in nodes],
        "degrees": scenario.network.degrees.tolist(),
        "paths": [
            [[indices[each] for each in path if each in indices] for path in node.links]
            for node in nodes
        ],
    }


def _totals(result: Result, activity: Activity) -> dict[str, Any]:
    """The result counts an aborted run's open windows whole, and a killed run's not at all."""
    zeros = np.zeros(len(result.nodes), np.int64)
    traced = all(stage.traced_rounds == stage.rounds for stage in activity.stages)
    if traced:
        on = sum((stage.on for stage in activity.stages), zeros).tolist()
    else:
        on = [min(node.radio_on_rounds, result.rounds) for node in result.nodes]
    sent = sum((stage.sent for stage in activity.stages), zeros)
    return {"on": list(map(str, on)), "sent": sent.tolist() if traced else None}


def _stage(stage: StageActivity) -> dict[str, Any]:
    name, excerpt = one_line(stage.name), stage.excerpt
    if excerpt is None:
        return {"name": name, "traced": False, "replay": []}
    return {
        "name": name if stage.traced_rounds == stage.rounds else f"{name} (traced part)",
        "traced": True,
        "busy": excerpt.busy,
        "replay": [(str(round), *rest) for round, *rest in excerpt.rounds],
        "sent": stage.sent.tolist(),
        "on": list(map(str, stage.on.tolist())),
    }


def _failure(check: Check, indices: Mapping[str, int]) -> dict[str, Any]:
    nodes = [indices[each] for each in check.nodes if each in indices]
    return {"name": one_line(check.name), "nodes": nodes}


def _history(outcome: str, lines: list[Line]) -> list[Change]:
    """It ends with the node's `outcome`, which holds throughout if the logs say nothing."""
    changes = role_changes(lines)
    if outcome == "lost":
        losses = [line["round"] for line in lines if line["event"] == "node_lost"]
        lost_in = max(losses or [change.round for change in changes], default=0)
        return [*(change for change in changes if change.round < lost_in), Change(lost_in, outcome)]
    if not changes:
        return [Change(0, outcome)]
    if changes[-1].role != outcome:
        changes.append(Change(END_OF_TIME, outcome))
    return changes


def _story(
    result: Result, node: NodeResult, logged: Logged, indices: Mapping[str, int]
) -> dict[str, Any]:
    def link(parts: list[str]) -> Linked:
        return linked(parts, indices, _LINE_LENGTH)

    events: list[tuple[str | None, str, Linked, bool]] = [
        (str(moment.round), one_line(moment.stage), link(moment.parts), moment.decisive)
        for moment in story(result, node, logged.lines[node.id])
    ]
    least, most = _LINES_A_NODE
    half = min(most, max(least, STORY_LINES // len(result.nodes))) // 2
    if len(events) > 2 * half + 1:
        middle = events[half:-half]
        kept = [event for event in middle if event[3]]
        note = f"{len(middle) - len(kept):,} more events: backbone explain lists them all"
        events[half:-half] = [(None, "", [note], False), *kept]
    if node.id in logged.abridged:
        note = "Its main changes and its latest events: backbone logs lists them all"
        events.insert(0, (None, "", [note], False))
    remarks = [link([f"{name}: ", *section_parts(name, v)]) for name, v in node.report.items()]
    lost = node.lost and link([f"Lost {gist(str(node.lost))}"])
    return {"events": events, "lost": lost, "remarks": remarks}
