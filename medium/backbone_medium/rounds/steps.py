"""What the radios did, gathered into steps for the recorders."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from backbone_medium.arrays import Bools, Ints
from backbone_medium.phy.faults import Switch
from backbone_medium.phy.network import Network
from backbone_medium.phy.traffic import Frames, Traffic

_STEP_SIZE = 1 << 13  # about the numbers in a step: more would not stay in the cache


class Opened(NamedTuple):
    """Windows by column, in order of their starts. Each replaces its node's last one.

    One that ends where it starts turns the radio off. A node that wakes early and then carries on
    to the same end has no new one.
    """

    nodes: Ints
    starts: Ints
    untils: Ints
    asleep: Bools


class Chosen(NamedTuple):
    """The rounds in which nodes that were asleep listened after all, in no order."""

    nodes: Ints
    rounds: Ints


class Step(NamedTuple):
    """The rounds from `start` up to `end`, which may be many advances of the clock."""

    start: int
    end: int
    opened: Opened
    chosen: Chosen
    switches: Sequence[Switch]  # up to and including round `end`
    stages: tuple[str, ...]  # those announced in round `start`
    frames: Frames  # all that was sent; who listens is the same in all rounds of one frame
    traffic: Traffic  # the same in round order
    arrived: Ints  # each frame's first arrivals: indices in `traffic`, over which link, at whom
    links: Ints
    receivers: Ints


class Journal:
    """Notes small things in plain lists, and makes arrays of many at once.

    numpy takes as long for one number as Python does for fifty, so recorders are not shown each
    round. `ready` holds the steps that have been cut and not yet taken.
    """

    def __init__(self, network: Network) -> None:
        self.start = 0
        self.ready: list[Step] = []
        self.stages: tuple[str, ...] = ()
        self.switches: list[Switch] = []
        self.windows: list[int] = []  # four numbers for each, as in `Opened`
        self.chosen: list[tuple[int, int, list[int]]] = []  # a node, its round 0, its own rounds
        self.sent: list[tuple[int, int, bytes, list[int]]] = []  # round, sender, payload, receivers
        self._network = network

    def is_full(self) -> bool:
        """Whether it is time to cut a step, so that an endless run takes no more memory."""
        return len(self.sent) * 8 + len(self.windows) + len(self.chosen) >= _STEP_SIZE

    def cut(self, end: int) -> None:
        """End a step of the transmissions in `sent`, each as a frame of its own."""
        rounds, senders, payloads, audiences = _columns(self.sent, 4)
        self.sent = []
        frames = Frames(_ints(senders), payloads, np.ones(len(payloads), np.int64), _ints(rounds))
        traffic = Traffic(frames.rounds, np.arange(len(payloads)), frames.senders, payloads)
        counts, receivers = _flattened(audiences)
        arrived = traffic.frames.repeat(counts)
        links = self._network.find(frames.senders[arrived], receivers)
        self.cut_with(end, frames, traffic, arrived, links)

    def cut_with(
        self, end: int, frames: Frames, traffic: Traffic, arrived: Ints, links: Ints
    ) -> Step:
        """End a step whose transmissions are arrays already."""
        step = Step(
            self.start,
            end,
            self._take_opened(end),
            self._take_chosen(),
            self.switches,
            self.stages,
            frames,
            traffic,
            arrived,
            links,
            self._network.link_receivers[links],
        )
        self.start, self.switches, self.stages = end, [], ()
        self.ready.append(step)
        return step

    def _take_opened(self, end: int) -> Opened:
        """Windows that open at `end` are left for the next step."""
        windows = self.windows
        count = 4 * bisect_left(range(1, len(windows), 4), end, key=windows.__getitem__)
        nodes, starts, untils, asleep = _ints(windows[:count]).reshape(-1, 4).T
        del windows[:count]
        return Opened(nodes, starts, untils, asleep > 0)

    def _take_chosen(self) -> Chosen:
        if not self.chosen:
            return NONE_CHOSEN
        nodes, origins, groups = _columns(self.chosen, 3)
        self.chosen = []
        counts, rounds = _flattened(groups)
        return Chosen(_ints(nodes).repeat(counts), rounds + _ints(origins).repeat(counts))


def _columns(rows: Sequence[tuple[Any, ...]], width: int) -> list[tuple[Any, ...]]:
    return list(zip(*rows, strict=True)) or [()] * width


def _ints(values: Sequence[int]) -> Ints:
    return np.fromiter(values, np.int64, len(values))


def _flattened(groups: Sequence[list[int]]) -> tuple[Ints, Ints]:
    """The length of each group, and all their values."""
    counts = np.fromiter(map(len, groups), np.int64, len(groups))
    return counts, np.fromiter(chain.from_iterable(groups), np.int64, counts.sum())


NONE_CHOSEN = Chosen(_ints(()), _ints(()))
