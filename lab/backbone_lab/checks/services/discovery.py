"""Each node learned just its true neighbours, and over the air."""

import numpy as np

from backbone_lab.checks.evidence import Evidence
from backbone_lab.checks.observer import Seen
from backbone_lab.checks.services.common import CheckFailed, Finding, Reports, ServiceCheck, insist
from backbone_medium.wording import some


def _judge(evidence: Evidence, reports: Reports, seen: Seen | None) -> Finding:
    missed: list[str] = []
    false: list[str] = []
    for index, (node, report) in enumerate(zip(evidence.nodes, reports, strict=True)):
        true = {evidence.nodes[other].id for other in evidence.neighbours(index)}
        learned = set(report["neighbours"]) - evidence.lost
        missed += [f"{node.id} missed {other}" for other in sorted(true - learned)]
        false += [f"{node.id} is not next to {other}" for other in sorted(learned - true)]
    if missed or false:
        raise CheckFailed(f"what was learned is not the true graph: {some(false + missed)}")
    if seen:
        unheard = np.unique((evidence.graph > seen.carried()).nonzero()[1]).tolist()
        insist(evidence, unheard, "the medium carried no frame from a neighbour that is named by")
    links = evidence.graph.nnz // 2
    return f"both ends learned each of the {links:,} links, and no other", {"links": links}


CHECK = ServiceCheck(_judge, {"start", "neighbours"})
