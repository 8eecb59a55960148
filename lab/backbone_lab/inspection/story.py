"""Each node's story: what it decided, when, and on whose word."""

from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from backbone_lab import protocols
from backbone_lab.inspection.events import BOOTED, LOST, ROLE_DECIDED, deciding, sentence_parts
from backbone_lab.inspection.recording import Recording
from backbone_lab.inspection.roles import as_logged, cause_of, role_so_far
from backbone_lab.results.folder import kept_from
from backbone_lab.results.logs import Line, has_logs, last_round, read_before, read_log
from backbone_lab.results.result import NodeResult, Result, built_by, inputs_of
from backbone_lab.results.rounds import ALL_ROUNDS, overlap

RECENT_LINES = 15
_RECENT_ROUNDS = 200_000
_FEW_NODES = 8  # for more, a search by id is slower than reading every line


class Moment(NamedTuple):
    round: int
    stage: str
    parts: list[str]
    """Those of its sentence, whose subject is the node, and is left out. They are not escaped."""
    decisive: bool
    """Whether this gave the node its role. At most one moment of a story does."""

    @property
    def sentence(self) -> str:
        return "".join(self.parts)


class Logged(NamedTuple):
    lines: dict[str, list[Line]]
    abridged: set[str]
    """The nodes whose lines may lack events that changed neither their role, power nor parent."""


def read_stories(result: Result, ids: Iterable[str], rounds: range = ALL_ROUNDS) -> Logged:
    """What each node logged up to the end of `rounds`.

    An endless run has too much. There a node gets the decision that held when `rounds` began,
    each change of role, power or parent since, and its latest other events.
    """
    found: dict[str, list[Line]] = {each: [] for each in ids}
    folder = result.folder
    if not found or folder is None or not has_logs(folder):
        return Logged(found, set())
    abridged: set[str] = set()
    settings = inputs_of(result)[1]
    if protocols.is_endless(settings) or kept_from(folder):
        _add_decisions(found, folder, rounds, protocols.settings_reader(settings).milestones)
        abridged = _add_recent(found, folder, rounds)
    else:
        for line in read_log(folder, rounds=range(rounds.stop)):
            if line["node"] in found and line["event"] != "node_joined":
                found[line["node"]].append(line)
    return Logged({each: _boots_first(lines) for each, lines in found.items()}, abridged)


def lines_of(
    result: Result, ids: Iterable[str], rounds: range = ALL_ROUNDS
) -> dict[str, list[Line]]:
    return read_stories(result, ids, rounds).lines


def result_after(recording: Recording, rounds: range, lines: dict[str, list[Line]]) -> Result:
    """With the nodes as their lines leave them, if the run goes on past those rounds."""
    result = recording.result
    if not recording.ends_after(rounds):
        return result
    nodes = tuple(as_logged(node, lines[node.id]) for node in result.nodes)
    return replace(result, rounds=rounds.stop, nodes=nodes, checks=())


def story(result: Result, node: NodeResult, lines: list[Line]) -> list[Moment]:
    protocol = built_by(result) or inputs_of(result)[1].protocol
    cause = cause_of(role_so_far(node, lines), lines)
    return [
        Moment(line["round"], line["stage"], sentence_parts(line, protocol), line is cause)
        for line in lines
    ]


def _add_decisions(
    found: dict[str, list[Line]], folder: Path, rounds: range, milestones: tuple[str, ...]
) -> None:
    events = deciding().union(milestones)
    earlier = (n for n in read_before(folder, rounds.start, deciding()) if n["event"] in deciding())
    for line in chain(earlier, read_log(folder, rounds=rounds, mentioning=events)):
        if line["node"] in found and line["event"] in events:
            lines = found[line["node"]]
            if line["event"] == ROLE_DECIDED and line["round"] < rounds.start:
                lines[:] = [each for each in lines if each["round"] == line["round"]]
            lines.append(line)


def _add_recent(found: dict[str, list[Line]], folder: Path, rounds: range) -> set[str]:
    """Returns the nodes that may have more. Within a round, the lines keep the log's order."""
    end = min(rounds.stop, last_round(folder) + 1)
    recent = overlap(rounds, range(end - _RECENT_ROUNDS, end))
    latest: dict[str, deque[Line]] = {each: deque(maxlen=RECENT_LINES) for each in found}
    for line in read_log(
        folder, rounds=recent, mentioning=found if len(found) < _FEW_NODES else ()
    ):
        if line["node"] in found and line["event"] != "node_joined":
            latest[line["node"]].append(line)
    for each, lines in found.items():
        if latest[each]:
            tail = list(latest[each])
            since = tail[0]["round"]
            head = [
                n for n in lines if n["round"] < since or (n["round"] == since and n not in tail)
            ]
            found[each] = head + tail
    return {
        each for each in found if len(latest[each]) == RECENT_LINES or recent.start > rounds.start
    }


def _boots_first(lines: list[Line]) -> list[Line]:
    """What a node logs in the round of a boot belongs to its new life."""
    boots = {line["round"] for line in lines if line["event"] == BOOTED}

    def order(line: Line) -> tuple[int, bool]:
        return line["round"], line["round"] in boots and line["event"] not in (LOST, BOOTED)

    return sorted(lines, key=order) if boots else lines
