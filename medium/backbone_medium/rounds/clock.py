"""The round clock: one open window a node, resolved up to the earliest end. No I/O."""

import heapq
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from backbone_medium.arrays import Ints
from backbone_medium.errors import WindowError
from backbone_medium.phy.channel import Channel
from backbone_medium.phy.traffic import Frames, Traffic, TrafficQueue
from backbone_medium.rounds.validation import Send, Validator

ROUND_LIMIT = 1 << 62
_INTEGERS = (int, np.integer)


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
    arrived: Ints  # each frame's first arrivals: indices in `traffic`, over which link, at whom
    links: Ints
    receivers: Ints
    stages: tuple[str, ...]  # those that the windows opened have announced


class RoundClock:
    """Equal to lockstep, because a node cannot react inside its own window.

    `awaited` holds the nodes that owe a window. Once it is empty, call `advance`.
    """

    def __init__(self, channel: Channel, payload_limit_bytes: int) -> None:
        self.now = 0
        self.awaited = set(range(channel.network.size))
        self._channel = channel
        self._payload_limit_bytes = payload_limit_bytes
        self._listening = bytearray(channel.network.size)  # quicker than an array to set singly
        self._ending: dict[int, list[int]] = {}
        self._ends: list[int] = []
        self._queue = TrafficQueue()
        self._opened, self._validator = Opened([], [], []), Validator(0, payload_limit_bytes)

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
            self._validator.add(node, until, sends)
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

    def advance(self, stages: tuple[str, ...] = ()) -> Step:
        assert not self.awaited, "a node still owes its window"
        start, end, opened = self.now, heapq.heappop(self._ends), self._opened
        promised = self._validator.frames()
        self._opened, self._validator = (
            Opened([], [], []),
            Validator(end, self._payload_limit_bytes),
        )
        self._queue.add(promised)
        traffic = self._queue.take(end)
        arrived = links = traffic.frames
        if len(traffic):
            listening = np.frombuffer(self._listening, np.bool_)
            arrived, links = self._channel.first_arrivals(traffic, listening)
        receivers = self._channel.network.link_receivers[links]
        self.now = end
        self.awaited.update(self._ending.pop(end))
        return Step(start, end, opened, promised, traffic, arrived, links, receivers, stages)
