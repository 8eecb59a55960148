"""Replay a trace against the SINR rule, written out again without the medium's short cuts."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from backbone_lab.results.result import Check, Result, inputs_of
from backbone_medium.arrays import Bools, Floats, Ints
from backbone_medium.errors import TraceError
from backbone_medium.phy.faults import Faults
from backbone_medium.phy.sinr import DISTANCE_FLOOR, TOLERANCE, Model
from backbone_medium.recording.digest import Digest
from backbone_medium.recording.trace import Span, column, replay

SENDERS_REPLAYED = 2000  # in a larger network, only the frames of about so many nodes

Arrivals = set[tuple[int, int, int]]  # round, sender, receiver


class _Referee:
    """Decides one transmission at a time, from the positions alone."""

    def __init__(self, result: Result, faults: Faults) -> None:
        settings = inputs_of(result)[1]
        self._positions = np.array([node.position for node in result.nodes])
        self._model = Model(result.range, settings.alpha, settings.beta, settings.epsilon)
        self._faults = faults
        self._in_range: dict[int, Ints] = {}

    def first_arrivals(self, span: Span, sent: Ints) -> Arrivals:
        """Where and when one frame first arrives, given its transmissions in round order."""
        traffic = span.traffic
        sender = int(traffic.senders[sent[0]])
        waiting = self._reach(sender)
        waiting = waiting[span.listening[waiting]]
        found = set()
        for now in traffic.rounds[sent]:
            if not len(waiting):
                break
            on_air = traffic.senders[slice(*np.searchsorted(traffic.rounds, [now, now + 1]))]
            hears = self._hears(int(now), sender, on_air[on_air != sender], waiting)
            found |= {(int(now), sender, receiver) for receiver in waiting[hears].tolist()}
            waiting = waiting[~hears]
        return found

    def _hears(self, now: int, sender: int, rivals: Ints, receivers: Ints) -> Bools:
        spots = self._positions[receivers]
        signal = self._power(self._positions[[sender]], spots)[0]
        interference = self._power(self._positions[rivals], spots).sum(axis=0)
        for jammer in self._faults.jammers:
            if jammer.first_round <= now <= jammer.last_round:
                interference += jammer.power * self._power(np.array([jammer.position]), spots)[0]
        hears: Bools = signal / (1 + interference) >= self._model.beta * (1 - TOLERANCE)
        hears &= signal > interference * (1 + TOLERANCE)
        hears &= (receivers[:, None] != rivals).all(axis=1)
        if self._faults.loss:
            hears &= ~self._faults.lost(np.full(len(receivers), now), receivers)
        return hears

    def _reach(self, sender: int) -> Ints:
        if sender not in self._in_range:
            model = self._model
            signal = self._power(self._positions[[sender]], self._positions)[0]
            signal[sender] = 0
            least = (1 + model.epsilon) * model.beta * (1 - TOLERANCE)
            self._in_range[sender] = np.flatnonzero(signal >= least)
        return self._in_range[sender]

    def _power(self, sources: Floats, spots: Floats) -> Floats:
        model = self._model
        ranges = np.linalg.norm(sources[:, None] - spots[None], axis=2) / model.range
        fading = np.maximum(ranges, DISTANCE_FLOOR) ** -model.alpha
        return np.asarray((1 + model.epsilon) * model.beta * fading)


def replay_checks(path: Path, result: Result, faults: Faults) -> list[Check]:
    """Whether the medium delivered exactly what the rule allows, and the digest is the trace's."""
    size = len(result.nodes)
    referee, digest = _Referee(result, faults), Digest([node.label for node in result.nodes])
    stride = -(-size // SENDERS_REPLAYED)
    rounds = transmissions = arrivals = 0
    try:
        for span in replay(path, size):
            digest.update(span.traffic)
            rounds, transmissions = span.step.end, transmissions + len(span.traffic)
            recorded, due = _recorded(span, stride), _due(span, stride, referee)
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


def _due(span: Span, stride: int, referee: _Referee) -> Arrivals:
    traffic = span.traffic
    due: Arrivals = set()
    if len(traffic):
        chosen = np.flatnonzero(traffic.senders % stride == 0)
        chosen = chosen[np.argsort(traffic.frames[chosen], kind="stable")]
        for sent in np.split(chosen, np.flatnonzero(np.diff(traffic.frames[chosen])) + 1):
            if len(sent):
                due |= referee.first_arrivals(span, sent)
    return due


def _dispute(result: Result, recorded: Arrivals, due: Arrivals) -> str:
    first = now, sender, receiver = min(recorded ^ due)
    ids = defaultdict(lambda: "an unknown node", enumerate(node.id for node in result.nodes))
    verdict = (
        "was delivered, against the rule" if first in recorded else "was due, but not delivered"
    )
    return f"in round {now}, the frame from {ids[sender]} to {ids[receiver]} {verdict}"
