"""Play a trace back, putting in round order only the part that a question needs."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from backbone_lab.errors import InputError
from backbone_lab.inspection.recording import Recording
from backbone_lab.results.folder import beginning_gone
from backbone_lab.results.rounds import ALL_ROUNDS, overlap
from backbone_medium.arrays import Bools, Ints, offsets, portions
from backbone_medium.errors import TraceError
from backbone_medium.phy.channel import Channel
from backbone_medium.phy.traffic import NO_FRAMES, Frames, Traffic, TrafficQueue
from backbone_medium.recording.trace_reader import (
    chosen_rounds,
    column,
    opened_windows,
    promised_frames,
    read_steps,
    switches_in,
)
from backbone_medium.rounds.listening import Listening
from backbone_proto.trace_pb2 import Step

_SIEVE_SIZE = 1 << 22
_ROUNDS_AT_ONCE = 1 << 16


class Segment(NamedTuple):
    """The rounds that were asked for, of one step. The last two fields change with the next."""

    rounds: range
    traffic: Traffic
    step: Step
    listening: Listening
    off_at_start: Bools

    def receptions(self, channel: Channel, chosen: Ints) -> tuple[Ints, Ints]:
        """Every arrival of the `chosen` transmissions, in their order: which one, and at whom."""
        sometimes = self.listening.rounds_listened(self.rounds.start, self.rounds.stop) > 0
        sent, receivers = channel.receptions(self.traffic, sometimes, chosen)
        heard = self.listening.at(self.traffic.rounds[sent], receivers)
        return sent[heard], receivers[heard]

    def is_off(self, rounds: Ints, node: int) -> Bools:
        """Whether the node had no power. A trace of format 1 does not record that."""
        off = np.full(len(rounds), self.off_at_start[node])
        for switch in switches_in(self.step):
            if switch.node == node:
                off[rounds >= switch.round] = not switch.on
        return off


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
        self._sender = sender
        self._due = np.zeros(0, np.int64)  # the rounds in which the sender is known to transmit
        self._listening = Listening(len(recording.ids))

    def __iter__(self) -> Iterator[Segment]:
        path = self._recording.trace
        self._ran_out = path is None
        if path is None or not self._rounds:
            return
        queue, off = TrafficQueue(), np.zeros(len(self._recording.ids), np.bool_)
        try:
            for step in read_steps(path, self._rounds.start):
                self._listening.update(opened_windows(step), chosen_rounds(step, len(off)))
                queue.add(self._frames(step))
                self.end = step.end
                if rounds := overlap(range(step.start, step.end), self._rounds):
                    yield Segment(rounds, queue.take(step.end), step, self._listening, off)
                if step.end >= self._rounds.stop:
                    return
                for switch in step.switches:
                    off[switch.node] = not switch.on
            self._ran_out = True
        except TraceError as error:
            raise InputError(str(error)) from None
        except OSError as error:
            raise InputError(f"{error.filename or path}: {error.strerror}") from None
        except (IndexError, ValueError, OverflowError) as error:
            raise InputError(f"{path} is damaged at round {self.end}: {error}") from None

    def gap(self) -> str | None:
        """Once played: why some of the rounds asked for are missing, if any are."""
        recording = self._recording
        early = beginning_gone(recording.folder) if self._rounds.start < recording.first else None
        late = recording.trace_gap(self.end) if self._ran_out else None
        return "; ".join(filter(None, [early, late])) or None

    def _frames(self, step: Step) -> Frames:
        """Those of the step's transmissions that may matter. In format 1 they may lie past it."""
        if not step.frames.payloads:
            return NO_FRAMES
        last_end = max(step.end, self._listening.untils[column(step.frames.senders)].max())
        if last_end <= self._rounds.start:
            return NO_FRAMES
        if self._sender is not None:
            return self._beside(self._sender, step)
        if self._rounds.start <= step.start and last_end <= self._rounds.stop:
            return promised_frames(step)
        return _sift(step, self._asked_for)

    def _asked_for(self, rounds: Ints) -> Bools:
        return (rounds >= self._rounds.start) & (rounds < self._rounds.stop)

    def _beside(self, sender: int, step: Step) -> Frames:
        """What shares a round with the sender, or lies past what is known of it and so may."""
        own = column(step.frames.senders) == sender
        due = [self._due[self._due.searchsorted(step.start) :]]
        if own.any():
            first, last = np.flatnonzero(own)[[0, -1]].tolist()
            [frames] = _in_parts(step, [slice(first, last + 1)])
            due.append(frames.rounds[own[first : last + 1].repeat(frames.repeats)])
        self._due = np.sort(np.concatenate(due))
        known_until = max(step.end, self._listening.untils[sender])
        is_due = _membership(self._due)
        return _sift(step, lambda r: (is_due(r) | (r >= known_until)) & self._asked_for(r))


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
