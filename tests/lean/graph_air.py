"""Step a protocol on any graph, with no interference, and keep all that went on the air."""

import json
from bisect import bisect_left
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple
from unittest.mock import patch

from backbone_node.firmware import air
from backbone_node.firmware.knowledge import Knowledge
from backbone_node.firmware.messages.link import Window
from backbone_node.portable.stepper import Stepper


class Frame(NamedTuple):
    sender: int
    message: Any
    rounds: list[int]
    payload: bytes


class Arrival(NamedTuple):
    round: int
    sender: int
    message: Any


@dataclass
class Record:
    """`frames` is of the whole network. The other collections are by label."""

    graph: Any
    knowledge: Knowledge
    frames: list[Frame] = field(default_factory=list)
    windows: dict[int, list[Window]] = field(default_factory=dict)
    arrivals: dict[int, list[Arrival]] = field(default_factory=dict)
    reports: dict[int, dict] = field(default_factory=dict)

    def sent(self, *kinds):
        return [frame for frame in self.frames if type(frame.message) in kinds]

    def heard(self, node, kind):
        return [arrival for arrival in self.arrivals[node] if type(arrival.message) is kind]

    def with_role(self, *roles):
        return {v for v, report in self.reports.items() if report["role"] in roles}

    def timetable(self, node):
        """(name, rounds) for each stage, as the node announced and spent them."""
        firsts = [window for window in self.windows[node] if window.stage]
        ends = [window.start for window in firsts[1:]] + [self.windows[node][-1].until]
        return [(first.stage, end - first.start) for first, end in zip(firsts, ends, strict=True)]


@patch.object(air, "decode", lru_cache(4096)(air.decode))  # many listeners get each payload
def play(protocol, graph, *, lost=lambda frame, listener: False, audible=None, **known):
    """Run `protocol` at each node of `graph`, whose nodes are their own labels.

    A listener gets every frame of its neighbours in `audible`, by default the graph itself,
    unless `lost` says otherwise. That is asked once for all the copies that a window holds.
    """
    degree = max(len(graph[v]) for v in graph)
    known = {"n": len(graph), "label_space": max(graph) + 1, "max_degree": degree} | known
    record = Record(graph, Knowledge(label=0, neighbours=(), **known))
    nodes = {v: Stepper(protocol, Knowledge(label=v, neighbours=graph[v], **known)) for v in graph}
    inbox = {v: [] for v in graph}
    waiting = {}

    def take(v, move):
        if not isinstance(move, Window):
            record.reports[v] = json.loads(move.report)["backbone"]
            return
        record.windows[v].append(move)
        waiting.setdefault(move.until, []).append(v)
        busy = [r for _, rounds in move.sends for r in rounds]
        assert len(set(busy)) == len(busy), f"{v} sends two frames in one round"
        for payload, rounds in move.sends:
            assert move.start <= rounds[0] <= rounds[-1] < move.until, f"{v} sends out of time"
            assert list(rounds) == sorted(rounds)
            record.frames.append(Frame(*air.decode(payload), list(rounds), payload))
            for w in (audible or graph)[v]:
                inbox[w].append(record.frames[-1])

    for v, node in nodes.items():
        record.windows[v], record.arrivals[v] = [], []
        take(v, node.start())
    while waiting:
        now = min(waiting)
        for v in waiting.pop(now):
            window, first = record.windows[v][-1], {}
            for frame in () if window.asleep else inbox[v]:
                copies = frame.rounds[bisect_left(frame.rounds, window.start) :][:1]
                if copies and copies[0] < now and frame.payload not in first:
                    first[frame.payload] = (copies[0], frame)
            inbox[v] = [frame for frame in inbox[v] if frame.rounds[-1] >= now]
            arrived = sorted((r, raw, f) for raw, (r, f) in first.items() if not lost(f, v))
            record.arrivals[v] += [Arrival(r, f.sender, f.message) for r, _, f in arrived]
            take(v, nodes[v].resume([(r, raw) for r, raw, _ in arrived]))
    return record
