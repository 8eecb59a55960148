"""The sends of the windows that open in one round: checked, and laid out in columns."""

from array import array
from collections.abc import Sequence
from itertools import chain
from operator import eq

import numpy as np

from backbone_medium.arrays import Ints
from backbone_medium.errors import WindowError
from backbone_medium.phy.traffic import NO_FRAMES, Frames

_MANY_ROUNDS = 100  # of one send: from here numpy checks them faster

Send = tuple[bytes, Sequence[int]]  # a payload and its rounds


class Validator:
    def __init__(self, start: int, payload_limit_bytes: int) -> None:
        self._start = start
        self._payload_limit_bytes = payload_limit_bytes
        self._payloads: list[bytes] = []
        self._senders, self._frames_each = array("q"), array("q")
        self._repeats, self._rounds = array("q"), array("q")

    def add(self, node: int, until: int, sends: Sequence[Send]) -> None:
        """Take one window's sends, or raise WindowError and change nothing."""
        payloads, repeats, rounds = [], [], []
        limit, previous, is_plain = self._payload_limit_bytes, self._start - 1, True
        try:
            for payload, group in sends:
                if not (count := len(group)):
                    continue
                if len(payload) > limit:
                    size = len(payload)
                    raise WindowError(f"a payload of {size} bytes is over the limit of {limit}")
                payloads.append(payload)
                repeats.append(count)
                if count >= _MANY_ROUNDS:
                    is_plain = False
                    continue
                for now in group:
                    if now <= previous:
                        is_plain = False
                    rounds.append(previous := now)
            if is_plain and previous < until:  # few, ascending and inside the window
                self._rounds.fromlist(rounds)
            else:
                groups = [group for _, group in sends if len(group)]
                if not self._took_in_bulk(groups, until):
                    self._rounds.fromlist(self._sorted(groups, until))
        except TypeError:
            raise WindowError("a round must be an integer") from None
        self._senders.append(node)
        self._frames_each.append(len(payloads))
        self._payloads += payloads
        self._repeats.fromlist(repeats)

    def frames(self) -> Frames:
        if not self._payloads:
            return NO_FRAMES
        senders, each, repeats, rounds = (
            np.frombuffer(column, np.int64)
            for column in (self._senders, self._frames_each, self._repeats, self._rounds)
        )
        return Frames(senders.repeat(each), self._payloads, repeats, rounds)

    def _took_in_bulk(self, groups: list[Sequence[int]], until: int) -> bool:
        """Takes many rounds that ascend within the window, and leaves all others to `_sorted`."""
        count = sum(map(len, groups))
        if count < _MANY_ROUNDS:
            return False
        try:
            rounds = np.concatenate([_as_array(group) for group in groups], dtype=np.int64)
        except (OverflowError, ValueError):
            return False
        if rounds.shape != (count,):
            return False
        if rounds[0] < self._start or rounds[-1] >= until or (rounds[1:] <= rounds[:-1]).any():
            return False
        self._rounds.frombytes(rounds.data.cast("B"))
        return True

    def _sorted(self, groups: list[Sequence[int]], until: int) -> list[int]:
        """Each frame's rounds in ascending order, laid end to end."""
        rounds = list(chain.from_iterable(map(sorted, groups)))
        ascending, start = sorted(rounds), self._start
        if any(map(eq, ascending, ascending[1:])):
            raise WindowError("two sends share a round, and a radio sends one frame at a time")
        if ascending[0] < start or ascending[-1] >= until:
            stray = ascending[0] if ascending[0] < start else ascending[-1]
            raise WindowError(
                f"a send in round {stray} is outside its window, {start} to {until - 1}"
            )
        return rounds


def _as_array(rounds: Sequence[int]) -> Ints:
    """The protobuf runtime can hand over its numbers without making an object of each."""
    if hasattr(rounds, "__array__"):
        return np.asarray(rounds)
    return np.frombuffer(array("q", rounds), np.int64)
