"""The physics of one link: what became of each transmission on it, and why."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from backbone_lab.inspection.playback import Playback, Segment
from backbone_lab.inspection.recording import Recording
from backbone_lab.results.rounds import ALL_ROUNDS
from backbone_medium.arrays import Bools, Ints
from backbone_medium.phy.radio import Attempts, Budget

RECEIVED = "received"


_ROUND = attrgetter("round")


class Attempt(NamedTuple):
    """One round on the link. If the sender was silent, the outcome is what would have been."""

    round: int
    payload: bytes | None
    sender_is_off: bool
    rivals: Ints
    """The others who transmitted, the receiver perhaps among them."""
    outcome: str
    """RECEIVED, or why the frame was lost."""
    is_mishap: bool
    """Whether it was lost other than by the receiver's own choice to sleep or to finish."""


class _Outcomes(NamedTuple):
    words: list[str]
    indices: Ints
    """Each round's, in `words`."""
    awake: Bools
    mishaps: Bools


@dataclass
class History:
    counts: Counter[str] = field(default_factory=Counter)
    firsts: dict[str, Attempt] = field(default_factory=dict)
    awake: int = 0
    """The transmissions during which the receiver meant to listen."""
    mishaps: Counter[str] = field(default_factory=Counter)
    first_mishaps: dict[str, Attempt] = field(default_factory=dict)
    delivered: set[bytes] = field(default_factory=set)
    undelivered: dict[bytes, Attempt] = field(default_factory=dict)
    """For each frame that never arrived: its first mishap, or else its first attempt."""

    def most_telling(self) -> tuple[Attempt, str]:
        """An attempt, and why it is the one. No cause is known here by name."""
        if fatal := [each for each in self.undelivered.values() if each.is_mishap]:
            [(cause, _)] = Counter(each.outcome for each in fatal).most_common(1)
            first = min((each for each in fatal if each.outcome == cause), key=_ROUND)
            return first, "a frame that never arrived"
        if self.mishaps:
            [(cause, _)] = self.mishaps.most_common(1)
            return self.first_mishaps[cause], "the loss of a frame that arrived on another try"
        if RECEIVED in self.firsts:
            return self.firsts[RECEIVED], "the first arrival"
        return min(self.firsts.values(), key=_ROUND), "the first transmission"


