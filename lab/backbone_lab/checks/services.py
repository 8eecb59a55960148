"""Who received what, by the nodes' own reports, against the true graph."""

import hashlib
import math
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cache
from typing import Any

import numpy as np

from backbone_lab.checks.evidence import Evidence
from backbone_lab.output.terminal import counted
from backbone_lab.results.result import Check
from backbone_medium.wording import some

Reports = list[Mapping[str, Any]]
Finding = tuple[str, dict[str, float]]  # the detail and figures of a check that passes

_TOLERANCE = 1e-6  # a board may hold a reading in a 32-bit float


class _Failed(Exception):
    """The message is the check's detail."""


def service_checks(evidence: Evidence, lost: set[str], expected: Collection[str]) -> list[Check]:
    """One for each service that is `expected`, or that a user's protocol has called."""
    checks = []
    for name, (judge, keys) in _JUDGES.items():
        reports: list[Any] = [node.report.get(name) for node in evidence.nodes]
        usable = [isinstance(report, dict) and keys <= report.keys() for report in reports]
        if name not in expected and not any(usable):
            continue
        try:
            _insist(evidence, np.flatnonzero(np.logical_not(usable)), "no usable report from")
            _require_one_start(evidence, reports)
            checks.append(Check(name, True, *judge(evidence, reports, lost)))
        except _Failed as failure:
            checks.append(Check(name, False, str(failure)))
        except (KeyError, IndexError, TypeError, ValueError, AttributeError, OverflowError):
            checks.append(Check(name, False, "a node's report is malformed"))
    return checks


def _insist(evidence: Evidence, culprits: Iterable[int], problem: str) -> None:
    if indices := list(culprits):
        raise _Failed(f"{problem} {evidence.name(indices)}")


def _require_one_start(evidence: Evidence, reports: Reports) -> None:
    first = min(report["start"] for report in reports)
    late = (index for index, report in enumerate(reports) if report["start"] != first)
    _insist(evidence, late, f"all must start together, but it started after round {first:,} at")


def _only(evidence: Evidence, reports: Reports, key: str, noun: str) -> int:
    indices = [index for index, report in enumerate(reports) if report[key]]
    if not indices:
        raise _Failed(f"no node that finished is the {noun}")
    if len(indices) > 1:
        raise _Failed(f"there is more than one {noun}: {evidence.name(indices)}")
    return indices[0]


def _part_of(evidence: Evidence, index: int) -> tuple[list[int], str]:
    """The nodes in its component, and words on the others."""
    part = np.flatnonzero(evidence.component == evidence.component[index]).tolist()
    outside = len(evidence.nodes) - len(part)
    return part, f"; {outside:,} more have no path to it" if outside else ""


def _discovery(evidence: Evidence, reports: Reports, lost: set[str]) -> Finding:
    missed: list[str] = []
    false: list[str] = []
    for index, (node, report) in enumerate(zip(evidence.nodes, reports, strict=True)):
        true = {evidence.nodes[other].id for other in evidence.neighbours(index)}
        learned = set(report["neighbours"]) - lost
        missed += [f"{node.id} missed {other}" for other in sorted(true - learned)]
        false += [f"{node.id} is not next to {other}" for other in sorted(learned - true)]
    if missed or false:
        raise _Failed(f"what was learned is not the true graph: {some(false + missed)}")
    links = evidence.graph.nnz // 2
    return f"both ends learned each of the {links:,} links, and no other", {"links": links}


def _broadcast(evidence: Evidence, reports: Reports, lost: set[str]) -> Finding:
    source = _only(evidence, reports, "is_source", "source")
    message, (part, others) = reports[source]["message"], _part_of(evidence, source)
    size, whose = len(bytes.fromhex(message)), evidence.name([source])
    wrong = (p for p, report in enumerate(reports) if report["message"] not in (None, message))
    _insist(evidence, wrong, f"a message that {whose} did not send is at")
    missed = [index for index in part if reports[index]["message"] is None]
    _insist(evidence, missed, f"the message of {whose} did not reach")
    senders = [index for index, report in enumerate(reports) if report["sent_rounds"]]
    members = (p for p in senders if not evidence.in_backbone[p] and not reports[p]["is_root"])
    intruders = (index for index in members if index != source)
    _insist(evidence, intruders, "only the source and the backbone may transmit, but so did")
    start = reports[source]["start"]
    heard = [reports[index]["heard_round"] for index in part if index != source]
    rounds = max(heard, default=start - 1) + 1 - start
    frames = sum(len(report["sent_rounds"]) for report in reports)
    detail = f"{size:,} bytes from {whose} reached all {len(part):,} nodes"
    detail += f" in {counted(rounds, 'round')} and {counted(frames, 'frame')}{others}"
    return detail, {"reached": len(part), "rounds": rounds, "frames": frames}


