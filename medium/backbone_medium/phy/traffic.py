"""Transmissions as arrays, and the queue of those that are promised but not yet made."""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256

import numpy as np
from numpy.typing import NDArray

from backbone_medium.arrays import Bools, Ints, offsets, runs, spread, stable_order

NEVER = (1 << 63) - 1  # later than any round
_LONGEST_MERGED = 1 << 15


@dataclass(frozen=True)
class Frames:
    """Frame f is `payloads[f]`, which `senders[f]` sends in the next `repeats[f]` of `rounds`."""

    senders: Ints
    payloads: Sequence[bytes]
    repeats: Ints
    rounds: Ints

    def in_round_order(self) -> "Traffic":
        frames = np.arange(len(self.senders)).repeat(self.repeats)
        senders = self.senders.repeat(self.repeats)
        first, width = int(self.rounds.min()), int(self.senders.max()) + 1
        if (int(self.rounds.max()) - first + 1) * width < 1 << 63:
            order = stable_order((self.rounds - first) * width + senders)  # one key is faster
        else:
            order = np.lexsort((senders, self.rounds))
        return Traffic(self.rounds[order], frames[order], self.senders, self.payloads)

    def one_by_one(self) -> Iterator[tuple[int, int, bytes]]:
        """The round, sender and payload of each transmission."""
        frames = np.arange(len(self.senders)).repeat(self.repeats)
        payloads = [self.payloads[frame] for frame in frames.tolist()]
        return zip(self.rounds.tolist(), self.senders[frames].tolist(), payloads, strict=True)

    def gaps(self, start: int) -> Ints:
        """Each round less the frame's previous one: small numbers, which compress well."""
        firsts = offsets(self.repeats)
        gaps = self.rounds.copy()
        gaps[1:] -= self.rounds[:-1]
        gaps[firsts] = self.rounds[firsts] - start
        return gaps

    @classmethod
    def from_gaps(
        cls, senders: Ints, payloads: Sequence[bytes], repeats: Ints, gaps: Ints, start: int
    ) -> "Frames":
        totals = np.cumsum(gaps)  # may wrap around, which the subtraction undoes
        firsts = offsets(repeats)
        rounds = totals - np.repeat(totals[firsts] - gaps[firsts] - start, repeats)
        return cls(senders, payloads, repeats, rounds)


@dataclass(frozen=True)
class Traffic:
    """Transmission t sends frame `frames[t]` in `rounds[t]`. They are in (round, sender) order."""

    rounds: Ints
    frames: Ints
    frame_senders: Ints
    payloads: Sequence[bytes]

    def __len__(self) -> int:
        return len(self.rounds)

    @cached_property
    def senders(self) -> Ints:
        return self.frame_senders[self.frames]

    @cached_property
    def marks(self) -> NDArray[np.uint64]:
        """The first 8 bytes of each payload's SHA-256."""
        digests = [sha256(payload).digest() for payload in self.payloads]
        return np.frombuffer(b"".join(digests), "<u8")[::4]

    @cached_property
    def lengths(self) -> Ints:
        """Of each payload, in bytes."""
        return np.fromiter(map(len, self.payloads), np.int64, len(self.payloads))

    @cached_property
    def round_spans(self) -> tuple[Ints, Ints]:
        """For each transmission: the first one of its round, and how many that round has."""
        firsts, sizes = runs(self.rounds)
        return firsts.repeat(sizes), sizes.repeat(sizes)

    def senders_in(self, rounds: Ints) -> tuple[Ints, Ints]:
        """For each transmission in each of `rounds`: the index of that round, and the sender."""
        owners, sent = spread(*self.spans_of(rounds))
        return owners, self.senders[sent]

    def lengths_sent(self, rounds: Ints, nodes: Ints, otherwise: int) -> Ints:
        """Of the payload that each node sends in the matching round, if it sends one."""
        owners, sent = spread(*self.spans_of(rounds))
        own = self.senders[sent] == nodes[owners]
        lengths = np.full(len(rounds), otherwise)
        lengths[owners[own]] = self.lengths[self.frames[sent[own]]]
        return lengths

    def spans_of(self, rounds: Ints) -> tuple[Ints, Ints]:
        """For each of `rounds`: its first transmission, and how many it has."""
        firsts = self.rounds.searchsorted(rounds)
        return firsts, self.rounds.searchsorted(rounds, "right") - firsts

    def is_sending(self, rounds: Ints, nodes: Ints) -> Bools:
        """Whether each node transmits in the matching round."""
        owners, senders = self.senders_in(rounds)
        return np.bincount(owners[senders == nodes[owners]], minlength=len(rounds)) > 0


