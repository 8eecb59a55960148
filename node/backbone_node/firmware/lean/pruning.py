"""Backbone nodes that no path and no neighbour needs go back to being members.

No path between the nodes that stay gets longer, so the bound on stretch survives.
"""

from ..backbone import MEMBER
from ..messages.lean import Anchor, Peers, Present, Status
from ..steps import sleep, tell
from .node import Node
from .schedule import MOST_LABELS, PRUNING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import TypeAlias

    from ..radio import Heard

    Lists: TypeAlias = dict[int, Sequence[int]]  # the backbone neighbours that each peer names


async def prune(u: Node) -> None:
    """Of two nodes that could replace each other, one pass frees the lower and one the higher."""
    radio, schedule = u.radio, u.schedule
    radio.begin_stage(PRUNING)
    start = radio.now
    for order, roll_call in zip((1, -1), schedule.roll_calls):
        end = start + 2 * schedule.backbone.length + schedule.anchors.length
        if u.role == MEMBER:
            await _member_pass(u, start)
        else:
            await _backbone_pass(u, order)
        if u.role != MEMBER:
            await sleep(u.radio, end)
            u.peers.update([v for _, v, _ in await u.share(roll_call, Present())])
        start = end + roll_call.length
    await sleep(u.radio, start)


async def _member_pass(u: Node, start: int) -> None:
    """Name one backbone neighbour to rely on, which frees the others. Silence frees nobody."""
    window = u.schedule.backbone.length
    await sleep(u.radio, start + window)
    statuses = await u.hear(Status, start + 2 * window)
    if not statuses:
        return
    u.peers = _firm(statuses)
    if len(u.peers) < len(statuses):
        heard_round, anchor, _ = max(statuses, key=_rank)
        u.peers.add(anchor)
        u.radio.log("anchor_chosen", sender=anchor, heard_round=heard_round)
        await tell(u.radio, u.label, u.schedule.anchors, Anchor(anchor, False))


async def _backbone_pass(u: Node, order: int) -> None:
    """Leave if spare, and if every single neighbour is heard to do without this node."""
    schedule = u.schedule
    named = Peers(sorted(u.peers, reverse=order > 0)[:MOST_LABELS])
    lists = {v: peers.labels for _, v, peers in await u.share(schedule.backbone, named)}
    status = Status(_is_spare(u.label, lists, order), len(u.neighbours))
    statuses = await u.share(schedule.backbone, status)
    u.peers = _firm(statuses)
    if not status.spare:
        u.radio.log("kept_for_paths", peers=sorted(lists))
        return
    released = u.peers.intersection(lists)
    statuses.append((0, u.label, status))
    heard_round, anchor, _ = max(statuses, key=_rank)
    if anchor == u.label:
        u.radio.log("kept_as_anchor")
        await tell(u.radio, u.label, schedule.anchors, Anchor(anchor, True))
        return
    u.peers.add(anchor)
    for named_round, v, choice in await u.share(schedule.anchors, Anchor(anchor, True)):
        if choice.label == u.label:
            u.radio.log("kept_for_neighbour", sender=v, heard_round=named_round)
            return
        # A backbone neighbour whose list was missed took no part in the test for spareness.
        if v in lists or not choice.from_backbone:
            released.add(v)
    if released == u.neighbours:
        u.role = MEMBER
        u.radio.log("pruned", peers=sorted(lists), sender=anchor, heard_round=heard_round)
    else:
        u.radio.log("kept_in_doubt", peer=min(u.neighbours - released))


def _is_spare(label: int, lists: "Lists", order: int) -> bool:
    """Whether any two peers are neighbours, or share one that comes after `label` in the order.

    The order keeps two nodes from each leaving on the strength of the other.
    """
    for a, of_a in lists.items():
        for b, of_b in lists.items():
            apart = a < b and a not in of_b and b not in of_a
            if apart and not [y for y in of_a if y in of_b and order * y > order * label]:
                return False
    return bool(lists)


def _firm(statuses: "Heard") -> "set[int]":
    """The senders that will certainly stay through this pass."""
    return {v for _, v, status in statuses if not status.spare}


def _rank(frame: "tuple[int, int, Status]") -> "tuple[bool, int, int]":
    _, sender, status = frame
    return not status.spare, status.degree, sender