def _gossip(evidence: Evidence, reports: Reports, lost: set[str]) -> Finding:
    nodes = evidence.nodes
    sent = {n.id: r["sent"] for n, r in zip(nodes, reports, strict=True) if r["sent"] is not None}
    due: dict[int, set[str]] = {}
    for source in sent:
        due.setdefault(evidence.component[evidence.index_of[source]], set()).add(source)

    @cache
    def digest(sources: tuple[str, ...]) -> str:
        return hashlib.sha256(",".join(sent[source] for source in sources).encode()).hexdigest()

    lacking: dict[int, set[str]] = {}
    altered = []
    for index, report in enumerate(reports):
        known = set(report["sources"])
        if gaps := due.get(evidence.component[index], set()) - known:
            lacking[index] = gaps
        # What a lost node sent is not on record, so a hash that covers it proves nothing.
        is_open = not known.isdisjoint(lost)
        if known - lost - sent.keys() or (
            not is_open and report["sha256"] != digest(tuple(report["sources"]))
        ):
            altered.append(index)
    _insist(evidence, altered, "a message that its source did not send is at")
    whose = some(sorted(set().union(*lacking.values()), key=evidence.index_of.__getitem__), "node")
    _insist(evidence, lacking, f"messages of {whose} did not reach")
    where = "all nodes" if len(set(evidence.component)) == 1 else "all nodes with a path to it"
    return f"each message reached {where}: {len(sent):,} in all", {"sources": len(sent)}


def _collect(evidence: Evidence, reports: Reports, lost: set[str]) -> Finding:
    sink = _only(evidence, reports, "is_sink", "sink")
    part, others = _part_of(evidence, sink)
    count, turns = 0, len(reports[sink]["turns"])
    got: dict[int, float] = {}
    for turn in range(turns):
        steps = [report["turns"][turn] for report in reports]
        got = (_folded if reports[sink]["fold"] else _raw)(evidence, steps, sink, lost)
        missed = (p for p in part if steps[p]["reading"] is not None and p not in got)
        when = f"in turn {turn + 1}, " * (turns > 1)
        _insist(evidence, missed, f"{when}sink {evidence.nodes[sink].id} lacks the reading of")
        count += len(got)
    detail = f"sink {evidence.nodes[sink].id} has all {count:,} readings"
    detail += f" of {turns:,} turns; the last has" if turns > 1 else ":"
    totals = _totals(list(got.values()))
    detail += " " + ", ".join(f"{name} {value:.10g}" for name, value in totals.items())
    return detail + others, {"turns": turns, "readings": count}


def _raw(evidence: Evidence, steps: Reports, sink: int, lost: set[str]) -> dict[int, float]:
    """The readings that the sink got in one turn, by index."""
    pairs = zip(steps[sink]["sources"], steps[sink]["values"], strict=True)
    got = {evidence.index_of[source]: v for source, v in pairs if source not in lost}
    taken = {index: steps[index]["reading"] for index in got}
    wrong = (p for p, v in taken.items() if v is None or not _close(got[p], v, abs(v)))
    _insist(evidence, wrong, "the sink has a reading that was not taken by")
    return got


def _folded(evidence: Evidence, steps: Reports, sink: int, lost: set[str]) -> dict[int, float]:
    """The readings that went into the sink's summary, by each node's list of the children heard."""
    reached, seen, is_open = [sink], {sink}, False
    for index in reached:
        children = set(steps[index].get("children", ()))
        is_open |= not children.isdisjoint(lost)
        below = sorted(evidence.index_of[child] for child in children - lost)
        _insist(evidence, sorted(seen.intersection(below)), "the summary twice counts")
        reached += below
        seen.update(below)
    got = {p: steps[p]["reading"] for p in reached if steps[p]["reading"] is not None}
    summary, scale = steps[sink]["summary"], math.fsum(map(abs, got.values()))
    for name, value in _totals(list(got.values())).items():
        if is_open:  # a node that was lost later added readings that are not on record
            agrees = name != "count" or summary[name] > value
        elif name == "count":
            agrees = summary[name] == value
        else:
            agrees = _close(summary[name], value, scale if name == "sum" else abs(value))
        if not agrees:
            raise _Failed(f"the sink's {name} is {summary[name]}, but the readings give {value}")
    return got


def _totals(values: list[float]) -> dict[str, float]:
    if not values:
        return {"count": 0}
    return {"count": len(values), "min": min(values), "max": max(values), "sum": math.fsum(values)}


def _close(one: float, other: float, scale: float) -> bool:
    return abs(one - other) <= _TOLERANCE * scale


# A user's own section of the same name lacks these keys, and is left alone.
_JUDGES: dict[str, tuple[Callable[[Evidence, Reports, set[str]], Finding], set[str]]] = {
    "discovery": (_discovery, {"start", "neighbours"}),
    "broadcast": (_broadcast, {"start", "is_source", "message", "heard_round", "sent_rounds"}),
    "collect": (_collect, {"start", "is_sink", "fold", "turns"}),
    "gossip": (_gossip, {"start", "sent", "sources", "sha256"}),
}
