"""A node's roles through a run, from its log."""

from dataclasses import replace
from typing import NamedTuple

from backbone_lab.inspection.events import (
    BOOTED,
    LOST,
    ROLE_DECIDED,
    causes,
    demotions,
    settled_on_hearing,
)
from backbone_lab.results.logs import Line
from backbone_lab.results.result import ROLES, NodeResult

_RISING = (None, "member", "helper", "leader")


class Change(NamedTuple):
    round: int
    role: str


def role_changes(lines: list[Line]) -> list[Change]:
    """Each role that the node took, and from which round, in order.

    While a backbone is built, only a demotion lowers a role: a leader that hears of a path through
    it is no helper. Once the role is stated, a user's protocol may go on to build another backbone.
    A node that boots is "undecided" again, and if it was lost before, it was "lost" until then.
    """
    changes: list[Change] = []
    highest: str | None = None
    lost_in: int | None = None
    for line in lines:
        event = line["event"]
        if event == LOST:
            lost_in = line["round"]
        elif event == BOOTED:
            changes += [] if lost_in is None else [Change(lost_in, "lost")]
            changes.append(Change(line["round"], "undecided"))
            highest = lost_in = None
        if event == ROLE_DECIDED:
            role, highest = line.get("role"), None
        elif event in demotions():
            role = highest = "member"
        else:
            role = next((each for each in ROLES if event in causes(each)), None)
            if _RISING.index(role) <= _RISING.index(highest):
                continue
            highest = role
        if role in ROLES and not (changes and changes[-1].role == role):
            changes.append(Change(max(_since(line), changes[-1].round if changes else 0), role))
    return changes


def _since(line: Line) -> int:
    """Rounds past 2^53 are logged as text."""
    heard = str(line.get("heard_round")) if line["event"] in settled_on_hearing() else ""
    return int(heard if heard.isdecimal() and len(heard) < 20 else line["round"])


def role_of(node: NodeResult, lines: list[Line]) -> str | None:
    """A node that never reported may still have logged its role."""
    if node.finished:
        return node.role
    logged = [str(line.get("role")) for line in _last_life(lines) if line["event"] == ROLE_DECIDED]
    return logged[-1] if logged else None


def role_so_far(node: NodeResult, lines: list[Line]) -> str | None:
    """The role that it reported, or else the last that it had taken."""
    if node.finished:
        return node.role
    changes = role_changes(_last_life(lines))
    return changes[-1].role if changes else None


def as_logged(node: NodeResult, lines: list[Line]) -> NodeResult:
    """The node after these lines, before the run's end."""
    life = _last_life(lines)
    losses = [f"at round {n['round']}: {n.get('cause')}" for n in life if n["event"] == LOST]
    node = replace(node, lost=losses[-1] if losses else None)
    return replace(node, finished=False, leaders=(), links=(), report={})


def _last_life(lines: list[Line]) -> list[Line]:
    boots = [index for index, line in enumerate(lines) if line["event"] == BOOTED]
    return lines[boots[-1] + 1 :] if boots else lines


def cause_of(role: str | None, lines: list[Line]) -> Line | None:
    """What it logged up to the last statement of another role is no cause of this one."""
    lines = _last_life(lines)
    others = [
        index
        for index, line in enumerate(lines)
        if line["event"] == ROLE_DECIDED and line.get("role") != role
    ]
    since = lines[others[-1] + 1 :] if others else lines
    events = (*causes(role), ROLE_DECIDED) if role else ()
    return next((line for event in events for line in since if line["event"] == event), None)
