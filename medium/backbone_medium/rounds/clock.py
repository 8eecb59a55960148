"""The round clock: one open window a node, resolved up to the earliest end. No I/O."""

from collections.abc import Sequence

from backbone_medium.errors import WindowError
from backbone_medium.phy.channel import Channel
from backbone_medium.phy.faults import Switch
from backbone_medium.phy.traffic import NEVER, TrafficQueue
from backbone_medium.rounds.agenda import Agenda
from backbone_medium.rounds.listeners import Listeners
from backbone_medium.rounds.outboxes import Outboxes
from backbone_medium.rounds.steps import Journal, Step
from backbone_medium.rounds.validation import (
    ROUND_LIMIT,
    Send,
    Validator,
    checked_end,
    checked_listens,
    sends_by_round,
)

__all__ = ["ROUND_LIMIT", "Played", "RoundClock"]

_FEW_SENDS = 24  # of the windows that open together; arrays are faster for more

Sent = tuple[int, int, bytes, list[int]]  # a round, a sender, its payload, and who received it
Played = Step | Sequence[Sent]


class RoundClock:
    """Equal to lockstep, because a node cannot react inside its own window.

    `awaited` holds the nodes that owe a window. Once it is empty, call `advance`.

    A window is reactive if it chooses its rounds or may end early. While one is open, each round
    with a frame is played by itself, in plain Python, and so are the rounds of a few stray frames.
    Otherwise all rounds up to the earliest end are resolved at once, as arrays.
    """

    def __init__(self, channel: Channel, payload_limit_bytes: int) -> None:
        size = channel.network.size
        self.channel = channel
        self.now = self.transmissions = self.last_boot = 0
        self.awaited = set(range(size))
        self.ending_early: set[int] = set()  # the nodes whose window ends with its first frame
        self.journal = Journal(channel.network)
        self._payload_limit_bytes = payload_limit_bytes
        self._off: set[int] = set()
        self._origins = [0] * size
        self._untils, self._asleep = [0] * size, [True] * size  # of each node's last window
        self._ending: Agenda[None] = Agenda()
        self._listeners = Listeners(self._origins, self.journal)
        # A send waits either by round, or in the columns of the validator and then of the queue.
        self._by_round = Outboxes(size)
        self._validator, self._queue = Validator(payload_limit_bytes), TrafficQueue()

    @property
    def finished(self) -> bool:
        return self._ending.first == NEVER and not self.awaited

    @property
    def next_end(self) -> int:
        """Where `advance` will stop, once no node is awaited."""
        if self._validator.has_frames or self._queue.first < self._ending.first:
            self._gather_sends(self._ending.first)
        end, round = self._ending.first, self._by_round.first
        return end if end <= round else round + 1

    def origin(self, node: int) -> int:
        """The round in which it last booted. It counts its own rounds from there."""
        return self._origins[node]

    def is_on(self, node: int) -> bool:
        return node not in self._off

    def is_booting(self, node: int) -> bool:
        """Whether the window that an awaited node owes is the first of its life."""
        return self._origins[node] == self.now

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
        now, origin, choosing = self.now, self._origins[node], self._listeners.choosing
        if node not in self.awaited:
            raise WindowError("a window came while the one before was still open")
        if start != now - origin:
            raise WindowError(f"the window starts at round {start}, but it is round {now - origin}")
        if type(until) is not int or not start < until <= ROUND_LIMIT:
            until = checked_end(start, until)
        if first or listens or choosing or self.ending_early:
            chosen = checked_listens(listens, start, until, asleep) if listens else []
            limit_bytes = self._payload_limit_bytes
            by_round = sends_by_round(sends, start, until, origin, limit_bytes) if sends else {}
            self._by_round.replace(node, now, by_round)
            if chosen or node in choosing:
                self._listeners.choose(node, now, chosen)
            if first:
                self.ending_early.add(node)
            else:
                self.ending_early.discard(node)
        elif sends:
            self._validator.add(node, sends, start, until, origin)
        self.awaited.remove(node)
        until += origin
        if asleep != self._asleep[node]:
            self._asleep[node] = asleep
            self._listeners.set_asleep(node, asleep)
        elif until == self._untils[node]:
            return
        if self._untils[node] > now:
            self._ending.remove(self._untils[node], node)
        self._ending.add(until, node, None)
        self._untils[node] = until
        self.journal.windows += (node, now, until, asleep)

    def carry_on(self) -> None:
        """Each node still awaited has woken early, and takes the rest of its window as its next."""
        self.awaited.clear()

    def retire(self, node: int) -> None:
        """A node has no more windows, and what is left of its last one is dropped."""
        if self._untils[node] > self.now:
            self._ending.remove(self._untils[node], node)
            self._by_round.replace(node, self.now, {})
            if node not in self.ending_early:
                self._by_round.cancel(node)
                self._queue.add(self._validator.take())
                self._queue.cancel(node)
            self._untils[node] = self.now
            self.journal.windows += (node, self.now, self.now, True)
        self.awaited.discard(node)
        self.ending_early.discard(node)
        self._asleep[node] = True
        self._listeners.set_asleep(node, True)
        self._listeners.choose(node, self.now, [])

    def switch(self, node: int, on: bool) -> None:
        """Cut a node's power, or power it up. It is then awaited, at its own round 0."""
        self.retire(node)
        self.journal.switches.append(Switch(self.now, node, on))
        if on:
            self._off.discard(node)
            self._origins[node] = self.last_boot = self.now
            self.awaited.add(node)
        else:
            self._off.add(node)

    def advance(self, limit: int = NEVER) -> Played:
        """Move to `next_end`, or to `limit` if that is sooner."""
        assert not self.awaited, "a node still owes its window"
        end = self.next_end
        if end > limit:
            end = limit
        played: Played = ()
        if self._by_round.first < end:
            played = self._play_round(end - 1)
        elif self._queue.first < end:
            played = self._play_at_once(end)
        self.now = end
        if self._ending.first == end:
            self.awaited.update(self._ending.pop())
        return played

    def end_step(self) -> None:
        """Make the journal's notes so far into a step."""
        if self.journal.start < self.now or self.journal.switches:
            for node in self._listeners.choosing:
                self._listeners.note(node, self.now)
            self.journal.cut(self.now)

    def _gather_sends(self, end: int) -> None:
        """Leave all that are due before `end` in one place: by round, or in the queue."""
        is_reactive = self.ending_early or self._listeners.choosing
        if self._validator.has_frames:
            if is_reactive or self._validator.count <= _FEW_SENDS:
                self._by_round.extend(self._validator.take_one_by_one())
            else:
                self._queue.add(self._validator.take())
        if self._queue.first < end:
            if is_reactive:
                self._by_round.extend(self._queue.take_frames(end).one_by_one())
            elif self._by_round.first < end:
                self._queue.add(self._by_round.take_frames(end))

    def _play_round(self, round: int) -> list[Sent]:
        senders, payloads = self._by_round.take_round()
        listeners, played, receivers = self._listeners, [], []
        audiences = self.channel.audiences(round, senders, payloads, listeners.among)
        for index, sender in enumerate(senders):
            played.append((round, sender, payloads[index], audiences[index]))
            receivers += audiences[index]
            if sender in listeners.choosing:
                listeners.sends_in(sender, round)
        self.awaited = self.ending_early.intersection(receivers)
        self.journal.sent += played
        self.transmissions += len(played)
        return played

    def _play_at_once(self, end: int) -> Step:
        if self.journal.start < self.now:
            self.end_step()
        frames = self._queue.take_frames(end)
        traffic = frames.in_round_order()
        arrived, links = self.channel.first_arrivals(traffic, self._listeners.awake)
        self.transmissions += len(traffic)
        return self.journal.cut_with(end, frames, traffic, arrived, links)
