"""The round clock: one open window a node, resolved up to the earliest end. No I/O."""

from array import array
from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from backbone_medium.errors import WindowError
from backbone_medium.phy.channel import Channel
from backbone_medium.phy.faults import Switch
from backbone_medium.phy.traffic import NEVER, TrafficQueue
from backbone_medium.rounds.agenda import Agenda
from backbone_medium.rounds.steps import Journal, Step
from backbone_medium.rounds.validation import (
    ROUND_LIMIT,
    Send,
    Validator,
    checked_end,
    checked_listens,
    sends_by_round,
)

__all__ = ["ROUND_LIMIT", "Played", "RoundClock", "Step"]

_AWAKE = -1

Sent = tuple[int, int, bytes, list[int]]  # a round, a sender, its payload, and who received it
Played = Step | Sequence[Sent]


class _Node:
    """A node's radio and its last window. `listens` is in its own rounds, the rest in ours."""

    __slots__ = ("asleep", "first", "is_on", "listens", "origin", "sends", "until")

    def __init__(self) -> None:
        self.is_on = True
        self.origin = 0  # the round in which it booted, which it calls round 0
        self.until = 0
        self.asleep = True
        self.first = False
        self.listens: list[int] = []  # those not yet in the journal
        self.sends: dict[int, bytes] = {}  # by round, but for those in the queue


