"""Replay a trace against a referee, which knows the rules but not the medium's code."""

from collections import defaultdict
from functools import cache
from pathlib import Path

import numpy as np

from backbone_lab.checks.referee import Referee, referee_for
from backbone_lab.results.result import Check, Result, inputs_of
from backbone_medium.arrays import Ints
from backbone_medium.errors import TraceError
from backbone_medium.phy.faults import Faults
from backbone_medium.recording.digest import Digest
from backbone_medium.recording.trace import Span, column, replay

SENDERS_REPLAYED = 2000  # in a larger network, only the frames of about so many nodes

Arrivals = set[tuple[int, int, int]]  # round, sender, receiver


class _Replayer:
    def __init__(self, referee: Referee) -> None:
        self._referee = referee
        self._audience = cache(referee.audience)

    def first_arrivals(self, span: Span, sent: Ints) -> Arrivals:
        """Where and when one frame first arrives, given its transmissions in round order."""
        traffic = span.traffic
        sender, length = (
            int(traffic.senders[sent[0]]),
            len(traffic.payloads[traffic.frames[sent[0]]]),
        )
        waiting = self._audience(sender)
        waiting = waiting[
            span.listening.at(np.full_like(waiting, traffic.rounds[sent[0]]), waiting)
        ]
        found = set()
        for now in traffic.rounds[sent].tolist():
            if not len(waiting):
                break
            on_air = traffic.senders[slice(*np.searchsorted(traffic.rounds, [now, now + 1]))]
            hears = self._referee.hears(now, sender, length, on_air[on_air != sender], waiting)
            found |= {(now, sender, receiver) for receiver in waiting[hears].tolist()}
            waiting = waiting[~hears]
        return found


def replay_checks(path: Path, result: Result, faults: Faults) -> list[Check]:
    """Whether the medium delivered exactly what the rule allows, and the digest is the trace's."""
    size = len(result.nodes)
    replayer = _Replayer(referee_for(*inputs_of(result), faults))
    digest = Digest([node.label for node in result.nodes])
    stride = -(-size // SENDERS_REPLAYED)
    rounds = transmissions = arrivals = 0
    try:
        for span in replay(path, size):
            digest.update(span.traffic)
            rounds, transmissions = span.step.end, transmissions + len(span.traffic)
            recorded, due = _recorded(span, stride), _due(span, stride, replayer)
            if recorded != due:
                return [Check("replay", False, _dispute(result, recorded, due))]
            arrivals += len(due)
    except (TraceError, OSError) as error:
        return [Check("replay", False, str(error))]
    detail = f"{arrivals:,} first arrivals in {rounds:,} rounds are just those that the rule allows"
    if stride > 1:
        detail += f" (sampled: the frames of 1 node in {stride})"
    checks = [Check("replay", True, detail)]
    if result.traced_rounds is not None and rounds != result.traced_rounds:
        cut = f"the trace ends at round {rounds:,}, not {result.traced_rounds:,}"
        checks.append(Check("digest", False, cut))
    elif result.traced_rounds == result.rounds:
        same = (digest.hex(), transmissions) == (result.digest, result.transmissions)
        verb = "give" if same else "do not give"
        detail = f"the trace's {transmissions:,} transmissions {verb} the result's count and digest"
        checks.append(Check("digest", same, detail))
    return checks


def _recorded(span: Span, stride: int) -> Arrivals:
    arrivals = span.step.arrivals
    if not arrivals.offsets:
        return set()
    rounds, senders = column(arrivals.offsets) + span.step.start, column(arrivals.senders)
    table = np.stack([rounds, senders, column(arrivals.receivers)], axis=1)
    return set(map(tuple, table[senders % stride == 0].tolist()))


def _due(span: Span, stride: int, replayer: _Replayer) -> Arrivals:
    traffic = span.traffic
    due: Arrivals = set()
    if len(traffic):
        chosen = np.flatnonzero(traffic.senders % stride == 0)
        chosen = chosen[np.argsort(traffic.frames[chosen], kind="stable")]
        for sent in np.split(chosen, np.flatnonzero(np.diff(traffic.frames[chosen])) + 1):
            if len(sent):
                due |= replayer.first_arrivals(span, sent)
    return due


def _dispute(result: Result, recorded: Arrivals, due: Arrivals) -> str:
    first = now, sender, receiver = min(recorded ^ due)
    ids = defaultdict(lambda: "an unknown node", enumerate(node.id for node in result.nodes))
    verdict = (
        "was delivered, against the rule" if first in recorded else "was due, but not delivered"
    )
    return f"in round {now}, the frame from {ids[sender]} to {ids[receiver]} {verdict}"
