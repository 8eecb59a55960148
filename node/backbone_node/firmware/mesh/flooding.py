"""Broadcasts, along every edge of the tree.

Each node keeps a short log of them, and each child keeps its log equal to its parent's. A parent
sends a new entry after two beacons, since members hear only every second one. Beacons also say how
long the log has grown, so a child knows what it has missed, and fetches that. What a child has
first, it hands up.
"""

from ..messages.mesh import Ack, BroadcastDown, BroadcastUp, Fetch
from .messages import Message, Seen
from .neighbours import Neighbour
from .parents import Parents
from .schedule import CYCLE
from .state import State

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .node import Requests

_LOG_ENTRIES = 16
_SEEN_ENTRIES = 64
_LIFETIME = 72 * CYCLE  # of an entry, which outlasts a repair of the tree
_LEAST_LIFETIME = 8 * CYCLE  # a node's own broadcast may not push out an entry that is younger
_MOST_AFTER_BEACON = 4


class _Entry:
    def __init__(self, message: Message, position: int, round: int) -> None:
        self.message = message
        self.position = position
        self.logged_at = round


class Flooding:
    def __init__(self, state: State, parents: Parents) -> None:
        self.count = 0  # of the entries ever logged
        self._radio = state.radio
        self._mac = state.mac
        self._tree = state.tree
        self._parents = parents
        self._time = state.time
        self._inbox = state.inbox
        self._seen = Seen(_SEEN_ENTRIES)
        self._log: list[_Entry] = []
        self._early: list[Message] = []  # our own, until we have a route and so the network's time
        self._counts = (0, 0)  # at our last two beacons
        self._parent: Neighbour | None = None  # whom the next two are about
        self._fetched = 0  # we have the parent's log up to this position
        self._owed: list[_Entry] = []  # which the parent may lack

    def submit(self, message: Message) -> bool:
        """Take one of the node's own broadcasts."""
        young_from = self._radio.now - _LEAST_LIFETIME
        young = [entry for entry in self._log if entry.logged_at > young_from]
        if len(young) + len(self._early) >= _LOG_ENTRIES:
            return False
        self._early.append(message)
        self._publish()
        return True

    def tick(self, now: int) -> None:
        self._publish()
        while self._log and now >= self._log[0].logged_at + _LIFETIME:
            self._forget_oldest()

    def requests(self) -> "Requests":
        parent = self._tree.parent
        if parent is not self._parent:
            self._parent, self._fetched, self._owed = parent, 0, list(self._log)
        if parent and self._fetched < parent.beacon.broadcasts:
            return [(parent, self._fetch)]
        return [(parent, self._hand_up)] if parent and self._owed else []

    def take_news(self) -> "list[tuple[object, ...]]":
        """The fields of the frames that are to follow this beacon."""
        start, self._counts = self._counts[0], (self._counts[1], self.count)
        if start == self.count or not self._tree.children:
            return []
        new = [entry for entry in self._log if entry.position >= start]
        return [self._fields(entry) for entry in new[:_MOST_AFTER_BEACON]]

    def on_parent_beacon(self, parent: Neighbour) -> None:
        if self._fetched < parent.beacon.broadcasts:
            end = self._radio.now + min(parent.beacon.following, _MOST_AFTER_BEACON)
            for round in range(self._radio.now, end):
                self._mac.listen_in(round)
            parent.not_before = max(parent.not_before, end)

    def on_down(self, sender: int, frame: BroadcastDown) -> None:
        if self._parent and sender == self._parent.label:
            self._take(frame)
            self._owed = [entry for entry in self._owed if not _is_same(entry.message, frame)]
            if frame.position == self._fetched:
                self._fetched += 1

    def on_up(self, child: int, frame: BroadcastUp) -> None:
        self._take(frame)
        self._mac.reply(Ack, child, False)

    def on_fetch(self, child: int, fetch: Fetch) -> None:
        for entry in self._log:
            if entry.position >= fetch.position:
                self._mac.reply(BroadcastDown, *self._fields(entry))
                return
        self._mac.reply(Ack, child, False)

    async def _fetch(self, parent: Neighbour) -> None:
        reply = await self._mac.ask(parent, Fetch, self._fetched)
        if type(reply) is BroadcastDown:
            if reply.is_oldest:  # else a later position is the reply to a sibling's request
                self._fetched = max(self._fetched, reply.position)
            self.on_down(parent.label, reply)
        elif type(reply) is Ack:
            self._fetched = parent.beacon.broadcasts
        self._parents.on_answer(parent, reply is not None)

    async def _hand_up(self, parent: Neighbour) -> None:
        message = self._owed[0].message
        ack = await self._mac.ask(
            parent, BroadcastUp, message.source, message.stamp, message.sequence, message.data
        )
        if type(ack) is Ack:
            self._owed.pop(0)
        self._parents.on_answer(parent, type(ack) is Ack)

    def _publish(self) -> None:
        while self._early and self._tree.has_route():
            message = self._early.pop(0)
            message.stamp = self._time.unique_stamp(self._radio.now)
            self._seen.add(message)
            self._append(message)

    def _take(self, frame: "BroadcastDown | BroadcastUp") -> None:
        message = Message(frame.source, frame.stamp, frame.sequence, frame.data, True)
        if not self._seen.add(message):
            return
        self._append(message)
        # One from before this boot may have been received before it, too. It is only passed on.
        if message.stamp >= self._time.at_boot:
            self._radio.log("broadcast_received", source=message.source, sequence=message.sequence)
            self._inbox.append(message)

    def _append(self, message: Message) -> None:
        if len(self._log) == _LOG_ENTRIES:
            self._forget_oldest()
        entry = _Entry(message, self.count, self._radio.now)
        self.count += 1
        self._log.append(entry)
        self._owed.append(entry)

    def _forget_oldest(self) -> None:
        entry = self._log.pop(0)
        if entry in self._owed:
            self._owed.remove(entry)

    def _fields(self, entry: _Entry) -> "tuple[object, ...]":
        message, in_log = entry.message, (entry.position, entry is self._log[0])
        return (message.source, message.stamp, message.sequence) + in_log + (message.data,)


def _is_same(message: Message, frame: BroadcastDown) -> bool:
    return message.source == frame.source and message.stamp == frame.stamp
