"""What the medium saw while a service ran, so that its check need not take the nodes' word.

Payloads are opaque to the medium. It can tell who sent when, and which links carried a frame.
"""

from collections.abc import Collection, Mapping
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from backbone_lab.checks.evidence import Graph, induced
from backbone_medium.arrays import Bools, Ints
from backbone_medium.phy.network import Network
from backbone_medium.phy.traffic import Traffic
from backbone_medium.recording.trace_reader import column, replay
from backbone_medium.rounds.clock import ROUND_LIMIT
from backbone_medium.rounds.steps import Step

NEVER = ROUND_LIMIT


class Sends(NamedTuple):
    first_rounds: Ints  # of each node, or NEVER
    counts: Ints  # of each node's frames
    last_round: int
    frames: int


class _Stage:
    """From the round in which it was announced until another stage is."""

    def __init__(self, network: Network, start: int) -> None:
        self.start = start
        self.first_sends = np.full(network.size, NEVER)
        self.counts = np.zeros(network.size, np.int64)
        self.last_send = self.frames = 0
        self.first_arrivals = np.full(len(network.link_senders), NEVER)  # by link

    def add(self, traffic: Traffic, arrival_rounds: Ints, links: Ints) -> None:
        np.minimum.at(self.first_sends, traffic.senders, traffic.rounds)
        np.add.at(self.counts, traffic.senders, 1)
        np.minimum.at(self.first_arrivals, links, arrival_rounds)
        self.last_send = int(traffic.rounds[-1])
        self.frames += len(traffic)


class Seen:
    """One service on the air. Nodes are numbered as in `Evidence`, which leaves out those lost.

    `first_arrivals` has, for each node, a round before which no frame of the service reached it.
    `sends` is None if the service had no stage of its own, to tell its frames from others.
    """

    def __init__(
        self, network: Network, finished: Bools, arrivals: Ints, sends: Sends | None, planned: bool
    ) -> None:
        """`arrivals` has such a round for each link."""
        self.sends = sends
        self.planned = planned
        first_arrivals = np.full(network.size, NEVER)
        np.minimum.at(first_arrivals, network.link_receivers, arrivals)
        self.first_arrivals = first_arrivals[finished]
        self._finished, self._indices = finished, np.flatnonzero(finished)
        self._reached: dict[int, Bools] = {}
        self._graph = network.adjacency.copy()  # with the lost nodes, which may have relayed
        self._graph.data[arrivals == NEVER] = 0
        self._graph.eliminate_zeros()

    def carried(self) -> Graph:
        """The links that carried a frame, from row to column."""
        return induced(self._graph, self._finished)

    def reached_from(self, node: int) -> Bools:
        """The nodes to which a path of such links leads."""
        group = self._groups[self._indices[node]]
        if group not in self._reached:
            self._reached[group] = self._search(self._graph, node)
        return self._reached[group]

    def reaching(self, node: int) -> Bools:
        """The nodes from which one does."""
        return self._search(csr_array(self._graph.T), node)

    @cached_property
    def _groups(self) -> Ints:
        """Nodes that reach each other reach the same others, which spares gossip its searches."""
        return connected_components(self._graph, connection="strong")[1].astype(np.int64)

    def _search(self, graph: Graph, node: int) -> Bools:
        found = np.zeros(len(self._finished), np.bool_)
        found[breadth_first_order(graph, int(self._indices[node]))[0]] = True
        return found[self._finished]


class Observer:
    """Watches a run step by step, and more closely during a stage that has a service's name.

    `openings` has, for each such name, the stage with which that service begins.
    """

    def __init__(self, network: Network, openings: Mapping[str, str]) -> None:
        self._network = network
        self._openings = openings
        self._announced_at: dict[str, int] = {}
        self._stage_starts: dict[str, dict[int, int]] = {}  # by name, and by its service's start
        self._stages: dict[str, list[_Stage]] = {}  # of each name, the first and the latest
        self._current: list[_Stage] = []
        self._carried_before = np.zeros(len(network.link_senders), np.int64)  # by link: a round

    def record(self, step: Step) -> None:
        self._announce(step.stages, step.start)
        self._add(step.traffic, step.traffic.rounds[step.arrived], step.links)

    def read_trace(self, path: Path) -> int:
        """Returns the rounds that it covers. Raises TraceError or ValueError if it is damaged."""
        end = 0
        for step, traffic, _ in replay(path, self._network.size):
            arrivals, end = step.arrivals, step.end
            self._announce(step.stages, step.start)
            senders, receivers = column(arrivals.senders), column(arrivals.receivers)
            links = self._network.links_between(senders, receivers)
            self._add(traffic, step.start + column(arrivals.offsets), links)
        return end

    def starts(self, name: str) -> Collection[int]:
        """The rounds in which a service of that name was seen to begin."""
        return self._stage_starts.get(name, {}).keys()

    def seen(self, name: str, start: int, finished: Bools, planned: bool) -> Seen:
        """The service of that name, which by the nodes' reports began in round `start`."""
        since = self._stage_starts.get(name, {}).get(start, start)
        for stage in self._stages.get(name, ()):
            # A user's collection calls back, and a callback may begin a stage in the middle of it.
            if stage.start == since and (planned or since == start):
                by_node = stage.first_sends[finished], stage.counts[finished]
                sends = Sends(*by_node, stage.last_send, stage.frames)
                return Seen(self._network, finished, stage.first_arrivals, sends, planned)
        arrivals = np.where(self._carried_before > max(since, 0), since, NEVER)
        return Seen(self._network, finished, arrivals, None, planned)

    def _announce(self, names: Collection[str], start: int) -> None:
        if not names:
            return
        self._announced_at |= dict.fromkeys(names, start)
        self._current = []
        for name in self._openings.keys() & names:
            service_start = self._announced_at.pop(self._openings[name], start)
            self._stage_starts.setdefault(name, {})[service_start] = start
            self._current.append(_Stage(self._network, start))
            self._stages[name] = [*self._stages.get(name, ())[:1], self._current[-1]]

    def _add(self, traffic: Traffic, arrival_rounds: Ints, links: Ints) -> None:
        if len(traffic):
            self._carried_before[links] = arrival_rounds + 1
            for stage in self._current:
                stage.add(traffic, arrival_rounds, links)
