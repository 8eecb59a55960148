"""Each node's story: what it decided, when, and on whose word."""

from collections.abc import Iterable
from typing import NamedTuple

from backbone_lab.inspection.events import sentence_parts
from backbone_lab.inspection.roles import cause_of, role_so_far
from backbone_lab.results.logs import Line, has_logs, read_log
from backbone_lab.results.result import NodeResult, Result, built_by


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
        Moment(line["round"], line["stage"], sentence_parts(line, protocol), line is cause)
        for line in lines
    ]
