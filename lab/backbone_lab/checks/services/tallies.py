"""A collection that kept no history is judged by running counts, checksums and totals."""

from collections.abc import Iterable, Mapping
from typing import Any

from backbone_lab.checks.evidence import Evidence
from backbone_lab.checks.services.common import CheckFailed, Reports, insist
from backbone_lab.checks.services.readings import Column, disagreement, excess, merged


def by_tallies(
    evidence: Evidence, reports: Reports, sink: int, part: list[int]
) -> tuple[int, set[int]]:
    """How many readings the sink got, and whose they are."""
    return (_folded if reports[sink]["fold"] else _raw)(evidence, reports, sink, part)


def _raw(evidence: Evidence, reports: Reports, sink: int, part: list[int]) -> tuple[int, set[int]]:
    delivered = _by_source(reports[sink]["delivered"])
    got = {evidence.index_of[v]: tally for v, tally in delivered.items() if v not in evidence.lost}
    taken = [
        _by_source(report["taken"]).get(node.id, (0, 0))
        for node, report in zip(evidence.nodes, reports, strict=True)
    ]
    wrong = (i for i, tally in got.items() if tally[0] >= taken[i][0] and tally != taken[i])
    insist(evidence, wrong, "the sink has a reading that was not taken by")
    missed = (index for index in part if got.get(index, (0, 0))[0] < taken[index][0])
    insist(evidence, missed, f"sink {evidence.nodes[sink].id} lacks a reading of")
    return sum(count for count, _ in got.values()), set(got)


def _by_source(tally: Mapping[str, Any]) -> dict[str, tuple[int, int]]:
    pairs = zip(tally["counts"], tally["checksums"], strict=True)
    return dict(zip(tally["sources"], pairs, strict=True))


def _folded(
    evidence: Evidence, reports: Reports, sink: int, part: list[int]
) -> tuple[int, set[int]]:
    claimed = _columns([reports[sink]["delivered"]])
    expected = _columns(reports[index]["taken"] for index in part)
    possible = _columns(report["taken"] for report in reports)
    got, least = (sum(column.count for column in each) for each in (claimed, expected))
    problem = disagreement(claimed, expected)
    # Lost nodes, and those beyond the good links, may have added readings that nobody can name.
    if got > least and (evidence.lost or not evidence.is_disk):
        problem = excess(claimed, possible, len(evidence.lost) * reports[sink]["repeat"])
    if problem:
        raise CheckFailed(f"over all turns, {problem}", evidence.ids([sink]))
    sources = {index for index in part if reports[index]["taken"]["columns"]}
    return max((column.count for column in claimed), default=0), sources


def _columns(tallies: Iterable[Mapping[str, Any]]) -> list[Column]:
    parts: dict[int, list[Column]] = {}
    for tally in tallies:
        for at, count, least, most, total in tally["columns"]:
            scale = count * max(abs(least), abs(most))
            parts.setdefault(at, []).append(Column(count, least, most, total, scale))
    return [merged(parts.get(at, [])) for at in range(1 + max(parts, default=-1))]
