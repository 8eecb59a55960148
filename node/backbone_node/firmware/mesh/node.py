"""The node's loop: it beacons, makes the request that is due first, and answers what it hears."""

from ..backbone import LEADER
from ..messages import mesh as kinds
from ..radio import Radio
from .collection import Collection
from .flooding import Flooding
from .mac import EVERY_ROUND, Mac
from .messages import Message
from .neighbours import ALERT_ROUNDS, Neighbour, Neighbours
from .parents import PADDING, Parents
from .schedule import BRISK, MEMBER_STRIDE, QUICK, SLOW, NetworkTime
from .search import Search
from .tree import Tree

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Awaitable, Callable
    from typing import Any, TypeAlias

    # Whom to ask, and the coroutine that asks once that neighbour listens.
    Request: TypeAlias = tuple[Neighbour, Callable[[Neighbour], Awaitable[None]]]
    Requests: TypeAlias = list[Request]

_FROM_CHILDREN = (kinds.Join, kinds.Reading, kinds.BroadcastUp, kinds.Fetch)


class Node:
    def __init__(self, radio: Radio, label: int, network: int, is_sink: bool) -> None:
        self.inbox: list[Message] = []
        self.time = time = NetworkTime()
        self.mac = mac = Mac(radio, label, network)
        self._neighbours = neighbours = Neighbours()
        self._search = Search(mac, neighbours)
        self.tree = tree = Tree(radio, label, is_sink, time, self._search)
        self._parents = parents = Parents(radio, mac, neighbours, tree, time)
        self.collection = Collection(radio, mac, tree, parents, time, self.inbox)
        self.flooding = Flooding(radio, mac, tree, parents, time, self.inbox)
        self._radio = radio
        self._label = label
        self._stride = 0
        self._beacon_due = 0
        self._invited: Neighbour | None = None

    async def step(self, until: int) -> None:
        """Do the next thing, and return by round `until` or just after what is being sent."""
        now, tree, parents = self._radio.now, self.tree, self._parents
        if tree.parent and now > parents.beacon_due:
            parents.on_missed_beacon(tree.parent)
        self._keep_cycle(now)
        until = min(until, self._beacon_due)
        if tree.parent:
            until = min(until, parents.beacon_due + 1)
        for neighbour, ask in self._requests(now):
            chance = self._next_chance(neighbour, max(now, self.mac.free_from))
            if chance == now:
                await ask(neighbour)
                return
            until = min(until, chance)
        for round, sender, message in await self.mac.listen(until, self._pace(now)):
            self._on_frame(round, sender, message)

    def _keep_cycle(self, now: int) -> None:
        """Beacon when it is time, and do the slow work along with that."""
        if self._stride and now >= self._beacon_due:
            self.tree.end_leases(now)
            self._parents.tick(now)
            self._search.tick(now, self.tree.rank)
            self.flooding.tick(now)
            if now == self._beacon_due >= self.mac.free_from and self.tree.has_route():
                self._beacon(now)
                self.flooding.follow_beacon()
            self._stride = 0
        is_settled_member = self.tree.role != LEADER and now >= self._search.survey_until
        stride = MEMBER_STRIDE if is_settled_member else 1
        if stride != self._stride:
            self._stride = stride
            self._beacon_due = self.mac.schedule.next_beacon(now + 1, stride)

    def _beacon(self, now: int) -> None:
        tree = self.tree
        tree.advertise()
        is_alert = self._stride == 1
        if is_alert:
            self.mac.alert_until = now + ALERT_ROUNDS
        root_is_sink, root = tree.rank
        route = (root, root_is_sink, tree.stamp, tree.depth, len(tree.children))
        timing = (now, self.time.at(now), is_alert, self._pace(now) == EVERY_ROUND)
        self.mac.send(kinds.Beacon, *route, tree.leads_to_sink(), *timing, self.flooding.count)

    def _pace(self, now: int) -> int:
        tree = self.tree
        if now < self._search.survey_until or tree.is_orphan():
            return EVERY_ROUND
        if tree.is_root and (tree.is_sink or not (tree.children or tree.parent)):
            return QUICK  # the sink is the busiest, and a lone node has only chance to go by
        if tree.role == LEADER or now < self.mac.alert_until or self.collection.is_stranded():
            return BRISK
        return SLOW

    def _requests(self, now: int) -> "Requests":
        wanted = self._parents.requests(now)
        wanted += self.collection.requests(now)
        wanted += self.flooding.requests(now)
        if self._invited:
            wanted.append((self._invited, self._invite))
        return wanted

    def _next_chance(self, neighbour: Neighbour, start: int) -> int:
        """A request and its reply must leave our beacon and the parent's alone."""
        beacons = (self._beacon_due, self._parents.beacon_due)
        chance = neighbour.next_chance(start)
        while chance in beacons or chance + 1 in beacons:
            chance = neighbour.next_chance(chance + 1)
        return chance

    async def _invite(self, neighbour: Neighbour) -> None:
        """Send a beacon in the slot of a neighbour in a lower tree, which may not be searching."""
        self._invited = None
        if self.tree.has_route():
            self._beacon(self._radio.now)

    def _on_frame(self, round: int, sender: int, message: "Any") -> None:
        kind = type(message)
        if kind is kinds.Beacon:
            self._on_beacon(round, sender, message)
        elif kind is kinds.BroadcastDown:
            self.flooding.on_down(sender, message)
        elif message.to == self._label and self.tree.has_route():
            self._on_request(round, sender, message)

    def _on_beacon(self, round: int, sender: int, beacon: kinds.Beacon) -> None:
        self.time.learn(round, beacon.time)
        neighbour = self._neighbours.note(sender, round, beacon, self._parents.candidate)
        self._parents.on_beacon(neighbour)
        if neighbour.is_parent:
            self.flooding.on_parent_beacon(neighbour)
        elif neighbour.rank < self.tree.rank and not beacon.is_searching:
            self.mac.back_off(neighbour, 2)  # others have heard the same beacon
            self._invited = neighbour

    def _on_request(self, round: int, sender: int, request: "Any") -> None:
        kind = type(request)
        if kind in _FROM_CHILDREN:
            self.tree.adopt(sender)
        if kind is kinds.Reading:
            self.collection.on_reading(sender, request)
        elif kind is kinds.Probe:
            self.mac.reply(kinds.Echo, sender, self.mac.was_strong, PADDING)
        elif kind is kinds.Join:
            self.time.learn(round, request.time)
            self.mac.reply(kinds.Ack, sender, False)
        elif kind is kinds.Leave:
            self.tree.release(sender)
            self.mac.reply(kinds.Ack, sender, False)
        elif kind is kinds.BroadcastUp:
            self.flooding.on_up(sender, request)
        elif kind is kinds.Fetch:
            self.flooding.on_fetch(sender, request)
