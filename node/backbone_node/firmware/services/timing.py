"""How long the services last, and how far apart a node's tries are. The same at every node.

The factors are tuned, not proven. Nodes send only what is still needed, so a stage that is longer
than it had to be costs rounds, but hardly a frame.
"""

from ..arithmetic import ceil_div
from ..interference import spread_weight
from ..knowledge import MILLION, Knowledge
from ..settings import CROWD, HOPS, MARGIN_MILLIONTHS

TREE, BROADCAST, COLLECT, GOSSIP = "tree", "broadcast", "collect", "gossip"
SLOT = 2  # rounds: one for a frame, and one for its acknowledgement


class Timing:
    """`crowd` is the backbone's. With None, every node is expected to be in the backbone.

    `block` is about as many rounds as a backbone node has rivals for the air, and `rivals` is how
    many any node has.
    """

    def __init__(self, knowledge: Knowledge, crowd: "int | None") -> None:
        n, around = knowledge.n, knowledge.max_degree + 1
        self._margin_millionths = MARGIN_MILLIONTHS.read(knowledge)
        self.hops = min(HOPS.read(knowledge) or n - 1, 3 * (n - 1))
        self.crowd = min(CROWD.read(knowledge) or crowd or n, around)
        # The weights are for a link at the very edge of the range. Most links bear more.
        self.block = 4 + spread_weight(knowledge, self.crowd) * 2 // 5
        weight = spread_weight(knowledge, n)
        self.rivals = min(weight, max(3 * around, weight // 3))

    def wave(self, pages: int = 1) -> int:
        """Rounds in which a flood should reach all of the backbone."""
        if pages == 1:
            return self._stretched(self.block * self.hops * 9 // 20)
        return self._stretched(self.block * (self.hops + 5 * pages))

    def repair(self, pages: int = 1) -> int:
        """Rounds after that, in which members too ask for what they lack."""
        if pages == 1:
            return self._stretched(100 + 8 * self.block + 3 * self.rivals)
        return self._stretched(200 + self.block * (12 + 4 * pages) + 12 * self.rivals)

    def flood(self, pages: int = 1) -> int:
        return self.wave(pages) + self.repair(pages)

    def opening(self, sources: int) -> int:
        """Slots over which the sources spread their first tries."""
        return self._stretched(3 * min(self.rivals, sources))

    def forwarding(self, sources: int, frames: int) -> int:
        """Rounds for the sources' items to reach the root, which they do in so many `frames`."""
        retries = 60 + 6 * min(self.rivals, sources)
        pipeline = self.block * (4 * self.hops + 15 * frames) // 10
        return SLOT * (self.opening(sources) + self._stretched(retries + pipeline))

    def _stretched(self, count: int) -> int:
        return ceil_div(count * self._margin_millionths, MILLION)