_NONE = np.zeros(0, np.int64)
NO_FRAMES = Frames(_NONE, (), _NONE, _NONE)
SILENCE = Traffic(_NONE, _NONE, _NONE, ())


class TrafficQueue:
    """Taking costs only as much as is taken, however far ahead the rest is promised.

    Transmissions wait in batches, each with three rows in round order: round, sender and the
    frame's serial number. Batches of like size are merged, so that there are only a few to look at.
    """

    def __init__(self) -> None:
        self.first = NEVER  # the earliest round of any
        self._added: list[Frames] = []
        self._batches: list[Ints] = []
        self._next_serial = 0
        self._payloads: dict[int, bytes] = {}
        self._expiries: list[tuple[int, int, int]] = []  # last round, first serial, next serial

    def add(self, frames: Frames) -> None:
        if len(frames.rounds):
            self._added.append(frames)
            self.first = min(self.first, int(frames.rounds.min()))

    def cancel(self, sender: int) -> None:
        self._batch_added()
        self._keep([batch[:, batch[1] != sender] for batch in self._batches])

    def take(self, end: int) -> Traffic:
        """Remove and return every transmission before round `end`."""
        return self.take_frames(end).in_round_order() if self.first < end else SILENCE

    def take_frames(self, end: int) -> Frames:
        """The same by frame. There must be at least one."""
        if len(self._added) == 1 and not self._batches and self._added[0].rounds.max() < end:
            self.first = NEVER
            return self._added.pop()
        self._batch_added()
        stops = [(batch, batch[0].searchsorted(end)) for batch in self._batches]
        self._keep([batch[:, stop:] for batch, stop in stops])
        frames = self._as_frames(*np.concatenate([b[:, :stop] for b, stop in stops], axis=1))
        while self._expiries and self._expiries[0][0] < end:
            for serial in range(*heapq.heappop(self._expiries)[1:]):
                del self._payloads[serial]
        return frames

    def _keep(self, batches: list[Ints]) -> None:
        self._batches = [batch for batch in batches if batch.size]
        self.first = int(min((batch[0, 0] for batch in self._batches), default=NEVER))

    def _batch_added(self) -> None:
        for frames in self._added:
            self._add_batch(frames)
        self._added = []

    def _add_batch(self, frames: Frames) -> None:
        first = self._next_serial
        self._next_serial += len(frames.payloads)
        self._payloads.update(enumerate(frames.payloads, first))
        heapq.heappush(self._expiries, (int(frames.rounds.max()), first, self._next_serial))
        serials = np.arange(first, self._next_serial).repeat(frames.repeats)
        batch = np.array((frames.rounds, frames.senders.repeat(frames.repeats), serials))
        while self._batches and self._batches[-1].size <= min(2 * batch.size, _LONGEST_MERGED):
            batch = np.concatenate((self._batches.pop(), batch), axis=1)
        self._batches.append(batch.take(stable_order(batch[0]), axis=1))

    def _as_frames(self, rounds: Ints, senders: Ints, serials: Ints) -> Frames:
        order = stable_order(serials)
        starts, repeats = runs(serials[order])
        firsts = order[starts]
        payloads = [self._payloads[serial] for serial in serials[firsts].tolist()]
        return Frames(senders[firsts], payloads, repeats, rounds[order])
