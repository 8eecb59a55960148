"""One pass over the trace: what each node's radio did in each stage, and the rounds to replay."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from backbone_lab.errors import InputError
from backbone_lab.inspection.payloads import payload_parts
from backbone_lab.inspection.playback import Playback, Segment
from backbone_lab.inspection.recording import Recording
from backbone_lab.report.excerpt import Air, Excerpt
from backbone_lab.report.linked import Linked, linked
from backbone_lab.results.rounds import END_OF_TIME, overlap
from backbone_medium.arrays import Ints

REPLAY_MARKS = 800_000

_NAME_LENGTH = 160


@dataclass
class StageActivity:
    """`rounds` and `transmissions` are the stage's own. The rest is what the trace covers."""

    name: str
    first_round: int
    rounds: int
    transmissions: int
    sent: Ints
    on: Ints
    """Each node's rounds with its radio on."""
    traced_rounds: int = 0
    excerpt: Excerpt | None = None

    def add(self, segment: Segment) -> None:
        rounds, traffic, listening = segment.rounds, segment.traffic, segment.listening
        self.on += listening.rounds_listened(rounds.start, rounds.stop)
        self.traced_rounds += len(rounds)
        if len(traffic):
            self.sent += np.bincount(traffic.senders, minlength=len(self.sent))
            unheeding = traffic.senders[~listening.at(traffic.rounds, traffic.senders)]
            self.on += np.bincount(unheeding, minlength=len(self.on))


@dataclass(frozen=True)
class Activity:
    stages: list[StageActivity]
    gap: str | None
    """Why the trace does not tell the whole span, if it does not."""
    span: range | None
    """The rounds that it is about, unless they are the whole run."""

    @property
    def excerpts(self) -> list[Excerpt]:
        return [stage.excerpt for stage in self.stages if stage.excerpt]

    @property
    def rounds(self) -> int:
        return sum(stage.rounds for stage in self.stages)

    @property
    def transmissions(self) -> int:
        return sum(stage.transmissions for stage in self.stages)


def read_activity(recording: Recording, rounds: range) -> Activity:
    """A damaged trace is read up to the damage."""
    kept = overlap(rounds, range(recording.first, END_OF_TIME))
    is_whole = not kept.start and not recording.ends_after(kept)
    stages = _blank_stages(recording, kept)
    playback = Playback(recording, rounds)
    try:
        _play(playback, stages, _air(recording))
        gap = playback.gap()
    except InputError as error:
        gap = str(error)
    if is_whole and recording.concluded:
        return Activity(stages, gap, None)
    for stage in stages:
        stage.rounds, stage.transmissions = stage.traced_rounds, int(stage.sent.sum())
    end = playback.end or recording.result.rounds
    return Activity(stages, gap, None if is_whole else overlap(kept, range(end)))


def _blank_stages(recording: Recording, span: range) -> list[StageActivity]:
    sizes = {stage.name: (stage.rounds, stage.transmissions) for stage in recording.result.stages}
    return [
        StageActivity(
            name,
            max(rounds.start, span.start),
            *sizes.get(name, (0, 0)),
            sent=np.zeros(len(recording.ids), np.int64),
            on=np.zeros(len(recording.ids), np.int64),
        )
        for name, rounds in recording.stages
        if overlap(rounds, span) or (not rounds and rounds.start in span)
    ]


def _air(recording: Recording) -> Air:
    indices = {id: index for index, id in enumerate(recording.ids)}

    @lru_cache(1 << 16)
    def name_of(payload: bytes) -> Linked:
        return linked(payload_parts(payload, recording.id_of_label), indices, _NAME_LENGTH)

    return Air(recording.scenario, name_of)


def _play(playback: Playback, stages: list[StageActivity], air: Air) -> None:
    index = 0
    for segment in playback if stages else ():
        while index + 1 < len(stages) and stages[index + 1].first_round <= segment.rounds.start:
            index += 1
        stage = stages[index]
        if stage.excerpt is None:
            stage.excerpt = Excerpt(air, _budget(stages, index, air))
        stage.add(segment)
        stage.excerpt.add(segment)


def _budget(stages: list[StageActivity], index: int, air: Air) -> int:
    """An equal share of the marks that are left, and what later stages cannot use of theirs."""
    left = REPLAY_MARKS - sum(earlier.excerpt.cost for earlier in stages if earlier.excerpt)
    share = left // (len(stages) - index)
    return left - sum(
        min(share, air.most_marks(later.transmissions)) if later.rounds else share
        for later in stages[index + 1 :]
    )
