"""What `backbone explain --node` prints."""

from collections.abc import Iterator

import numpy as np

from backbone_lab import protocols
from backbone_lab.inspection.conditions import GOOD, GRADES, Conditions, percent
from backbone_lab.inspection.events import ROLE_DECIDED, sentence
from backbone_lab.inspection.recording import Recording
from backbone_lab.inspection.roles import as_logged, cause_of, role_of, role_so_far
from backbone_lab.inspection.story import read_stories, story
from backbone_lab.inspection.wording import columns, gist, phrase, section
from backbone_lab.output.terminal import counted, duration
from backbone_lab.results.energy import charge
from backbone_lab.results.folder import beginning_gone
from backbone_lab.results.logs import Line, has_logs, own_fields
from backbone_lab.results.result import NodeResult
from backbone_lab.results.rounds import ALL_ROUNDS
from backbone_medium.wording import some

_NEIGHBOURS_SHOWN = 40
_LINKS_SHOWN = 6  # of each grade
_STORY_SHOWN = 200  # of an endless run


def explain_node(recording: Recording, node_id: str, rounds: range = ALL_ROUNDS) -> list[str]:
    """Lines, not yet escaped. The role is that at the end of `rounds`."""
    index = recording.index_of(node_id)
    node = recording.result.nodes[index]
    logged = read_stories(recording.result, [node.id], rounds)
    lines = logged.lines[node.id]
    if recording.ends_after(rounds):
        node = as_logged(node, lines)
        verdict = [*_verdict_then(recording, node, lines, rounds[-1]), ""]
    else:
        facts = columns(list(_facts(recording, index)), "<<")
        verdict = [*_verdict(recording, node, lines), "", *facts, ""]
    return [*verdict, *_story(recording, node, lines, bool(logged.abridged))]


def _verdict_then(
    recording: Recording, node: NodeResult, lines: list[Line], round: int
) -> Iterator[str]:
    role, when = role_so_far(node, lines), f"In round {round}, {node.id}"
    if node.lost:
        yield f"{when} is off. It was lost {gist(node.lost)}."
    elif round < (boot := recording.scenario.power.first_boots[recording.index_of(node.id)]):
        yield f"{when} is off. Its first boot is set for round {boot}."
    elif role is None:
        yield f"{when} has logged no role."
    else:
        yield f"{when} is a {role}."
        yield from _reason(recording, cause_of(role, lines))


def _reason(recording: Recording, cause: Line | None) -> Iterator[str]:
    if cause and (cause["event"] != ROLE_DECIDED or len(own_fields(cause)) > 1):
        yield f"Decided in round {cause['round']}: it {sentence(cause, recording.protocol)}."


def _verdict(recording: Recording, node: NodeResult, lines: list[Line]) -> Iterator[str]:
    role = role_so_far(node, lines)
    if role is None:
        yield f"{node.id} has no role{' yet' * recording.live}."
    elif cause := cause_of(role, lines):
        final = role_of(node, lines) == role
        yield f"{node.id} is a {role}{'' if final else ' so far, but has not finished'}."
        yield from _reason(recording, cause)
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


def _story(
    recording: Recording, node: NodeResult, lines: list[Line], is_abridged: bool
) -> list[str]:
    if not has_logs(recording.folder):
        return ["The folder has no logs."]
    rows = [
        (str(moment.round), moment.stage, moment.sentence)
        for moment in story(recording.result, node, lines)
    ]
    notes = [f"Note: {gone}."] if (gone := beginning_gone(recording.folder)) else []
    if recording.is_endless and len(rows) > _STORY_SHOWN:
        notes.append(f"{len(rows) - _STORY_SHOWN:,} earlier events are left out: choose --rounds.")
        rows = rows[-_STORY_SHOWN:]
    if is_abridged:
        notes.append("These are its main changes and its latest events. backbone logs has all.")
    table = columns([("round", "stage", "what it did"), *rows], "><<")
    return [*(table if rows else ["It logged nothing."]), *notes]
