"""Each message reached its source's component, unaltered."""

import hashlib
from functools import cache

import numpy as np

from backbone_lab.checks.evidence import Evidence
from backbone_lab.checks.observer import Seen
from backbone_lab.checks.services.common import (
    HOPS,
    NO_CHAIN,
    Finding,
    Reports,
    ServiceCheck,
    insist,
)
from backbone_lab.output.terminal import counted
from backbone_medium.wording import some


def _judge(evidence: Evidence, reports: Reports, seen: Seen | None) -> Finding:
    nodes, lost = evidence.nodes, evidence.lost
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
    insist(evidence, altered, "a message that its source did not send is at")
    whose = some(sorted(set().union(*lacking.values()), key=evidence.index_of.__getitem__), "node")
    insist(evidence, lacking, f"messages of {whose} did not reach")
    if seen:
        _require_paths(evidence, reports, seen, list(sent))
    path = "a path" if evidence.is_disk else "a path of good links"
    where = "all nodes" + f" with {path} to its source" * (len(set(evidence.component)) > 1)
    return f"{counted(len(sent), 'message')} sent, and each reached {where}", {"sources": len(sent)}


def _require_paths(evidence: Evidence, reports: Reports, seen: Seen, sources: list[str]) -> None:
    for source in sources:
        unreached = np.flatnonzero(~seen.reached_from(evidence.index_of[source])).tolist()
        holders = (index for index in unreached if source in reports[index]["sources"])
        insist(evidence, holders, f"{NO_CHAIN} from node {source} to")


CHECK = ServiceCheck(_judge, {"start", "sent", "sources", "sha256"}, HOPS)
