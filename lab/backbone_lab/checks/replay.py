"""Replay a trace against a referee, which knows the rules but not the medium's code."""

from collections import defaultdict
from functools import cache
from pathlib import Path

import numpy as np

from backbone_lab.checks.power import power_checks, with_late_starts
from backbone_lab.checks.radios import Radios
from backbone_lab.checks.referee import referee_for
from backbone_lab.errors import BackboneError
from backbone_lab.results.result import Check, Result, inputs_of
from backbone_lab.results.rounds import ALL_ROUNDS, overlap
from backbone_medium.arrays import Ints
from backbone_medium.errors import TraceError
from backbone_medium.phy.faults import Faults, Switch
from backbone_medium.phy.traffic import Traffic
from backbone_medium.recording.digest import Digest
from backbone_medium.recording.trace_reader import Span, column, replay, switches_in

SENDERS_REPLAYED = 2000  # in a larger network, only the frames of about so many nodes

Arrivals = set[tuple[int, int, int]]  # round, sender, receiver


class _Broken(BackboneError):
    """The trace breaks a rule."""


class _Replayer:
    """Judges the transmissions of `rounds`. It must be shown each step of their sections."""

    def __init__(self, result: Result, faults: Faults, rounds: range) -> None:
        self.stride = -(-len(result.nodes) // SENDERS_REPLAYED)
        self.planned = with_late_starts(faults.switches)
        self.switches: list[Switch] = []
        self.arrivals = 0
        self._ids = defaultdict(lambda: "an unknown node", enumerate(n.id for n in result.nodes))
        self._rounds = rounds
        self._referee = referee_for(*inputs_of(result), faults)
        self._audience = cache(self._referee.audience)
        self._radios = Radios(len(result.nodes), self.planned)
        self._is_first = True

    def play(self, span: Span) -> None:
        step, switches = span.step, switches_in(span.step)
        if any(switch.node >= len(self._ids) for switch in switches):
            raise _Broken(f"after round {step.start}, an unknown node is switched on or off")
        self._radios.take(step, switches, self._is_first)
        if step.start < step.end or not (self._is_first and step.start):  # not carried over
            self.switches += switches
        self._is_first = False
        if step.end <= self._rounds.start:
            return
        recorded, due = self._within(self._recorded(span)), self._within(self._due(span.traffic))
        if recorded != due:
            first = now, sender, receiver = min(recorded ^ due)
            frame = f"the frame from {self._ids[sender]} to {self._ids[receiver]}"
            how = "delivered, against the rule" if first in recorded else "due, but not delivered"
            raise _Broken(f"in round {now}, {frame} was {how}")
        self.arrivals += len(due)

    def _within(self, arrivals: Arrivals) -> Arrivals:
        return {each for each in arrivals if self._rounds.start <= each[0] < self._rounds.stop}

    def _recorded(self, span: Span) -> Arrivals:
        arrivals = span.step.arrivals
        if not arrivals.offsets:
            return set()
        rounds, senders = column(arrivals.offsets) + span.step.start, column(arrivals.senders)
        table = np.stack([rounds, senders, column(arrivals.receivers)], axis=1)
        return set(map(tuple, table[senders % self.stride == 0].tolist()))

    def _due(self, traffic: Traffic) -> Arrivals:
        due: Arrivals = set()
        chosen = np.flatnonzero(traffic.senders % self.stride == 0)
        if len(chosen):
            chosen = chosen[np.argsort(traffic.frames[chosen], kind="stable")]
            frames = np.split(chosen, np.flatnonzero(np.diff(traffic.frames[chosen])) + 1)
            for sent in sorted(frames, key=lambda sent: int(sent[0])):
                due |= self._first_arrivals(traffic, sent)
        return due

    def _first_arrivals(self, traffic: Traffic, sent: Ints) -> Arrivals:
        """Where and when one frame first arrives, given its transmissions in round order."""
        radios, rounds = self._radios, traffic.rounds[sent].tolist()
        sender, payload = int(traffic.senders[sent[0]]), traffic.payloads[traffic.frames[sent[0]]]
        radios.move_to(rounds[0])
        if not radios.is_steady_until(rounds[-1]):
            raise _Broken(f"in round {rounds[0]}, a repeated frame straddles a change of windows")
        if not radios.may_send(rounds[-1], sender):
            raise _Broken(f"in round {rounds[-1]}, {self._ids[sender]} sends with its radio off")
        waiting = self._audience(sender)
        waiting = waiting[radios.listen(rounds[0], waiting)]
        found = set()
        for now in rounds:
            if not len(waiting):
                break
            on_air = traffic.senders[slice(*traffic.rounds.searchsorted([now, now + 1]))]
            rivals = on_air[on_air != sender]
            hears = self._referee.hears(now, sender, len(payload), rivals, waiting)
            found |= {(now, sender, receiver) for receiver in waiting[hears].tolist()}
            waiting = waiting[~hears]
        return found


def replay_checks(
    path: Path, result: Result, faults: Faults, rounds: range = ALL_ROUNDS
) -> list[Check]:
    """Whether the medium delivered, in those rounds, exactly what the rule allows.

    If they are the whole run, also whether the result's digest is the trace's.
    """
    replayer, digest = _Replayer(result, faults, rounds), _Fingerprint(result)
    end = 0
    try:
        for span in replay(path, len(result.nodes), rounds.start):
            replayer.play(span)
            digest.add(span)
            if (end := span.step.end) >= rounds.stop:
                break
    except (_Broken, TraceError, OSError) as error:
        return [Check("replay", False, str(error))]
    except (IndexError, ValueError, OverflowError) as error:
        return [Check("replay", False, f"{path} is damaged at round {end}: {error}")]
    played = overlap(rounds, range(end))
    extent = f"rounds {played.start:,} to {played.stop - 1:,}"
    extent = extent if played.start and played else f"{len(played):,} rounds"
    detail = f"{replayer.arrivals:,} first arrivals in {extent} are just those that the rule allows"
    if replayer.stride > 1:
        detail += f" (sampled: the frames of 1 node in {replayer.stride})"
    # A switch in the round in which a section begins may be recorded in the one before.
    inside = range(played.start + bool(played.start), played.stop)
    checks = [Check("replay", True, detail)]
    checks += power_checks(result, replayer.planned, replayer.switches, inside)
    if end < rounds.stop and (cut := _cut_short(result, end)):
        return checks + cut
    return checks + (digest.checks() if not rounds.start and end <= rounds.stop else [])


class _Fingerprint:
    def __init__(self, result: Result) -> None:
        self._result = result
        self._digest = Digest([node.label for node in result.nodes])
        self._end = self._count = 0

    def add(self, span: Span) -> None:
        self._digest.update(span.traffic)
        self._end, self._count = span.step.end, self._count + len(span.traffic)

    def checks(self) -> list[Check]:
        result = self._result
        if not result.traced_rounds == result.rounds == self._end:
            return []
        same = (self._digest.hex(), self._count) == (result.digest, result.transmissions)
        verb = "give" if same else "do not give"
        detail = f"the trace's {self._count:,} transmissions {verb} the result's count and digest"
        return [Check("digest", same, detail)]


def _cut_short(result: Result, end: int) -> list[Check]:
    if result.traced_rounds in (None, end):
        return []
    return [
        Check("digest", False, f"the trace ends at round {end:,}, not {result.traced_rounds:,}")
    ]
