"""Play a trace back, putting in round order only the part that a question needs."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from backbone_lab.errors import InputError
from backbone_lab.inspection.recording import Recording
from backbone_lab.results.rounds import ALL_ROUNDS, END_OF_TIME, overlap
from backbone_medium.arrays import Bools, Ints, offsets, portions
from backbone_medium.errors import TraceError
from backbone_medium.phy.traffic import NO_FRAMES, Frames, Traffic, TrafficQueue
from backbone_medium.recording.trace import column, promised_frames, read_steps
from backbone_proto.trace_pb2 import Step

_SIEVE_SIZE = 1 << 22
_ROUNDS_AT_ONCE = 1 << 16
_STEPS_AHEAD = 64


class Segment(NamedTuple):
    """Some rounds in which no window opens or ends. The arrays change with the next segment."""

    rounds: range
    traffic: Traffic
    untils: Ints
    """Where each node's latest window ends. Past that, its radio is off for good."""
    asleep: Bools
    step: Step

    @property
    def listening(self) -> Bools:
        return (self.untils > self.rounds.start) & ~self.asleep


class Playback:
    """With a `sender`, the rounds in which that node is silent may be left out, whole or in part.

    `end` is the first round not yet played.
    """

    def __init__(
        self, recording: Recording, rounds: range = ALL_ROUNDS, sender: int | None = None
    ) -> None:
        self.end = 0
        self._ran_out = False
        self._recording = recording
        self._rounds = rounds
        self._lookahead = None if sender is None else _Lookahead(sender)
        self._untils = np.zeros(len(recording.ids), np.int64)
        self._asleep = np.zeros(len(recording.ids), np.bool_)

    def __iter__(self) -> Iterator[Segment]:
        path = self._recording.trace
        self._ran_out = path is None
        if path is None or not self._rounds:
            return
        queue = TrafficQueue()
        try:
            steps = read_steps(path)
            for step in self._lookahead.go_ahead(steps) if self._lookahead else steps:
                queue.add(self._open_windows(step))
                self.end = step.end
                if rounds := overlap(range(step.start, step.end), self._rounds):
                    yield Segment(rounds, queue.take(step.end), self._untils, self._asleep, step)
                if step.end >= self._rounds.stop:
                    return
            self._ran_out = True
        except TraceError as error:
            raise InputError(str(error)) from None
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        except (IndexError, ValueError, OverflowError) as error:
            raise InputError(f"{path} is damaged at round {self.end}: {error}") from None

    def gap(self) -> str | None:
        """Once played: why some of the rounds asked for are missing, if any are."""
        return self._recording.trace_gap(self.end) if self._ran_out else None

    def _open_windows(self, step: Step) -> Frames:
        """Note the step's windows, and return those of their transmissions that may matter."""
        nodes, untils = column(step.windows.nodes), step.start + column(step.windows.lengths)
        self._untils[nodes] = untils
        self._asleep[nodes] = column(step.windows.asleep)
        if not step.frames.payloads:
            return NO_FRAMES
        last_end = self._untils[column(step.frames.senders)].max()
        if last_end <= self._rounds.start:
            return NO_FRAMES
        if self._lookahead:
            return self._beside_sender(self._lookahead, step, int(last_end))
        if self._rounds == ALL_ROUNDS:
            return promised_frames(step)
        return _sift(step, self._asked_for)

    def _asked_for(self, rounds: Ints) -> Bools:
        return (rounds >= self._rounds.start) & (rounds < self._rounds.stop)

    def _beside_sender(self, lookahead: "_Lookahead", step: Step, last_end: int) -> Frames:
        """What shares a round with the sender, or lies past what is known of it and so may."""
        due, known_until = lookahead.rounds_within(step.start, last_end), lookahead.known_until
        if not len(due) and last_end <= known_until:
            return NO_FRAMES
        is_due = _membership(due)
        return _sift(step, lambda r: (is_due(r) | (r >= known_until)) & self._asked_for(r))


class _Lookahead:
    """Reads a few steps ahead, to learn in which rounds one node will transmit."""

    def __init__(self, sender: int) -> None:
        self.known_until = 0
        self._sender = sender
        self._rounds = np.zeros(0, np.int64)

    def go_ahead(self, steps: Iterator[Step]) -> Iterator[Step]:
        seen: deque[Step] = deque()
        for step in steps:
            self._note(step)
            seen.append(step)
            if len(seen) > _STEPS_AHEAD:
                yield seen.popleft()
        self.known_until = END_OF_TIME
        yield from seen

    def rounds_within(self, start: int, end: int) -> Ints:
        """Those before `start` are forgotten."""
        self._rounds = self._rounds[self._rounds.searchsorted(start) :]
        return self._rounds[: self._rounds.searchsorted(end)]

    def _note(self, step: Step) -> None:
        if step.start < self.known_until:
            return
        opened = np.flatnonzero(column(step.windows.nodes) == self._sender)
        self.known_until = END_OF_TIME  # a node that opens no window now never will
        if len(opened):
            self.known_until = step.start + step.windows.lengths[opened[0]]
        own = np.flatnonzero(column(step.frames.senders) == self._sender).tolist()
        if own:
            parts = _in_parts(step, [slice(frame, frame + 1) for frame in own])
            self._rounds = np.sort(np.concatenate([self._rounds, *(part.rounds for part in parts)]))


def _membership(chosen: Ints) -> Callable[[Ints], Bools]:
    """`chosen` must ascend. A sieve rules out most rounds several times quicker than a search."""
    size = min(_SIEVE_SIZE, 1 << (32 * len(chosen)).bit_length())
    sieve = np.zeros(size, np.bool_)
    sieve[chosen & (size - 1)] = True
    ended = np.append(chosen, -1)

    def is_chosen(rounds: Ints) -> Bools:
        found = sieve.take(rounds & (size - 1))
        likely = np.flatnonzero(found)
        found[likely] = ended[chosen.searchsorted(rounds[likely])] == rounds[likely]
        return found

    return is_chosen


def _sift(step: Step, wanted: Callable[[Ints], Bools]) -> Frames:
    """The step's transmissions in the wanted rounds. It may have millions, so go by parts."""
    parts = _in_parts(step, portions(column(step.frames.repeats), _ROUNDS_AT_ONCE))
    kept = [_keep(frames, wanted(frames.rounds)) for frames in parts]
    return Frames(
        np.concatenate([frames.senders for frames in kept]),
        [payload for frames in kept for payload in frames.payloads],
        np.concatenate([frames.repeats for frames in kept]),
        np.concatenate([frames.rounds for frames in kept]),
    )


def _in_parts(step: Step, parts: list[slice]) -> Iterator[Frames]:
    table = step.frames
    senders, repeats = column(table.senders), column(table.repeats)
    gaps, bounds = np.asarray(table.gaps, np.uint64).view(np.int64), np.append(0, repeats.cumsum())
    for part in parts:
        own_gaps = gaps[bounds[part.start] : bounds[part.stop]]
        yield Frames.from_gaps(
            senders[part], table.payloads[part], repeats[part], own_gaps, step.start
        )


def _keep(frames: Frames, wanted: Bools) -> Frames:
    indices = np.flatnonzero(wanted)
    repeats = np.diff(np.searchsorted(indices, offsets(frames.repeats)), append=len(indices))
    used = np.flatnonzero(repeats)
    payloads = [frames.payloads[frame] for frame in used.tolist()]
    return Frames(frames.senders[used], payloads, repeats[used], frames.rounds[indices])
