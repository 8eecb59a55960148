"""What `backbone explain --node` prints."""

from collections.abc import Iterator

import numpy as np

from backbone_lab import protocols
from backbone_lab.inspection.conditions import GOOD, GRADES, Conditions, percent
from backbone_lab.inspection.events import ROLE_DECIDED, sentence
from backbone_lab.inspection.recording import Recording
from backbone_lab.inspection.roles import cause_of, role_of, role_so_far
from backbone_lab.inspection.story import lines_of, story
from backbone_lab.inspection.wording import columns, gist, phrase, section
from backbone_lab.output.terminal import counted, duration
from backbone_lab.results.energy import charge
from backbone_lab.results.logs import Line, has_logs
from backbone_lab.results.result import NodeResult
from backbone_medium.wording import some

_NEIGHBOURS_SHOWN = 40
_LINKS_SHOWN = 6  # of each grade


def explain_node(recording: Recording, node_id: str) -> list[str]:
    """Lines, not yet escaped."""
    index = recording.index_of(node_id)
    node = recording.result.nodes[index]
    lines = lines_of(recording.result, [node.id])[node.id]
    facts = columns(list(_facts(recording, index)), "<<")
    return [*_verdict(recording, node, lines), "", *facts, "", *_story(recording, node, lines)]


def _verdict(recording: Recording, node: NodeResult, lines: list[Line]) -> Iterator[str]:
    role = role_so_far(node, lines)
    if role is None:
        yield f"{node.id} has no role{' yet' * recording.live}."
    elif cause := cause_of(role, lines):
        final = role_of(node, lines) == role
        yield f"{node.id} is a {role}{'' if final else ' so far, but has not finished'}."
        if cause["event"] != ROLE_DECIDED:
            why = sentence(cause, recording.protocol)
            yield f"Decided in round {cause['round']}: it {why}."
        if remark := protocols.protocol(recording.protocol).remarks.get(role):
            yield remark
    elif has_logs(recording.folder):
        yield f"{node.id} counts as a {role}, but logged no decision on a role."
    else:
        yield f"{node.id} is a {role}."
    if node.lost:
        yield f"It was lost {gist(str(node.lost))}."
    if state := recording.state():
        yield f"Note: {state}."


def _facts(recording: Recording, index: int) -> Iterator[tuple[str, str]]:
    node = recording.result.nodes[index]
    end = Conditions.judged(recording.result, recording.scenario)
    yield "label", str(node.label)
    yield "position", _position(node, tuple(end.positions[index].tolist()))
    yield from _neighbours(recording, end, index)
    if node.leaders:
        yield "relies on", phrase("leaders", node.leaders)
    for number, link in enumerate(node.links):
        yield "" if number else "links", phrase("path", link)
    if recording.concluded:
        total = counted(recording.result.rounds, "round")
        yield "radio on", f"{min(node.radio_on_rounds, recording.result.rounds):,} of {total}"
    if node.radio_on_s is not None and node.charge_mc is not None:
        yield (
            "charge",
            f"{charge(node.charge_mc)}, with the radio on for {duration(node.radio_on_s)}",
        )
    for name, value in node.report.items():
        yield name, section(name, value)


def _position(node: NodeResult, last: tuple[float, ...]) -> str:
    if node.position is None:
        return "unknown"
    start, end = (", ".join(f"{value:g}" for value in each) for each in (node.position, last))
    return start if start == end else f"{start} at the start; {end} at the end"


def _neighbours(recording: Recording, end: Conditions, index: int) -> Iterator[tuple[str, str]]:
    """Those of the start, which a protocol may be told. Then the links as they were judged."""
    ids, scenario = recording.ids, recording.scenario
    neighbours = [ids[other] for other in scenario.network.neighbours(index)]
    yield "neighbours", some(neighbours, most=_NEIGHBOURS_SHOWN) or "none"
    if scenario.radio.is_disk:
        return
    own = end.pairs.seen_from(index)
    own = own.only(np.argsort(-own.delivery.sum(axis=1), kind="stable"))
    for grade, words in enumerate(GRADES.values()):
        alike = own.only(own.grades == grade)
        names = [
            f"{ids[other]} ({percent(out)} out, {percent(back)} in)"
            for other, (out, back) in zip(alike.ends[:, 1], alike.delivery, strict=True)
        ]
        if names and (grade != GOOD or end.change):
            yield words + " at the end" * end.change, some(names, most=_LINKS_SHOWN)


def _story(recording: Recording, node: NodeResult, lines: list[Line]) -> list[str]:
    if not lines:
        return ["It logged nothing." if has_logs(recording.folder) else "The folder has no logs."]
    rows = [
        (str(moment.round), moment.stage, moment.sentence)
        for moment in story(recording.result, node, lines)
    ]
    return columns([("round", "stage", "what it did"), *rows], "><<")
