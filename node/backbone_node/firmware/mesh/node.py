"""The node's loop: it beacons, makes the request that is due first, and answers what it hears."""

from ..messages import mesh as kinds
from .beacons import Beacons
from .collection import Collection
from .flooding import Flooding
from .links import STRONG_DBM
from .mac import EVERY_ROUND
from .neighbours import Neighbour
from .parents import PADDING, Parents
from .schedule import BRISK, SLOW
from .state import State

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Awaitable, Callable
    from typing import Any, TypeAlias

    # Whom to ask, and the coroutine that asks once that neighbour listens. The most urgent first.
    Requests: TypeAlias = list[tuple[Neighbour, Callable[[Neighbour], Awaitable[None]]]]

_FROM_CHILDREN = (kinds.Join, kinds.Reading, kinds.BroadcastUp, kinds.Fetch)


class Node:
    def __init__(self, state: State) -> None:
        self._state = state
        self._parents = Parents(state)
        self.collection = Collection(state, self._parents)
        self.flooding = Flooding(state, self._parents)
        self._beacons = Beacons(state, self.collection, self.flooding)

    async def step(self, until: int) -> None:
        """Do the next thing, and return by round `until` or just after what is being sent."""
        state, parents, beacons = self._state, self._parents, self._beacons
        now, tree, mac = state.radio.now, state.tree, state.mac
        if tree.parent and now > parents.beacon_due:
            parents.on_missed_beacon(tree.parent)
        if now >= beacons.scheduled:
            tree.tick(now)
            parents.tick(now)
            state.search.tick(now, tree.rank, self.collection.is_stranded())
            self.collection.tick()
            self.flooding.tick(now)
        beacons.send_if_due(now)
        if beacons.due < until:
            until = beacons.due
        if tree.parent and parents.beacon_due < until:
            until = parents.beacon_due + 1
        upkeep = parents.requests(now) + beacons.requests()
        for neighbour, ask in upkeep + self.collection.requests() + self.flooding.requests():
            chance = self._next_chance(neighbour, max(now, mac.free_from))
            if chance == now:
                await ask(neighbour)
                return
            until = min(until, chance)
        for round, sender, message in await mac.listen(until, self._pace(now)):
            self._on_frame(round, sender, message)

    def _pace(self, now: int) -> int:
        state = self._state
        if state.is_searching(now):
            return EVERY_ROUND
        pace = state.mac.schedule.pace_at(now)
        return BRISK if pace == SLOW and state.tree.children else pace

    def _next_chance(self, neighbour: Neighbour, start: int) -> int:
        """A request and its reply must leave our beacon and the parent's alone."""
        beacons = (self._beacons.due, self._parents.beacon_due)
        chance = neighbour.next_chance(start)
        while chance in beacons or chance + 1 in beacons:
            chance = neighbour.next_chance(chance + 1)
        return chance

    def _on_frame(self, round: int, sender: int, message: "Any") -> None:
        if type(message) is kinds.Beacon:
            self._on_beacon(round, sender, message)
        elif type(message) is kinds.BroadcastDown:
            self.flooding.on_down(sender, message)
        elif self._state.tree.has_route():
            self._on_request(round, sender, message)

    def _on_beacon(self, round: int, sender: int, beacon: kinds.Beacon) -> None:
        state = self._state
        state.time.learn(round, beacon.time)
        state.search.count_beacon()
        neighbour = state.neighbours.note(sender, round, beacon, self._parents.candidate)
        neighbour.signal_dbm = state.mac.signal_dbm
        self._parents.on_beacon(neighbour)
        if neighbour.is_parent:
            self.flooding.on_parent_beacon(neighbour)
        else:
            self._beacons.on_beacon(neighbour)

    def _on_request(self, round: int, sender: int, request: "Any") -> None:
        state, kind = self._state, type(request)
        if kind in _FROM_CHILDREN:
            state.tree.adopt(sender)
        if kind is kinds.Reading:
            self.collection.on_reading(sender, request)
        elif kind is kinds.Probe:
            state.mac.reply(kinds.Echo, sender, state.mac.signal_dbm >= STRONG_DBM, PADDING)
        elif kind is kinds.Join:
            state.time.learn(round, request.time)
            state.mac.reply(kinds.Ack, sender, False)
        elif kind is kinds.Leave:
            state.tree.release(sender)
            state.mac.reply(kinds.Ack, sender, False)
        elif kind is kinds.BroadcastUp:
            self.flooding.on_up(sender, request)
        elif kind is kinds.Fetch:
            self.flooding.on_fetch(sender, request)