class RoundClock:
    """Equal to lockstep, because a node cannot react inside its own window.

    `awaited` holds the nodes that owe a window. Once it is empty, call `advance`.

    A window is reactive if it chooses its rounds or may end early. While one is open, each round
    with a frame is played by itself. Otherwise all rounds up to the earliest end are resolved at
    once, as arrays.
    """

    def __init__(self, channel: Channel, payload_limit_bytes: int) -> None:
        size = channel.network.size
        self.channel = channel
        self.now = self.transmissions = 0
        self.awaited = set(range(size))
        self.journal = Journal(channel.network)
        self._payload_limit_bytes = payload_limit_bytes
        self._nodes = [_Node() for _ in range(size)]
        self._deaf_until = array("q", [NEVER]) * size  # _AWAKE, or at most its next chosen round
        self._reactive: set[int] = set()
        self._ending, self._sending = Agenda(), Agenda()
        self._validator, self._queue = Validator(payload_limit_bytes), TrafficQueue()

    @property
    def finished(self) -> bool:
        return not self.awaited and self._ending.first == NEVER

    @property
    def next_end(self) -> int:
        """Where `advance` will stop, once no node is awaited."""
        end = self._ending.first
        if self._validator.has_frames:
            self._queue.add(self._validator.take())
        if self._queue.first < end and (self._reactive or self._sending.first < end):
            for round, sender, payload in self._queue.take_frames(end).one_by_one():
                self._nodes[sender].sends[round] = payload
                self._sending.add(round, sender)
        return end if end <= self._sending.first else self._sending.first + 1

    def origin(self, node: int) -> int:
        """The round in which it last booted. It counts its own rounds from there."""
        return self._nodes[node].origin

    def is_on(self, node: int) -> bool:
        return self._nodes[node].is_on

    def is_booting(self, node: int) -> bool:
        """Whether the window that an awaited node owes is the first of its life."""
        return self._nodes[node].origin == self.now

    def open(
        self,
        node: int,
        start: int,
        until: int,
        sends: Sequence[Send],
        asleep: bool,
        listens: Sequence[int] = (),
        first: bool = False,
    ) -> None:
        """Take a node's next window, in its own rounds, or raise WindowError and change nothing."""
        state, now = self._nodes[node], self.now
        origin = state.origin
        if node not in self.awaited:
            raise WindowError("a window came while the one before was still open")
        if start != now - origin:
            raise WindowError(f"the window starts at round {start}, but it is round {now - origin}")
        if type(until) is not int or not start < until <= ROUND_LIMIT:
            until = checked_end(start, until)
        chosen = checked_listens(listens, start, until, asleep) if listens else []
        if not sends:
            by_round = {}
        elif first or chosen or self._reactive:
            by_round = sends_by_round(sends, start, until, origin, self._payload_limit_bytes)
        else:
            by_round = {}
            self._validator.add(node, sends, start, until, origin)

        self.awaited.remove(node)
        if by_round != state.sends:
            self._replace_sends(node, by_round)
        if state.listens:
            self._note_chosen(node)
        state.listens, state.first = chosen, first
        if first or chosen:
            self._reactive.add(node)
        elif self._reactive:
            self._reactive.discard(node)
        self._deaf_until[node] = chosen[0] + origin if chosen else NEVER if asleep else _AWAKE
        until += origin
        if until != state.until or asleep != state.asleep:
            if state.until > now:
                self._ending.remove(state.until, node)
            self._ending.add(until, node)
            state.until, state.asleep = until, asleep
            self.journal.windows += (node, now, until, asleep)

    def retire(self, node: int) -> None:
        """A node has no more windows, and what is left of its last one is dropped."""
        state = self._nodes[node]
        self.awaited.discard(node)
        self._reactive.discard(node)
        self._note_chosen(node)
        self._replace_sends(node, {})
        state.listens, self._deaf_until[node] = [], NEVER
        if state.until > self.now:
            self._ending.remove(state.until, node)
            if not state.first:  # only then can it have sends in the queue
                self._queue.add(self._validator.take())
                self._queue.cancel(node)
            state.until = self.now
            self.journal.windows += (node, self.now, self.now, True)

    def switch(self, node: int, on: bool) -> None:
        """Cut a node's power, or power it up. It is then awaited, at its own round 0."""
        self.retire(node)
        self._nodes[node].is_on = on
        self.journal.switches.append(Switch(self.now, node, on))
        if on:
            self._nodes[node].origin = self.now
            self.awaited.add(node)

    def advance(self, limit: int = NEVER) -> Played:
        """Move to `next_end`, or to `limit` if that is sooner."""
        assert not self.awaited, "a node still owes its window"
        end = self.next_end
        if end > limit:
            end = limit
        played: Played = ()
        if self._sending.first < end:
            played = self._play_round(end - 1)
        elif self._queue.first < end:
            played = self._play_at_once(end)
        self.now = end
        if self._ending.first == end:
            self.awaited |= self._ending.pop()
        return played

    def end_step(self) -> None:
        """Make the journal's notes so far into a step."""
        if self.journal.start < self.now or self.journal.switches:
            for node in self._reactive:
                self._note_chosen(node)
            self.journal.cut(self.now)

    def _play_round(self, round: int) -> list[Sent]:
        nodes, senders = self._nodes, sorted(self._sending.pop())
        payloads = [nodes[sender].sends.pop(round) for sender in senders]
        for sender in senders:
            listens, own = nodes[sender].listens, round - nodes[sender].origin
            if listens and own in listens:  # sending comes before listening
                listens.remove(own)
        audiences = self.channel.audiences(round, senders, payloads, self._listeners)
        played = []
        for sender, payload, receivers in zip(senders, payloads, audiences, strict=True):
            played.append((round, sender, payload, receivers))
            self.awaited.update([node for node in receivers if nodes[node].first])
        self.journal.sent += played
        self.transmissions += len(played)
        return played

    def _play_at_once(self, end: int) -> Step:
        if self.journal.start < self.now:
            self.end_step()
        frames = self._queue.take_frames(end)
        traffic = frames.in_round_order()
        awake = np.frombuffer(self._deaf_until, np.int64) == _AWAKE
        arrived, links = self.channel.first_arrivals(traffic, awake)
        self.transmissions += len(traffic)
        return self.journal.cut_with(end, frames, traffic, arrived, links)

    def _listeners(self, round: int, nodes: list[int]) -> list[int]:
        """Those of `nodes` that listen in this round."""
        deaf_until = self._deaf_until
        return [
            node
            for node in nodes
            if (until := deaf_until[node]) <= round and (until < 0 or self._chose(node, round))
        ]

    def _chose(self, node: int, round: int) -> bool:
        state = self._nodes[node]
        index = bisect_left(state.listens, round - state.origin)
        upcoming = state.listens[index] + state.origin if index < len(state.listens) else NEVER
        self._deaf_until[node] = upcoming
        return upcoming == round

    def _note_chosen(self, node: int) -> None:
        """Move the chosen rounds that have passed to the journal."""
        state = self._nodes[node]
        if count := bisect_left(state.listens, self.now - state.origin):
            self.journal.chosen.append((node, state.origin, state.listens[:count]))
            del state.listens[:count]

    def _replace_sends(self, node: int, sends: dict[int, bytes]) -> None:
        state = self._nodes[node]
        for round in state.sends:
            if round not in sends:
                self._sending.remove(round, node)
        for round in sends:
            self._sending.add(round, node)
        state.sends = sends
