"""The message reached its source's component, and only the source and the backbone sent it.

A member may only ask for it, and only while it lacks it.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from backbone_lab.checks.evidence import Evidence
from backbone_lab.checks.observer import NEVER, Seen
from backbone_lab.checks.services.common import (
    HOPS,
    NO_CHAIN,
    Finding,
    Reports,
    ServiceCheck,
    insist,
    part_of,
    the_one,
)
from backbone_lab.output.terminal import counted


def _judge(evidence: Evidence, reports: Reports, seen: Seen | None) -> Finding:
    source = the_one(evidence, reports, "is_source", "source")
    message, (part, others) = reports[source]["message"], part_of(evidence, source)
    size, whose = len(bytes.fromhex(message)), evidence.name([source])
    wrong = (i for i, report in enumerate(reports) if report["message"] not in (None, message))
    insist(evidence, wrong, f"a message that {whose} did not send is at")
    missed = [index for index in part if reports[index]["message"] is None]
    insist(evidence, missed, f"the message of {whose} did not reach")
    heard = {index: reports[index]["heard_round"] for index in part if index != source}
    start = reports[source]["start"]
    last_heard = max(heard.values(), default=start - 1)
    if seen:
        reached = seen.reached_from(source)
        holders = (i for i, report in enumerate(reports) if report["message"] is not None)
        insist(evidence, (i for i in holders if not reached[i]), f"{NO_CHAIN} from {whose} to")
        early = (index for index, round in heard.items() if round < seen.first_arrivals[index])
        insist(evidence, early, "the message is reported as heard before any frame had arrived, at")
    senders, frames = _transmissions(reports, seen, last_heard)
    may_send = evidence.in_backbone | [bool(r.get("is_root") or r["is_source"]) for r in reports]
    intruders = (index for index in senders if not may_send[index])
    insist(evidence, intruders, "only the source and the backbone may transmit, but so did")
    rounds = last_heard + 1 - start
    detail = f"{counted(size, 'byte')} from {whose} reached all {len(part):,} nodes"
    detail += f" in {counted(rounds, 'round')} and {counted(frames, 'frame')}{others}"
    return detail, {"reached": len(part), "rounds": rounds, "frames": frames}


def _transmissions(reports: Reports, seen: Seen | None, last_heard: int) -> tuple[list[int], int]:
    """Who transmitted more than requests, and how many frames there were in all."""
    requests = [report.get("asked_rounds", []) for report in reports]
    claims = [
        report["sent_rounds"] + asked for report, asked in zip(reports, requests, strict=True)
    ]
    sent, frames = np.array(list(map(_claims_more, reports))), sum(map(len, claims))
    if seen and seen.sends:
        # A user's protocol may go on transmitting without a new stage, which is no part of this.
        named = [max(c, default=0) for c in claims] + [r.get("end", 0) - 1 for r in reports]
        last = NEVER - 1 if seen.planned else max(last_heard, *named)
        first_requests = np.array([min(asked, default=NEVER) for asked in requests])
        sent |= (seen.sends.first_rounds <= last) & (seen.sends.first_rounds != first_requests)
        if seen.sends.last_round <= last:
            sent |= seen.sends.counts > list(map(len, requests))
            frames = seen.sends.frames
    return np.flatnonzero(sent).tolist(), frames


def _claims_more(report: Mapping[str, Any]) -> bool:
    heard = NEVER if report["heard_round"] is None else report["heard_round"]
    return bool(report["sent_rounds"]) or any(r > heard for r in report.get("asked_rounds", ()))


CHECK = ServiceCheck(_judge, {"start", "is_source", "message", "heard_round", "sent_rounds"}, HOPS)
