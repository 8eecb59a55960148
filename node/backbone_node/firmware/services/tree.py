"""A tree along the backbone, with the members as its leaves: a flood of offers."""

from ..messages.services import Offer
from ..settings import GOOD_MILLIONTHS
from .flood import Flood
from .node import Node

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MOST_PARENTS = 4


class Tree(Flood):
    """One node of the tree. Its `offer` is None if it has heard none.

    If it `elects`, the root is the backbone node with the lowest label in each component.
    `parents` has the best first. Each ranks below this node by (root, depth, label), and ranks only
    fall, so no cycle forms whichever of them a node uses.
    """

    def __init__(
        self, node: Node, *, is_root: bool = False, elects: bool = False, forgetful: bool = False
    ) -> None:
        super().__init__(node, is_root or node.in_backbone)
        self.offer: Offer | None = None
        self.parents: list[int] = []
        self._elects = elects and self.relays
        self._offers: dict[int, tuple[int, int, int]] = {}  # the best few senders' ranks
        # Where links are lossy, an offer may come by luck, or over a link that is one-way.
        self._trusted = node.knowledge.neighbours if GOOD_MILLIONTHS.read(node.knowledge) else ()
        if is_root or self._elects:
            self._take(Offer(0, node.label if elects else 0, forgetful))

    def is_root(self) -> bool:
        return self.offer is not None and self.offer.depth == 0

    def has_joined(self) -> bool:
        return self.is_root() or bool(self.parents)

    def attach_to(self, parent: int) -> None:
        """Join without an offer. This node made none either, so it stays a leaf."""
        if self._trusts(parent):
            self.parents = [parent]
            self.node.radio.log("parent_overheard", parent=parent)

    async def grow(self) -> None:
        """Members sleep until the backbone has settled, and then it makes its offers again."""
        radio, timing = self.node.radio, self.node.timing
        settled, end = radio.now + timing.wave(), radio.now + timing.flood()
        if self.relays:
            await self.run(settled, radio.now + timing.block)
            self.send(0)
        else:
            await radio.exchange(settled, listen=False)
            for frame in await radio.exchange(min(end, settled + 2 * timing.block)):
                self.hear(*frame)
        await self.run(end, radio.now)
        if self.offer is None:
            radio.log("tree_unheard")
        elif not self.is_root():
            own = (self.offer.leader, self.offer.depth, self.node.label)
            ranks = sorted(self._offers.values())
            self.parents = [rank[2] for rank in ranks if rank[0] == own[0] and rank < own]
            radio.log("parent_chosen", parent=self.parents[0], depth=self.offer.depth)

    def hear(self, heard_round: int, sender: int, message: "Any") -> None:
        if type(message) is not Offer or not self._trusts(sender):
            return
        self._offers[sender] = (message.leader, message.depth, sender)
        if len(self._offers) > _MOST_PARENTS:
            del self._offers[max(self._offers.values())[2]]
        own = self.offer
        if own is None or (message.leader, message.depth + 1) < (own.leader, own.depth):
            self._take(Offer(message.depth + 1, message.leader, message.forgetful))
        elif message.leader > own.leader:
            self.send(0)

    def is_complete(self) -> bool:
        """In an election, a relay can never tell that it knows the lowest label."""
        return self.offer is not None and not self._elects

    def wants_pages(self) -> bool:
        """While a relay makes its offer, its neighbours make theirs: better or spare parents."""
        return super().wants_pages() or bool(self._due)

    def request(self) -> object:
        """In an election, any neighbour that knows a lower label answers an offer."""
        return self.offer or super().request()

    def _trusts(self, sender: int) -> bool:
        return not self._trusted or sender in self._trusted

    def _take(self, offer: Offer) -> None:
        self.offer = offer
        self.add(0, offer)
