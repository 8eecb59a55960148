"""The round clock: one open window a node, resolved up to the earliest end. No I/O."""

import heapq
from array import array
from collections.abc import Callable, Sequence
from itertools import chain
from operator import eq, lt
from typing import NamedTuple

import numpy as np

from .arrays import Ints, keep_freed_memory
from .channel import Channel
from .faults import Faults
from .network import Network
from .traffic import NO_FRAMES, Frames, Traffic, TrafficQueue

ROUND_LIMIT = 1 << 62
_INTEGERS = (int, np.integer)
_MANY_ROUNDS = 200  # in a window: from here numpy checks them faster

Send = tuple[bytes, Sequence[int]]  # a payload and its rounds


class WindowError(Exception):
    """A node asked for something that the model forbids."""


class Opened(NamedTuple):
    """The windows that began in one round, by column."""

    nodes: list[int]
    untils: list[int]
    asleep: list[bool]


class Step(NamedTuple):
    """One advance of the clock, over the rounds from `start` up to `end`."""

    start: int
    end: int
    opened: Opened
    promised: Frames  # by the windows opened, for this step or a later one
    traffic: Traffic
    arrived: Ints  # each frame's first arrivals: places in `traffic`, and at whom
    receivers: Ints
    answers: dict[int, dict[bytes, int]]  # for each window ended: payloads and their first rounds


