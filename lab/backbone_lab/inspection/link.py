"""The physics of one link: what became of each transmission on it, and why."""

from collections import Counter
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from backbone_lab.inspection.playback import Playback, Segment
from backbone_lab.inspection.recording import Recording
from backbone_medium.arrays import Floats, Ints, spread


class Outcome(IntEnum):
    """Where several causes of a loss hold, the first is named."""

    OUT_OF_RANGE = 0
    CRASHED = 1
    OFF = 2
    TRANSMITTING = 3
    ASLEEP = 4
    INTERFERENCE = 5
    JAMMED = 6
    DROPPED = 7
    RECEIVED = 8


class Attempt(NamedTuple):
    """One round on the link. If the sender was silent, the outcome is what would have been."""

    round: int
    payload: bytes | None
    sender_is_off: bool
    rivals: Ints
    """The others who transmitted, the receiver perhaps among them."""
    outcome: Outcome


@dataclass
class History:
    counts: Counter[Outcome] = field(default_factory=Counter)
    firsts: dict[Outcome, Attempt] = field(default_factory=dict)
    delivered: set[bytes] = field(default_factory=set)
    undelivered: dict[bytes, Attempt] = field(default_factory=dict)
    """The first attempt of each frame that never arrived."""

    def most_telling(self) -> Attempt:
        """A frame that never arrived, else the first loss, else the first arrival."""
        losses = [each for each in self.firsts.values() if each.outcome != Outcome.RECEIVED]
        candidates = self.undelivered.values() or losses or self.firsts.values()
        return min(candidates, key=lambda attempt: attempt.round)


class Link:
    """Powers are those at the receiver, in units of the noise."""

    def __init__(self, recording: Recording, sender: int, receiver: int) -> None:
        self.recording = recording
        self.sender = sender
        self.receiver = receiver
        self.spot = recording.positions[receiver]
        self.powers = recording.model.signal(recording.positions, self.spot)
        self.signal = float(self.powers[sender])
        self.in_range = bool(recording.model.audible(self.powers)[sender])

    def attempt(self, round: int) -> tuple[Attempt | None, str | None]:
        """The round as it went, or else why the trace lacks it."""
        playback = Playback(self.recording, range(round, round + 1))
        for segment in playback:
            [outcome] = self._outcomes(segment, np.array([round]))
            return self._attempt(segment, round, Outcome(outcome)), None
        return None, playback.gap()

    def history(self) -> tuple[History, str | None]:
        """Every transmission of the sender, and why the trace lacks some, if it does."""
        history, playback = History(), Playback(self.recording, sender=self.sender)
        for segment in playback:
            if len(segment.traffic):
                self._add(history, segment, np.flatnonzero(segment.traffic.senders == self.sender))
        return history, playback.gap()

    def _add(self, history: History, segment: Segment, sent: Ints) -> None:
        traffic = segment.traffic
        rounds, frames = traffic.rounds[sent], traffic.frames[sent]
        outcomes = self._outcomes(segment, rounds)

        def attempt(index: int) -> Attempt:
            return self._attempt(segment, int(rounds[index]), Outcome(outcomes[index]))

        for outcome in map(Outcome, _distinct(outcomes)):
            history.counts[outcome] += int(np.count_nonzero(outcomes == outcome))
            if outcome not in history.firsts:
                history.firsts[outcome] = attempt(int(np.argmax(outcomes == outcome)))
        for frame in _distinct(frames[outcomes == Outcome.RECEIVED]):
            history.delivered.add(traffic.payloads[frame])
            history.undelivered.pop(traffic.payloads[frame], None)
        for frame in _distinct(frames):
            payload = traffic.payloads[frame]
            if payload not in history.delivered and payload not in history.undelivered:
                history.undelivered[payload] = attempt(int(np.argmax(frames == frame)))

    def _attempt(self, segment: Segment, round: int, outcome: Outcome) -> Attempt:
        traffic = segment.traffic
        crowd = slice(*np.searchsorted(traffic.rounds, [round, round + 1]))
        senders = traffic.senders[crowd]
        own = traffic.frames[crowd][senders == self.sender]
        payload = traffic.payloads[own[0]] if len(own) else None
        is_off = bool(segment.untils[self.sender] <= round)
        return Attempt(round, payload, is_off, senders[senders != self.sender], outcome)

    def _outcomes(self, segment: Segment, rounds: Ints) -> Ints:
        model, faults, receiver = self.recording.model, self.recording.faults, self.receiver
        interference, transmitting = self._crowds(segment, rounds)
        jamming = faults.jamming(model, rounds, np.tile(self.spot, (len(rounds), 1)))
        signal, until = np.full(len(rounds), self.signal), segment.untils[receiver]
        crashed = receiver in faults.crashes and faults.crashes[receiver] <= until
        causes = {
            Outcome.OUT_OF_RANGE: ~model.audible(signal),
            Outcome.CRASHED: (until <= rounds) & crashed,
            Outcome.OFF: until <= rounds,
            Outcome.TRANSMITTING: transmitting > 0,
            Outcome.ASLEEP: np.full(len(rounds), segment.asleep[receiver]),
            Outcome.INTERFERENCE: ~model.survives(signal, interference),
            Outcome.JAMMED: ~model.survives(signal, interference + jamming),
            Outcome.DROPPED: faults.lost(rounds, np.full(len(rounds), receiver)),
        }
        return np.select(list(causes.values()), list(causes), Outcome.RECEIVED)

    def _crowds(self, segment: Segment, rounds: Ints) -> tuple[Floats, Ints]:
        """In each round: the others' power, and whether the receiver is one of them."""
        traffic = segment.traffic
        firsts = np.searchsorted(traffic.rounds, rounds)
        owners, indices = spread(firsts, np.searchsorted(traffic.rounds, rounds, "right") - firsts)
        senders = traffic.senders[indices]
        powers = np.where(senders == self.sender, 0, self.powers[senders])
        own = np.bincount(owners[senders == self.receiver], minlength=len(rounds))
        return np.bincount(owners, powers, len(rounds)).astype(np.float64), own


def _distinct(values: Ints) -> list[int]:
    """For small numbers, without the sorting of `np.unique`."""
    return list(np.flatnonzero(np.bincount(values)).tolist())
