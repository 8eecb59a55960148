"""When a node beacons: on its schedule, at once after a change of tree, and to invite others."""

from ..backbone import LEADER
from ..messages.mesh import Beacon, BroadcastDown
from .collection import Collection
from .flooding import Flooding
from .neighbours import Neighbour
from .schedule import BRISK, QUICK, SLOW, member_stride
from .state import State

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .node import Requests

_NEWS_JITTER = 32  # rounds, since siblings get the same news at the same time


class Beacons:
    def __init__(self, state: State, collection: Collection, flooding: Flooding) -> None:
        self.due = 0  # the round of the next beacon, scheduled or not
        self.scheduled = 0  # that of the next scheduled one, which ends the node's cycle
        self._state = state
        self._collection = collection
        self._flooding = flooding
        self._stride = 0
        self._rank = state.tree.rank  # that was last announced
        self._invited: Neighbour | None = None

    def send_if_due(self, now: int) -> None:
        """A beacon tells the time, so one that has missed its round is left out."""
        state, mac, tree = self._state, self._state.mac, self._state.tree
        if now == self.due >= mac.free_from and tree.has_route():
            news = self._flooding.take_news() if now == self.scheduled else []
            self._send(now, len(news))
            for fields in news:
                mac.send(BroadcastDown, *fields)
        is_settled_member = tree.role != LEADER and not state.is_searching(now)
        stride = member_stride(state.search.degree, tree.rank[0] > 0) if is_settled_member else 1
        if now >= self.due or stride != self._stride:
            self._stride = stride
            self.due = self.scheduled = mac.schedule.next_beacon(now + 1, stride)
        if tree.rank != self._rank:
            self._rank = tree.rank
            self.due = min(self.due, now + 1 + mac.schedule.draw(now) % _NEWS_JITTER)
            if tree.former and tree.former.rank < tree.rank:
                self._invited = tree.former

    def on_beacon(self, neighbour: Neighbour) -> None:
        """A neighbour in a lower tree must hear of ours, though it hardly listens."""
        tree = self._state.tree
        if neighbour.rank != tree.rank:
            tree.hold_role()
        if neighbour.rank < tree.rank and not neighbour.beacon.is_searching:
            self._state.mac.back_off(neighbour, 2)  # others have heard the same beacon
            self._invited = neighbour

    def requests(self) -> "Requests":
        return [(self._invited, self._invite)] if self._invited else []

    async def _invite(self, neighbour: Neighbour) -> None:
        """It is now one of the neighbour's slots."""
        self._invited = None
        if self._state.tree.has_route():
            self._send(self._state.radio.now, 0)

    def _pace(self, now: int) -> int:
        tree = self._state.tree
        is_alone = tree.is_root and not tree.children and not tree.parent
        if tree.is_sink or self._collection.is_busy or is_alone or self._state.is_searching(now):
            return QUICK  # to drain the queues, or to overhear a neighbour sooner
        return BRISK if tree.role == LEADER else SLOW

    def _send(self, now: int, following: int) -> None:
        state, tree = self._state, self._state.tree
        tree.advertise()
        pace = self._pace(now)
        state.mac.schedule.promise(now, pace)
        nearness, root = tree.rank
        route = (root, nearness, tree.stamp, tree.depth, len(tree.children))
        timing = (now, state.time.at(now), pace, state.is_searching(now))
        counts = (self._flooding.count, following, state.search.degree)
        state.mac.send(Beacon, *route, tree.leads_to_sink(), *timing, *counts)
