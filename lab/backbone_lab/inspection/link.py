"""The physics of one link: what became of each transmission on it, and why."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from backbone_lab.inspection.playback import Playback, Segment
from backbone_lab.inspection.recording import Recording
from backbone_medium.arrays import Ints
from backbone_medium.phy.radio import Attempts, Budget

RECEIVED = "received"


class Attempt(NamedTuple):
    """One round on the link. If the sender was silent, the outcome is what would have been."""

    round: int
    payload: bytes | None
    sender_is_off: bool
    rivals: Ints
    """The others who transmitted, the receiver perhaps among them."""
    outcome: str
    """RECEIVED, or why the frame was lost."""


@dataclass
class History:
    counts: Counter[str] = field(default_factory=Counter)
    firsts: dict[str, Attempt] = field(default_factory=dict)
    delivered: set[bytes] = field(default_factory=set)
    undelivered: dict[bytes, Attempt] = field(default_factory=dict)
    """The first attempt of each frame that never arrived."""

    def most_telling(self) -> Attempt:
        """A frame that never arrived, else the first loss, else the first arrival."""
        losses = [each for each in self.firsts.values() if each.outcome != RECEIVED]
        candidates = self.undelivered.values() or losses or self.firsts.values()
        return min(candidates, key=lambda attempt: attempt.round)


class Link:
    def __init__(self, recording: Recording, sender: int, receiver: int) -> None:
        self.recording = recording
        self.sender = sender
        self.receiver = receiver
        self.in_range = receiver in recording.scenario.network.neighbours(sender)

    def budget(self, round: int, rivals: Ints) -> Budget:
        """A transmitting receiver is deaf whatever the sums say, so its own power is left out."""
        radio = self.recording.scenario.radio
        return radio.budget(round, self.sender, self.receiver, rivals[rivals != self.receiver])

    def attempt(self, round: int) -> tuple[Attempt | None, str | None]:
        """The round as it went, or else why the trace lacks it."""
        playback = Playback(self.recording, range(round, round + 1))
        for segment in playback:
            words, [outcome] = self._outcomes(segment, np.array([round]))
            return self._attempt(segment, round, words[outcome]), None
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
        words, outcomes = self._outcomes(segment, rounds)

        def attempt(index: int) -> Attempt:
            return self._attempt(segment, int(rounds[index]), words[outcomes[index]])

        for outcome in _distinct(outcomes):
            history.counts[words[outcome]] += int(np.count_nonzero(outcomes == outcome))
            if words[outcome] not in history.firsts:
                history.firsts[words[outcome]] = attempt(int(np.argmax(outcomes == outcome)))
        for frame in _distinct(frames[outcomes == words.index(RECEIVED)]):
            history.delivered.add(traffic.payloads[frame])
            history.undelivered.pop(traffic.payloads[frame], None)
        for frame in _distinct(frames):
            payload = traffic.payloads[frame]
            if payload not in history.delivered and payload not in history.undelivered:
                history.undelivered[payload] = attempt(int(np.argmax(frames == frame)))

    def _attempt(self, segment: Segment, round: int, outcome: str) -> Attempt:
        traffic = segment.traffic
        on_air = slice(*np.searchsorted(traffic.rounds, [round, round + 1]))
        senders = traffic.senders[on_air]
        own = traffic.frames[on_air][senders == self.sender]
        payload = traffic.payloads[own[0]] if len(own) else None
        is_off = bool(segment.untils[self.sender] <= round)
        return Attempt(round, payload, is_off, senders[senders != self.sender], outcome)

    def _outcomes(self, segment: Segment, rounds: Ints) -> tuple[list[str], Ints]:
        """Every outcome in words, and the index of each round's. The first cause is named."""
        scenario, traffic, receiver = self.recording.scenario, segment.traffic, self.receiver
        faults, until = scenario.faults, segment.untils[receiver]
        crashed = receiver in faults.crashes and faults.crashes[receiver] <= until
        senders, receivers = np.full_like(rounds, self.sender), np.full_like(rounds, receiver)
        causes = {
            "out of range": np.full(len(rounds), not self.in_range),
            "an injected crash had switched the receiver off": (until <= rounds) & crashed,
            "the receiver had finished or dropped out": until <= rounds,
            "the receiver was transmitting": traffic.is_sending(rounds, receivers),
            "the receiver was asleep": np.full(len(rounds), segment.asleep[receiver]),
            **scenario.radio.losses(traffic, Attempts(rounds, senders, receivers)),
            "injected frame loss": faults.lost(rounds, receivers),
        }
        words = [*(f"lost: {cause}" for cause in causes), RECEIVED]
        return words, np.select(list(causes.values()), list(range(len(causes))), len(causes))


def _distinct(values: Ints) -> list[int]:
    """For small numbers, without the sorting of `np.unique`."""
    return list(np.flatnonzero(np.bincount(values)).tolist())