class RoundClock:
    """Equal to lockstep, because a node cannot react inside its own window.

    `awaited` holds the nodes that owe a window. Once it is empty, call `advance`.
    `deliver` puts a step's arrivals into the answers. An adapter may replace it and keep them.
    """

    def __init__(self, network: Network, faults: Faults, payload_limit_bytes: int) -> None:
        keep_freed_memory()
        self.now = 0
        self.awaited = set(range(network.size))
        self.deliver: Callable[[Step], None] = self._add_to_answers
        self._channel = Channel(network, faults)
        self._payload_limit_bytes = payload_limit_bytes
        self._listening = bytearray(network.size)  # quicker than an array to set one by one
        self._heard: list[dict[bytes, int]] = [{} for _ in range(network.size)]
        self._ending: dict[int, list[int]] = {}
        self._ends: list[int] = []
        self._queue = TrafficQueue()
        self._clear_intake()

    @property
    def finished(self) -> bool:
        return not self.awaited and not self._ends

    @property
    def next_end(self) -> int:
        return self._ends[0]

    def open(self, node: int, start: int, until: int, sends: Sequence[Send], asleep: bool) -> None:
        """Take a node's next window, or raise WindowError and change nothing."""
        if node not in self.awaited:
            raise WindowError("a window came while the one before was still open")
        if start != self.now:
            raise WindowError(f"the window starts at round {start}, but it is round {self.now}")
        if not isinstance(until, _INTEGERS) or not start < until <= ROUND_LIMIT:
            raise WindowError(f"a window from round {start} cannot end at round {until}")
        if sends:
            self._take_sends(node, until, sends)
        until = int(until)
        self.awaited.remove(node)
        self._listening[node] = not asleep
        nodes, untils, sleeping = self._opened
        nodes.append(node)
        untils.append(until)
        sleeping.append(asleep)
        if until not in self._ending:
            self._ending[until] = []
            heapq.heappush(self._ends, until)
        self._ending[until].append(node)

    def retire(self, node: int) -> None:
        """An awaited node has no more windows. Its radio stays off."""
        self.awaited.remove(node)
        self._listening[node] = False

    def advance(self) -> Step:
        assert not self.awaited, "a node still owes its window"
        start, end, opened = self.now, heapq.heappop(self._ends), self._opened
        promised = self._promised()
        self._clear_intake()
        self._queue.add(promised)
        traffic = self._queue.take(end)
        arrived = receivers = traffic.frames
        if len(traffic):
            listening = np.frombuffer(self._listening, np.bool_)
            arrived, receivers = self._channel.first_arrivals(traffic, listening)
        heard = self._heard
        answers = {node: heard[node] for node in sorted(self._ending.pop(end))}
        step = Step(start, end, opened, promised, traffic, arrived, receivers, answers)
        if len(arrived):
            self.deliver(step)
        for node in answers:
            heard[node] = {}
        self.now = end
        self.awaited.update(answers)
        return step

    def _take_sends(self, node: int, until: int, sends: Sequence[Send]) -> None:
        payloads, groups, repeats, limit = [], [], [], self._payload_limit_bytes
        for payload, rounds in sends:
            if count := len(rounds):
                if len(payload) > limit:
                    size = len(payload)
                    raise WindowError(f"a payload of {size} bytes is over the limit of {limit}")
                payloads.append(payload)
                groups.append(rounds)
                repeats.append(count)
        if not payloads:
            return
        try:
            if sum(repeats) < _MANY_ROUNDS or not self._took_in_bulk(groups, until):
                self._rounds.fromlist(self._checked(groups, until))
        except TypeError:
            raise WindowError("a round must be an integer") from None
        self._senders.append(node)
        self._frames_each.append(len(payloads))
        self._payloads += payloads
        self._repeats.fromlist(repeats)

    def _checked(self, groups: list[Sequence[int]], until: int) -> list[int]:
        """Each frame's rounds in ascending order, laid end to end."""
        rounds: list[int] = []
        for group in groups:
            rounds.extend(group)
        ascending = rounds
        if not all(map(lt, rounds, rounds[1:])):
            rounds = list(chain.from_iterable(map(sorted, groups)))
            ascending = sorted(rounds)
            if any(map(eq, ascending, ascending[1:])):
                raise WindowError("two sends share a round, and a radio sends one frame at a time")
        if ascending[0] < self.now or ascending[-1] >= until:
            stray = ascending[0] if ascending[0] < self.now else ascending[-1]
            raise WindowError(
                f"a send in round {stray} is outside its window, {self.now} to {until - 1}"
            )
        return rounds

    def _took_in_bulk(self, groups: list[Sequence[int]], until: int) -> bool:
        """Takes rounds that ascend within the window, and leaves all others to `_checked`."""
        try:
            rounds = np.concatenate([_as_array(group) for group in groups], dtype=np.int64)
        except (OverflowError, ValueError):
            return False
        if rounds.shape != (sum(map(len, groups)),):
            return False
        if rounds[0] < self.now or rounds[-1] >= until or (rounds[1:] <= rounds[:-1]).any():
            return False
        self._rounds.frombytes(rounds.data.cast("B"))
        return True

    def _promised(self) -> Frames:
        if not self._payloads:
            return NO_FRAMES
        senders, each, repeats, rounds = (
            np.frombuffer(column, np.int64)
            for column in (self._senders, self._frames_each, self._repeats, self._rounds)
        )
        return Frames(senders.repeat(each), self._payloads, repeats, rounds)

    def _clear_intake(self) -> None:
        self._opened = Opened([], [], [])
        self._payloads: list[bytes] = []
        self._senders, self._frames_each = array("q"), array("q")
        self._repeats, self._rounds = array("q"), array("q")

    def _add_to_answers(self, step: Step) -> None:
        heard, traffic, payloads = self._heard, step.traffic, step.traffic.payloads
        columns = (step.receivers, traffic.frames[step.arrived], traffic.rounds[step.arrived])
        for receiver, frame, arrival_round in zip(*(c.tolist() for c in columns), strict=True):
            heard[receiver].setdefault(payloads[frame], arrival_round)


def _as_array(rounds: Sequence[int]) -> Ints:
    """The protobuf runtime can hand over its numbers without making an object of each."""
    if hasattr(rounds, "__array__"):
        return np.asarray(rounds)
    return np.frombuffer(array("q", rounds), np.int64)
