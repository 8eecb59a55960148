"""Check what a window asks for. A node counts in its own rounds, and so do the refusals."""

from array import array
from collections.abc import Sequence
from itertools import chain, islice
from operator import eq, ge, index

import numpy as np

from backbone_medium.arrays import Ints
from backbone_medium.errors import WindowError
from backbone_medium.phy.traffic import NO_FRAMES, Frames

ROUND_LIMIT = 1 << 62
_MANY_ROUNDS = 100  # of one send: from here numpy checks them faster
_SHARED = "two sends share a round, and a radio sends one frame at a time"
_NOT_WHOLE = "a round must be an integer"

Send = tuple[bytes, Sequence[int]]  # a payload and its rounds


def checked_end(start: int, until: int) -> int:
    if not isinstance(until, int | np.integer) or not start < until <= ROUND_LIMIT:
        raise WindowError(f"a window from round {start} cannot end at round {until}")
    return int(until)


def checked_listens(listens: Sequence[int], start: int, until: int, asleep: bool) -> list[int]:
    """A copy. The radio call and the link's decoder have both made sure of whole numbers."""
    rounds = list(listens)
    if not asleep:
        raise WindowError("only a window that is asleep can choose rounds to listen in")
    if any(map(ge, rounds, rounds[1:])):
        raise WindowError("the rounds to listen in must ascend, with none twice")
    if rounds[0] < start or rounds[-1] >= until:
        raise _outside("listening", rounds, start, until)
    return rounds


def sends_by_round(
    sends: Sequence[Send], start: int, until: int, origin: int, limit_bytes: int
) -> dict[int, bytes]:
    """The payload for each of the medium's rounds. `origin` is the node's round 0."""
    by_round = {}
    for payload, rounds in sends:
        for round in rounds:
            if type(round) is not int:
                round = _whole(round)
            if len(payload) > limit_bytes:
                raise _too_long(payload, limit_bytes)
            if not start <= round < until:
                raise _outside("a send", [round], start, until)
            if round + origin in by_round:
                raise WindowError(_SHARED)
            by_round[round + origin] = payload
    return by_round


class Validator:
    """The same checks for sends that are laid out in columns, as many windows' are at once."""

    def __init__(self, payload_limit_bytes: int) -> None:
        self._payload_limit_bytes = payload_limit_bytes
        self._clear()

    def add(self, node: int, sends: Sequence[Send], start: int, until: int, origin: int) -> None:
        """Take one window's sends, or raise WindowError and change nothing."""
        payloads, repeats, rounds = [], [], []
        limit, previous, is_plain = self._payload_limit_bytes, start - 1, True
        try:
            for payload, group in sends:
                if not (count := len(group)):
                    continue
                if len(payload) > limit:
                    raise _too_long(payload, limit)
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
                if not self._took_in_bulk(groups, start, until):
                    self._rounds.fromlist(_sorted(groups, start, until))
        except TypeError:
            raise WindowError(_NOT_WHOLE) from None
        self.has_frames = True
        self._senders.append(node)
        self._origins.append(origin)
        self._frames_each.append(len(payloads))
        self._payloads += payloads
        self._repeats.fromlist(repeats)

    @property
    def count(self) -> int:
        return len(self._rounds)

    def take_one_by_one(self) -> list[tuple[int, int, bytes]]:
        """As `take`, for a few: the round, sender and payload of each transmission."""
        rounds, frames = iter(self._rounds), zip(self._payloads, self._repeats, strict=True)
        sends = []
        for sender, origin, each in zip(
            self._senders, self._origins, self._frames_each, strict=True
        ):
            for payload, repeats in islice(frames, each):
                for round in islice(rounds, repeats):
                    sends.append((round + origin, sender, payload))
        self._clear()
        return sends

    def take(self) -> Frames:
        """Remove and return all that was added, in the medium's rounds."""
        columns = (self._senders, self._origins, self._frames_each, self._repeats, self._rounds)
        payloads = self._payloads
        self._clear()
        if not payloads:
            return NO_FRAMES
        senders, origins, each, repeats, rounds = (np.frombuffer(c, np.int64) for c in columns)
        if origins.any():
            rounds = rounds + origins.repeat(each).repeat(repeats)
        return Frames(senders.repeat(each), payloads, repeats, rounds)

    def _clear(self) -> None:
        self.has_frames = False
        self._payloads: list[bytes] = []
        self._senders: array[int] = array("q")  # this and the next two have one for each window
        self._origins: array[int] = array("q")
        self._frames_each: array[int] = array("q")
        self._repeats: array[int] = array("q")
        self._rounds: array[int] = array("q")

    def _took_in_bulk(self, groups: list[Sequence[int]], start: int, until: int) -> bool:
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
        if rounds[0] < start or rounds[-1] >= until or (rounds[1:] <= rounds[:-1]).any():
            return False
        self._rounds.frombytes(rounds.data.cast("B"))
        return True


def _sorted(groups: list[Sequence[int]], start: int, until: int) -> list[int]:
    """Each frame's rounds in ascending order, laid end to end."""
    rounds = list(chain.from_iterable(map(sorted, groups)))
    ascending = sorted(rounds)
    if any(map(eq, ascending, ascending[1:])):
        raise WindowError(_SHARED)
    if ascending[0] < start or ascending[-1] >= until:
        raise _outside("a send", ascending, start, until)
    return rounds


def _whole(round: int) -> int:
    try:
        return index(round)
    except TypeError:
        raise WindowError(_NOT_WHOLE) from None


def _too_long(payload: bytes, limit_bytes: int) -> WindowError:
    return WindowError(f"a payload of {len(payload)} bytes is over the limit of {limit_bytes}")


def _outside(what: str, ascending: list[int], start: int, until: int) -> WindowError:
    stray = ascending[0] if ascending[0] < start else ascending[-1]
    return WindowError(f"{what} in round {stray} is outside its window, {start} to {until - 1}")


def _as_array(rounds: Sequence[int]) -> Ints:
    """The protobuf runtime can hand over its numbers without making an object of each."""
    if hasattr(rounds, "__array__"):
        return np.asarray(rounds)
    return np.frombuffer(array("q", rounds), np.int64)
