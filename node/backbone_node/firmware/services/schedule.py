"""The steps of discovery, and what fits its frames. The same at every node."""

from .. import air
from ..arithmetic import ceil_div, ceil_lg
from ..families import Hashed
from ..interference import spread_weight
from ..knowledge import MILLION, Knowledge
from ..settings import MARGIN_MILLIONTHS
from .sizes import DEFAULT_MTU, frame_limit

DISCOVERY = "discovery"

_LEAST_REPEATS = 12
_ENVELOPE_BYTES = 7  # the sender's tag, and two tags with lengths of up to two bytes
_LIST_BYTES = 3  # a tag and a length


class Schedule:
    """In the step `everyone`, each node repeats one frame, at a hashed round of each block.

    A block has twice as many rounds as the nodes have weight if evenly spread, so by Markov's
    inequality it then fails a link at most half the time.
    """

    def __init__(self, knowledge: Knowledge) -> None:
        self._max_degree = knowledge.max_degree
        self._margin_millionths = MARGIN_MILLIONTHS.read(knowledge)
        self._mtu = frame_limit(knowledge)
        self._label_bytes = air.label_bytes(knowledge.label_space)
        self.repeats = self.stretched(_LEAST_REPEATS + ceil_lg(knowledge.n) // 2)
        block = spread_weight(knowledge, knowledge.n, times=2)
        self.everyone = Hashed(self.repeats, max(block, 2), knowledge.seed, "services")

    def labels_per_frame(self) -> int:
        return max(1, (self._mtu - self._frame(_LIST_BYTES)) // self._label_bytes)

    def discovery_pages(self) -> int:
        return ceil_div(self._max_degree, self.labels_per_frame())

    def discovery(self) -> int:
        return (1 + self.discovery_pages()) * self.everyone.length

    def probe_bytes(self) -> int:
        return max(self._frame(0), min(self._mtu, DEFAULT_MTU))

    def discovery_bytes(self, most_named: int) -> int:
        labels = min(most_named, self.labels_per_frame())
        return self._frame(_LIST_BYTES + labels * self._label_bytes)

    def stretched(self, blocks: int) -> int:
        return ceil_div(blocks * self._margin_millionths, MILLION)

    def _frame(self, body_bytes: int) -> int:
        return _ENVELOPE_BYTES + self._label_bytes + body_bytes
