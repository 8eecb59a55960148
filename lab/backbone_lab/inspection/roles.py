"""A node's roles through a run, from its log."""

from typing import NamedTuple

from backbone_lab.inspection.events import ROLE_DECIDED, causes, demotions, settled_on_hearing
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
    """
    changes: list[Change] = []
    highest: str | None = None
    for line in lines:
        event = line["event"]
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
    logged = [str(line.get("role")) for line in lines if line["event"] == ROLE_DECIDED]
    return logged[-1] if logged else None


def role_so_far(node: NodeResult, lines: list[Line]) -> str | None:
    """The role that it reported, or else the last that it had taken."""
    if node.finished:
        return node.role
    changes = role_changes(lines)
    return changes[-1].role if changes else None


def cause_of(role: str | None, lines: list[Line]) -> Line | None:
    """What it logged up to the last statement of another role is no cause of this one."""
    others = [
        index
        for index, line in enumerate(lines)
        if line["event"] == ROLE_DECIDED and line.get("role") != role
    ]
    since = lines[others[-1] + 1 :] if others else lines
    events = (*causes(role), ROLE_DECIDED) if role else ()
    return next((line for event in events for line in since if line["event"] == event), None)
