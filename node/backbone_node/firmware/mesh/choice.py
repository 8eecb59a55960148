"""Which neighbour a node wants as its parent. These rules give the backbone its shape.

A node must move to a higher tree, which is what connects the backbone. It may move within its
tree, which is what keeps the backbone small and its paths short.
"""

from .links import UNKNOWN_DBM
from .neighbours import Neighbour
from .schedule import CYCLE
from .tree import MOST_CHILDREN, Tree

_FRESH = 6 * CYCLE  # an older beacon is no ground for a choice
_NEEDED_STREAK, _OPTIONAL_STREAK = 2, 3  # beacons in a row, before a link is tested
_URGENT_TESTS = 4  # a node in need waits for no streak until so many have failed
_SHORT_CUT = 3  # the hops that a member must save to be worth drawing into the backbone
# How often the pause after a rejected link may double.
_NEEDED_DOUBLINGS, _OPTIONAL_DOUBLINGS = 2, 10


def is_needed(tree: Tree, neighbour: Neighbour) -> bool:
    return tree.is_orphan() or neighbour.rank > tree.rank


def is_wanted(tree: Tree, neighbour: Neighbour, now: int) -> bool:
    if now - neighbour.heard_at > _FRESH or not tree.may_join(neighbour):
        return False
    if is_needed(tree, neighbour):
        return neighbour.link.may_be_tried(now, _NEEDED_DOUBLINGS)
    return _beats_parent(tree, neighbour) and neighbour.link.may_be_tried(now, _OPTIONAL_DOUBLINGS)


def merit(tree: Tree, neighbour: Neighbour) -> "tuple[object, ...]":
    """Of the neighbours that are wanted, the one of most merit is tried first."""
    appeal = _appeal(tree, neighbour, neighbour.beacon.children)
    link, signal = neighbour.link, min(neighbour.signal_dbm, UNKNOWN_DBM)
    # Before the rank, or poor links to the best tree could keep us from a good one to another.
    record = (is_needed(tree, neighbour), -link.cost() if link.rejections else 0)
    promise = (-(link.unanswered // 2), signal // 3, min(neighbour.streak, 2))
    shape = (neighbour.is_backbone(), appeal, neighbour.beacon.degree)
    return (record, neighbour.rank, promise, shape)


def is_worth_testing(tree: Tree, neighbour: Neighbour) -> bool:
    """Most links that are heard at all are poor, and their beacons show that more cheaply."""
    if not is_needed(tree, neighbour):
        return neighbour.link.is_good or neighbour.streak >= _OPTIONAL_STREAK
    is_urgent = tree.failed_tests < _URGENT_TESTS
    return neighbour.link.is_good or is_urgent or neighbour.streak >= _NEEDED_STREAK


def _beats_parent(tree: Tree, neighbour: Neighbour) -> bool:
    parent = tree.parent
    if not parent or tree.is_root or neighbour is parent:
        return False
    theirs, ours = neighbour.beacon, parent.beacon
    siblings = ours.children - (ours.children < MOST_CHILDREN)
    # If we go, the parent leaves the backbone. That is worth a hop.
    frees_parent = not siblings and ours.depth > 0 and theirs.depth <= tree.depth
    if not neighbour.is_backbone():
        if frees_parent and theirs.depth <= ours.depth and theirs.degree > ours.degree:
            return True  # the size stays the same, but the new leader can take over more children
        return bool(tree.children) and theirs.depth + _SHORT_CUT <= ours.depth
    if frees_parent:
        return True
    return _appeal(tree, neighbour, neighbour.beacon.children) > _appeal(tree, parent, siblings)


def _appeal(tree: Tree, neighbour: Neighbour, other_children: int) -> "tuple[int, int]":
    """Members gather under the largest families, so that small ones empty and leave the backbone.

    Backbone nodes carry others' readings, so they take the shortest path first.
    """
    depth = neighbour.beacon.depth
    family = other_children if depth else MOST_CHILDREN  # a root stays in any case
    return (-depth, family) if tree.children else (family, -depth)
