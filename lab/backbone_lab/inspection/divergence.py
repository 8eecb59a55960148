"""Find the first round in which two traces part, however each was cut into windows."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from backbone_lab.inspection.playback import Playback, Segment
from backbone_lab.inspection.recording import Recording
from backbone_lab.results.result import inputs_of
from backbone_lab.results.rounds import END_OF_TIME
from backbone_medium.arrays import Ints, portions, run_starts
from backbone_medium.phy.channel import Channel

_SENT_AT_ONCE = 1 << 12


class Divergence(NamedTuple):
    round: int | None
    """None if the runs agree for as long as both traces go."""
    compared: int
    """The round up to which they are known to agree."""
    gaps: list[str]


class _Side:
    """One run, with nodes and payloads numbered as in the other."""

    def __init__(self, recording: Recording, number_of_id: dict[str, int], first: int) -> None:
        self.recording = recording
        self.playback = Playback(recording, range(first, END_OF_TIME))
        self._channel = Channel(recording.scenario.radio, recording.scenario.faults)
        self.numbers = np.array([number_of_id[each] for each in recording.ids])
        self._segments = iter(self.playback)
        self.segment: Segment | None = next(self._segments, None)

    def pass_round(self, end: int) -> None:
        if self.segment and self.segment.rounds.stop <= end:
            self.segment = next(self._segments, None)

    def indices(self, start: int, end: int) -> Ints:
        assert self.segment
        return np.arange(*np.searchsorted(self.segment.traffic.rounds, [start, end]))

    def sent(self, indices: Ints, number_of_payload: dict[bytes, int]) -> Ints:
        """Rows of round, sender and payload, in order."""
        assert self.segment
        if not len(indices):
            return np.zeros((0, 3), np.int64)
        traffic = self.segment.traffic
        rounds, frames = traffic.rounds[indices], traffic.frames[indices]
        marks = np.zeros(len(traffic.payloads), np.int64)
        for frame in np.flatnonzero(np.bincount(frames)).tolist():
            payload = traffic.payloads[frame]
            marks[frame] = number_of_payload.setdefault(payload, len(number_of_payload))
        senders = self.numbers[traffic.senders[indices]]
        rows = np.stack([rounds, senders, marks[frames]], axis=1)
        in_order = (np.diff(self.numbers) > 0).all()
        return rows if in_order else rows[np.lexsort((senders, rounds))]

    def received(self, indices: Ints) -> Ints:
        """Rows of round, sender and receiver, in order."""
        assert self.segment
        traffic = self.segment.traffic
        sent, receivers = self.segment.receptions(self._channel, indices)
        columns = [traffic.rounds[sent], *self.numbers[[traffic.senders[sent], receivers]]]
        return np.stack(columns, axis=1)[np.lexsort(columns[::-1])]


def first_divergence(one: Recording, other: Recording) -> Divergence:
    """The first round in which a transmission, or a reception of one, is in only one run.

    Rounds that either folder has dropped are passed over.
    """
    number_of_id = {each: number for number, each in enumerate(dict.fromkeys(one.ids + other.ids))}
    same_air, start = same_physics(one, other), max(one.first, other.first)
    sides = _Side(one, number_of_id, start), _Side(other, number_of_id, start)
    while True:
        gaps = [f"in {s.recording.folder}, {gap}" for s in sides if (gap := s.playback.gap())]
        ends = [side.segment.rounds.stop for side in sides if side.segment]
        if gaps or not ends:
            return Divergence(None, start, gaps)
        if len(ends) == 1:
            return Divergence(start, start, [])
        found = _part_within(sides, start, min(ends), same_air)
        if found is not None:
            return Divergence(found, found, [])
        start = min(ends)
        for side in sides:
            side.pass_round(start)


def same_physics(one: Recording, other: Recording) -> bool:
    """Whether equal transmissions to equal listeners must give equal receptions."""
    faults = [
        replace(each, switches=(), seed=each.seed if each.loss else 0)
        for each in (one.scenario.faults, other.scenario.faults)
    ]
    same_inputs = inputs_of(one.result) == inputs_of(other.result)
    same_radio = same_inputs or one.scenario.radio == other.scenario.radio
    return one.ids == other.ids and same_radio and faults[0] == faults[1]


def _part_within(sides: tuple[_Side, _Side], start: int, end: int, same_air: bool) -> int | None:
    one, other = sides
    assert one.segment and other.segment
    marks: dict[bytes, int] = {}
    sent = [side.sent(side.indices(start, end), marks) for side in sides]
    found = _first_unequal(*sent)
    if not (same_air and _listen_alike(one.segment, other.segment, start, end)):
        rounds = sent[0][:, 0]
        for first, stop in _stretches(rounds if found is None else rounds[rounds < found]):
            heard = _first_unequal(*(side.received(side.indices(first, stop)) for side in sides))
            if heard is not None:
                return heard
    return found


def _listen_alike(one: Segment, other: Segment, start: int, end: int) -> bool:
    """False if that is not plain to see."""
    a, b = one.listening, other.listening
    steady = a.throughout(start, end), b.throughout(start, end)
    if steady[0] is not None and steady[1] is not None:
        return np.array_equal(steady[0], steady[1])
    counts = a.rounds_listened(start, end), b.rounds_listened(start, end)
    return one.step == other.step and np.array_equal(*counts)


def _stretches(rounds: Ints) -> Iterator[tuple[int, int]]:
    """Runs of whole rounds with few transmissions each, so that an early difference is cheap."""
    firsts = run_starts(rounds)
    for part in portions(np.diff(firsts, append=len(rounds)), _SENT_AT_ONCE) if len(rounds) else ():
        yield int(rounds[firsts[part.start]]), int(rounds[firsts[part.stop - 1]]) + 1


def _first_unequal(one: Ints, other: Ints) -> int | None:
    shared = min(len(one), len(other))
    unequal = np.flatnonzero((one[:shared] != other[:shared]).any(axis=1))
    index = unequal[0] if len(unequal) else shared
    return min((int(rows[index, 0]) for rows in (one, other) if index < len(rows)), default=None)