class Link:
    def __init__(self, recording: Recording, sender: int, receiver: int) -> None:
        self.recording = recording
        self.sender = sender
        self.receiver = receiver
        self.in_range = receiver in recording.scenario.grades.links.neighbours(sender)
        self.has_powers = self.budget(0, np.zeros(0, np.int64)).noise_mw is not None
        """Whether the radio's figures are in mW, and not only in units of the noise."""

    def budget(self, round: int, rivals: Ints, length: int | None = None) -> Budget:
        """A transmitting receiver is deaf whatever the sums say, so its own power is left out."""
        radio, rivals = self.recording.scenario.radio, rivals[rivals != self.receiver]
        return radio.budget(round, self.sender, self.receiver, rivals, length)

    def budget_of(self, attempt: Attempt) -> Budget:
        length = None if attempt.payload is None else len(attempt.payload)
        return self.budget(attempt.round, attempt.rivals, length)

    def attempt(self, round: int) -> tuple[Attempt | None, str | None]:
        """The round as it went, or else why the trace lacks it."""
        playback = Playback(self.recording, range(round, round + 1))
        for segment in playback:
            outcomes = self._outcomes(segment, np.array([round]))
            return self._attempt(segment, round, outcomes, 0), None
        return None, playback.gap()

    def history(self, rounds: range = ALL_ROUNDS) -> tuple[History, str | None]:
        """Every transmission of the sender, and why the trace lacks some, if it does."""
        history, playback = History(), Playback(self.recording, rounds, self.sender)
        for segment in playback:
            if len(segment.traffic):
                self._add(history, segment, np.flatnonzero(segment.traffic.senders == self.sender))
        return history, playback.gap()

    def _add(self, history: History, segment: Segment, sent: Ints) -> None:
        traffic = segment.traffic
        rounds, frames = traffic.rounds[sent], traffic.frames[sent]
        outcomes = self._outcomes(segment, rounds)
        words, indices, awake, mishaps = outcomes

        def first(among: Bools) -> Attempt:
            index = int(np.argmax(among))
            return self._attempt(segment, int(rounds[index]), outcomes, index)

        def tally(counts: Counter[str], firsts: dict[str, Attempt], among: Bools) -> None:
            for outcome in _distinct(indices[among]):
                alike = among & (indices == outcome)
                counts[words[outcome]] += int(np.count_nonzero(alike))
                if words[outcome] not in firsts:
                    firsts[words[outcome]] = first(alike)

        tally(history.counts, history.firsts, np.ones_like(awake))
        tally(history.mishaps, history.first_mishaps, mishaps)
        history.awake += int(np.count_nonzero(awake))
        for frame in _distinct(frames[indices == words.index(RECEIVED)]):
            history.delivered.add(traffic.payloads[frame])
            history.undelivered.pop(traffic.payloads[frame], None)
        for among, are_mishaps in ((mishaps, True), (~mishaps, False)):
            for frame in _distinct(frames[among]):
                payload = traffic.payloads[frame]
                known = history.undelivered.get(payload)
                is_news = known is None or (are_mishaps and not known.is_mishap)
                if is_news and payload not in history.delivered:
                    history.undelivered[payload] = first(among & (frames == frame))

    def _attempt(self, segment: Segment, round: int, outcomes: _Outcomes, index: int) -> Attempt:
        traffic = segment.traffic
        on_air = slice(*np.searchsorted(traffic.rounds, [round, round + 1]))
        senders = traffic.senders[on_air]
        own = traffic.frames[on_air][senders == self.sender]
        payload = traffic.payloads[own[0]] if len(own) else None
        [until], _ = segment.listening.windows_at(np.array([round]), np.array([self.sender]))
        is_off = bool(until <= round)
        rivals, outcome = senders[senders != self.sender], outcomes.words[outcomes.indices[index]]
        return Attempt(round, payload, is_off, rivals, outcome, bool(outcomes.mishaps[index]))

    def _outcomes(self, segment: Segment, rounds: Ints) -> _Outcomes:
        """Of several causes, the first is named."""
        scenario, traffic, receiver = self.recording.scenario, segment.traffic, self.receiver
        faults = scenario.faults
        senders, receivers = np.full_like(rounds, self.sender), np.full_like(rounds, receiver)
        attempts = Attempts(rounds, senders, receivers)
        untils, _ = segment.listening.windows_at(rounds, receivers)
        silent, awake = untils <= rounds, segment.listening.at(rounds, receivers)
        off, crashed = segment.is_off(rounds, receiver), np.zeros(len(rounds), np.bool_)
        for round, _, on in sorted(each for each in faults.switches if each.node == receiver):
            crashed[rounds >= round] = not on
        causes = {
            **{cause: np.ones(len(rounds), np.bool_) for cause in self._why_no_link},
            "an injected crash had switched the receiver off": silent & crashed,
            "the receiver had no power": off,
            "the receiver had finished or dropped out": silent,
            "the receiver was transmitting": traffic.is_sending(rounds, receivers),
            "the receiver was asleep": ~awake,
            **(scenario.radio.losses(traffic, attempts) if self.in_range else {}),
            "injected frame loss": faults.lost(rounds, receivers),
        }
        words = [*(f"lost: {cause}" for cause in causes), RECEIVED]
        indices = np.select(list(causes.values()), list(range(len(causes))), len(causes))
        failed = silent & (crashed | off | bool(self.recording.result.nodes[receiver].lost))
        return _Outcomes(words, indices, awake, (awake | failed) & (indices < len(causes)))

    @cached_property
    def _why_no_link(self) -> list[str]:
        """The cause that stops every frame of the run, if there is one."""
        scenario = self.recording.scenario
        if self.in_range:
            return []
        if scenario.radio.is_disk:
            return ["out of range"]
        if self.sender in scenario.grades.links.neighbours(self.receiver):
            return ["a one-way link, which works only the other way"]
        if (links := scenario.deployment.links) is not None:
            is_listed = ((links.senders == self.sender) & (links.receivers == self.receiver)).any()
            if links.delivery is not None or not is_listed:
                return ["no measured link"]
        return ["a signal below the sensitivity"]


def _distinct(values: Ints) -> list[int]:
    """For small numbers, without the sorting of `np.unique`."""
    return list(np.flatnonzero(np.bincount(values)).tolist())
