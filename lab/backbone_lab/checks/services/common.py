"""What the services' checks share."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from backbone_lab.checks.evidence import Evidence
from backbone_lab.checks.observer import Observer, Seen
from backbone_lab.errors import BackboneError
from backbone_lab.output.terminal import counted
from backbone_lab.results.result import Check, NodeResult

Reports = list[Mapping[str, Any]]
Finding = tuple[str, dict[str, float]]  # the detail and figures of a check that passes

NO_CHAIN = "a delivery is reported, but the medium carried no chain of frames"
HOPS = frozenset({"hops"})


class CheckFailed(BackboneError):
    """The message is the check's detail, and `nodes` are the ids of those at which it fails."""

    def __init__(self, detail: str, nodes: tuple[str, ...] = ()) -> None:
        super().__init__(detail)
        self.nodes = nodes


class ServiceCheck(NamedTuple):
    judge: Callable[[Evidence, Reports, Seen | None], Finding]
    """Raises CheckFailed. It is given no `Seen` for a recorded run that lacks a whole trace."""
    keys: set[str]
    """Those of a report. A user's own section of the same name lacks them, and is left alone."""
    later_keys: frozenset[str] = frozenset()
    """Those that the first release did not report."""

    def is_reported(self, name: str, node: NodeResult) -> bool:
        report = node.report.get(name)
        return isinstance(report, dict) and self.keys <= report.keys()

    def is_outdated(self, name: str, node: NodeResult) -> bool:
        """Whether an earlier release ran the service, in other rounds than today's plan has."""
        return self.is_reported(name, node) and not self.later_keys <= node.report[name].keys()

    def apply(
        self, name: str, evidence: Evidence, observer: Observer | None, planned: bool
    ) -> Check:
        """A service is `planned` if the options ask for it, rather than a user's protocol."""
        reports: list[Any] = [node.report.get(name) for node in evidence.nodes]
        silent = (i for i, node in enumerate(evidence.nodes) if not self.is_reported(name, node))
        given = ""
        try:
            insist(evidence, silent, "no usable report from")
            if hops := reports[0].get("hops"):
                given = f"; the nodes were given a bound of {counted(hops, 'hop')}"
            start = _common_start(evidence, reports)
            starts = observer.starts(name) if observer else ()
            if planned and starts and start not in starts:
                raise CheckFailed(f"the nodes say that it began in round {start:,}, but it did not")
            seen = observer.seen(name, start, evidence.finished, planned) if observer else None
            detail, figures = self.judge(evidence, reports, seen)
            return Check(name, True, detail + given, figures)
        except CheckFailed as failure:
            return Check(name, False, f"{failure}{given}", nodes=failure.nodes)
        except (KeyError, IndexError, TypeError, ValueError, AttributeError, OverflowError):
            return Check(name, False, "a node's report is malformed")


def insist(evidence: Evidence, culprits: Iterable[int], problem: str) -> None:
    if indices := list(culprits):
        raise CheckFailed(f"{problem} {evidence.name(indices)}", evidence.ids(indices))


def _common_start(evidence: Evidence, reports: Reports) -> int:
    first: int = min(report["start"] for report in reports)
    late = (index for index, report in enumerate(reports) if report["start"] != first)
    insist(evidence, late, f"all must start together, but it started after round {first:,} at")
    return first


def the_one(evidence: Evidence, reports: Reports, key: str, noun: str) -> int:
    indices = [index for index, report in enumerate(reports) if report[key]]
    if not indices:
        raise CheckFailed(f"no node that finished is the {noun}")
    if len(indices) > 1:
        insist(evidence, indices, f"there is more than one {noun}:")
    return indices[0]


def part_of(evidence: Evidence, index: int) -> tuple[list[int], str]:
    """The nodes in its component, and words on the others."""
    part = np.flatnonzero(evidence.component == evidence.component[index]).tolist()
    outside = len(evidence.nodes) - len(part)
    words = "; left out: {} with no path to it"
    if not evidence.is_disk:
        words = "; not judged: {} with no path of good links to it"
    return part, words.format(counted(outside, "node")) if outside else ""
