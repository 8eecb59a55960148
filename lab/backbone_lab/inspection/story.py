"""Each node's story: what it decided, when, and on whose word."""

from collections.abc import Iterable
from typing import NamedTuple

from backbone_lab.inspection.events import ROLE_DECIDED, causes, demotions, sentence
from backbone_lab.inspection.logs import Line, has_logs, read_log
from backbone_lab.results.result import NodeResult, Result, built_by


class Moment(NamedTuple):
    round: int
    stage: str
    sentence: str
    """Its subject is the node, and is left out. The text is not escaped."""
    decisive: bool
    """Whether this gave the node its role. At most one moment of a story does."""


def lines_of(result: Result, ids: Iterable[str]) -> dict[str, list[Line]]:
    found: dict[str, list[Line]] = {each: [] for each in ids}
    if result.folder and has_logs(result.folder):
        for line in read_log(result.folder):
            if line["node"] in found and line["event"] != "node_joined":
                found[line["node"]].append(line)
    return found


def story(result: Result, node: NodeResult, lines: list[Line]) -> list[Moment]:
    protocol, cause = built_by(result) or "", cause_of(role_so_far(node, lines), lines)
    return [
        Moment(line["round"], line["stage"], sentence(line, protocol), line is cause)
        for line in lines
    ]


def role_of(node: NodeResult, lines: list[Line]) -> str | None:
    """A node that never reported may still have logged its role."""
    if node.finished:
        return node.role
    logged = [str(line.get("role")) for line in lines if line["event"] == ROLE_DECIDED]
    return logged[-1] if logged else None


def role_so_far(node: NodeResult, lines: list[Line]) -> str | None:
    """The same, or else the role in the backbone that an unfinished node had taken."""
    events = {line["event"] for line in lines}
    taken = (role for role in ("leader", "helper") if not events.isdisjoint(causes(role)))
    return role_of(node, lines) or ("member" if events & demotions() else next(taken, None))


def cause_of(role: str | None, lines: list[Line]) -> Line | None:
    events = (*causes(role), ROLE_DECIDED) if role else ()
    return next((line for event in events for line in lines if line["event"] == event), None)
