"""A node's place in its tree: its route, its children, and so its role.

A tree's rank is its nearness to the sink, and then its root's label. A route is that rank, the
stamp of the newest news from the root, and a depth. Going down a tree, stamps get no newer and
depths grow. So a neighbour whose route is fresher than ours cannot be our descendant, and to join
it makes no loop.
"""

from ..backbone import LEADER, MEMBER
from ..radio import Radio
from .neighbours import Neighbour
from .schedule import CYCLE, NetworkTime
from .search import LONG_SURVEY, SHORT_SURVEY, Search

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .neighbours import Rank

LEASE = 64 * CYCLE  # a child that says nothing for so long is forgotten
# When a node changes trees, both ends of its old link stay in the backbone for so long, since the
# rest of the old tree may follow over that link.
HANDOVER = 6 * CYCLE
MOST_CHILDREN = 32  # that are counted. Any number may join.
_AT_SINK = 127  # the nearness of the sink's own tree
_NEARNESS_SLACK = 2  # a smaller change is not worth telling the tree


class Tree:
    """A node is a root, or has a parent, or is an orphan that looks for one.

    A root may have a parent too, in a higher tree, over a link that is too poor for the backbone.
    It then leans on that tree: messages cross the link, but the two trees stay apart. Its nearness
    is that tree's, less the cost of the link, so that chains of poor links lead to the sink too.
    """

    def __init__(
        self, radio: Radio, label: int, is_sink: bool, time: NetworkTime, search: Search
    ) -> None:
        self.is_sink = is_sink
        self.is_root = False
        self.parent: Neighbour | None = None
        self.former: Neighbour | None = None  # the parent before this one
        self.children: dict[int, int] = {}  # the round in which each one's lease ends
        self.rank: Rank = (0, 0)
        self.stamp = 0
        self.depth = 0
        self.orphaned_at = 0
        self.failed_tests = 0  # since it last had a good link to a parent
        self.role = ""
        self._radio = radio
        self._label = label
        self._time = time
        self._search = search
        self._handover_until = 0
        self._advertised = (0, 0)  # the stamp and negated depth that descendants have, at best
        self._newest_stamp = 0  # that was ever advertised
        self._stale_stamp = -1  # a route that is no newer may be our own lost one, coming back
        self._decide_role("boot", [])

    def is_orphan(self) -> bool:
        return not self.is_root and not self.parent

    def has_route(self) -> bool:
        """An orphan keeps its old one for its children, in the hope of a quick repair."""
        return self.is_root or bool(self.parent or self.children)

    def leads_to_sink(self) -> bool:
        return self.is_sink or bool(self.parent and self.parent.beacon.leads_to_sink)

    def advertise(self) -> None:
        """Bring the route up to date for a beacon, and remember it."""
        if self.is_root:
            self.stamp = self._time.at(self._radio.now)
        self._advertised = (self.stamp, -self.depth)
        self._newest_stamp = max(self._newest_stamp, self.stamp)

    def may_join(self, neighbour: Neighbour) -> bool:
        """Whether its route is alive, no worse than ours, and not through this node."""
        beacon = neighbour.beacon
        if beacon.root == self._label:
            return False
        if self.is_sink and neighbour.rank < (_AT_SINK, self._label):
            return False
        if self.is_orphan() or neighbour.rank > self.rank:
            return beacon.stamp > self._stale_stamp
        is_fresher = (beacon.stamp, -beacon.depth) > self._advertised
        return neighbour.rank == self.rank and (is_fresher or not self.children)

    def join(self, parent: Neighbour, cause: str) -> None:
        """Take a parent. If the link to it is not good, stay a root and lean on it."""
        self._replace_parent(parent)
        if self.children and parent.rank != self.rank:
            self.hold_role()
        self.children.pop(parent.label, None)
        if parent.link.is_good:
            self.is_root, self.failed_tests = False, 0
            self._take_route(parent)
        else:
            self._rank_as_root(parent.nearness_offered())
        self._log_parent(cause)
        self._search.hasten(self._radio.now)
        self._decide_role("no_children", [])

    def hold_role(self) -> None:
        """Another tree is near. Until the two have merged, a leader here may be what links them."""
        if self.role == LEADER:
            self._handover_until = self._radio.now + HANDOVER

    def follow(self, parent: Neighbour) -> bool:
        """Take the route of the parent's new beacon. False if that would close a loop."""
        beacon = parent.beacon
        if beacon.root == self._label or (self.is_sink and beacon.nearness < _AT_SINK):
            return False
        if self.is_root:
            if parent.rank <= self.rank:
                return False
            if abs(parent.nearness_offered() - self.rank[0]) > _NEARNESS_SLACK:
                self._rank_as_root(parent.nearness_offered())
            return True
        # A reboot forgets the stamps. In a loop that this lets through, the depth keeps growing.
        is_worse = (beacon.stamp, -beacon.depth - 1) < self._advertised
        if parent.rank == self.rank and is_worse and self.children:
            return False
        self._take_route(parent)
        return True

    def lose_parent(self, cause: str) -> None:
        self._replace_parent(None)
        self._log_parent(cause)
        if self.is_root:
            self._rank_as_root(0)
        else:
            self.orphaned_at, self.failed_tests = self._radio.now, 0
            self._stale_stamp = max(self._newest_stamp, self.stamp)
            self._search.survey(self._radio.now, SHORT_SURVEY)

    def become_root(self) -> None:
        self.is_root, self.depth = True, 0
        self._rank_as_root(0)
        self._search.survey(self._radio.now, LONG_SURVEY)
        self._decide_role("root", [])

    def adopt(self, child: int) -> None:
        """Start or renew a child's lease."""
        children = self.children
        if child not in children and len(children) == MOST_CHILDREN:
            del children[min([(end, label) for label, end in children.items()])[1]]
        children[child] = self._radio.now + LEASE
        if self.role == MEMBER:
            self._decide_role("child", [child])

    def release(self, child: int) -> None:
        self.children.pop(child, None)
        self._decide_role("no_children", [child])

    def tick(self, now: int) -> None:
        if self.children and min(self.children.values()) <= now:
            for child in sorted([label for label, end in self.children.items() if end <= now]):
                self.release(child)
        self._decide_role("no_children", [])

    def _rank_as_root(self, nearness: int) -> None:
        self.rank = (_AT_SINK if self.is_sink else max(nearness, 0), self._label)

    def _take_route(self, parent: Neighbour) -> None:
        if parent.rank < self.rank:
            self._stale_stamp = max(self._newest_stamp, self.stamp)
        if parent.rank[1] != self.rank[1]:
            self._search.survey(self._radio.now, SHORT_SURVEY if parent.rank[0] else LONG_SURVEY)
        if parent.rank != self.rank or not self.children:
            self._advertised = (parent.beacon.stamp, -parent.beacon.depth - 1)
        self.rank, self.stamp = parent.rank, parent.beacon.stamp
        self.depth = parent.beacon.depth + 1

    def _replace_parent(self, parent: "Neighbour | None") -> None:
        self.former, self.parent = self.parent, parent
        if self.former:
            self.former.is_parent = False
        if parent:
            parent.is_parent = True

    def _log_parent(self, cause: str) -> None:
        self._radio.log(
            "parent_changed",
            parent=self.parent.label if self.parent else None,
            old_parent=self.former.label if self.former else None,
            cause=cause,
            tree_root=self.rank[1],
            depth=self.depth,
        )

    def _decide_role(self, cause: str, nodes: "list[int]") -> None:
        is_needed = self.is_root or self.children or self._radio.now < self._handover_until
        role = LEADER if is_needed else MEMBER
        if role != self.role:
            self.role = role
            self._radio.log("role_decided", role=role, cause=cause, peers=nodes)
            self._radio.report("backbone", {"role": role, "leaders": [], "links": []})
