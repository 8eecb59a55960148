"""How long each window of the lean protocol lasts, from α, β, ε, Δ, n and the margin.

These lengths are tuned, not proven. A window that is too short costs size, not validity.
"""

from ..air import label_bytes
from ..arithmetic import ONE, ceil_div, ceil_lg, floor_root, power
from ..families import Hashed
from ..interference import reach, total_weight
from ..knowledge import MILLION, Knowledge
from ..settings import MARGIN_MILLIONTHS

ELECTION, CENSUS, CONNECTION, PRUNING = "election", "census", "connection", "pruning"

DETOUR = 10  # the homes of two neighbours end up at most this many backbone hops apart
MOST_LABELS = 7  # in one frame: with 64-bit labels, no more fit 100 bytes

_schedules: "dict[tuple[int, ...], Schedule]" = {}


class Schedule:
    """The same at every node. In a window, each sender takes one hashed round of each block."""

    def __init__(self, knowledge: Knowledge) -> None:
        n, neighbourhood = knowledge.n, knowledge.max_degree + 1
        self._seed = knowledge.seed
        # What the services may expect in range of a point once the backbone is pruned.
        self.crowd = 2 * knowledge.dimensions
        # Half of the margin goes to longer blocks, against collisions; half to more, against loss.
        percent = MARGIN_MILLIONTHS.read(knowledge) * 100 // MILLION
        self._stretch_percent = floor_root(percent * 100, 2)

        everyone = self._padded(_block_length(knowledge, neighbourhood, n))
        # About D + 1 backbone nodes lie in range of a point, whatever the density.
        few = min(neighbourhood, knowledge.dimensions + 1)
        backbone_size = min(n, max(n // 4, 2 * n * few // neighbourhood))
        backbone = self._padded(_block_length(knowledge, few, backbone_size))
        # A neighbourhood holds about Δ² links, and each one missed adds a helper to it.
        repeats = max(8, ceil_lg(neighbourhood**3) - 2)

        pace = self._padded(max(self._padded(8), 4 * everyone // (3 * neighbourhood)))
        self.rounds_per_degree = 3 * pace
        self.jitter_per_degree = 2 * pace
        self.claims = self._window(5, 3)
        self.election = self.rounds_per_degree * (neighbourhood + 1) + self.claims.length

        self.census = self._window(repeats, everyone)

        # In blocks. Rivals for one link grow with Δ, and must mostly have different turns.
        self.early_turns = self._padded(max(32, neighbourhood))
        self.late_turns = self._padded(max(36, 3 * neighbourhood // 2))
        # Each gap lets news of the last helpers spread before anyone acts without it.
        gap, last_gap = self._padded(12), self._padded(6)
        self.first_late_turn = self.early_turns + gap
        self.look = self._padded(15)
        # Frames in a table of distances. In three dimensions, more leaders are near.
        self.pages = 5 if knowledge.dimensions == 3 else 3
        blocks = self.first_late_turn + self.late_turns + last_gap
        self.announcements = Hashed(blocks, backbone, self._seed, "lean")

        self.backbone = self._window(8, backbone)
        self.anchors = self._window(repeats - 2, ceil_div(3 * everyone, 5))
        # One for each pass of pruning. Only the last one's misses are never made good.
        self.roll_calls = (self._window(6, backbone), self._window(12 + ceil_lg(n), backbone))

    def stages(self) -> "list[tuple[str, int]]":
        pruning = 2 * self.backbone.length + self.anchors.length
        return [
            (ELECTION, self.election),
            (CENSUS, self.census.length),
            (CONNECTION, self.announcements.length),
            (PRUNING, sum([pruning + roll_call.length for roll_call in self.roll_calls])),
        ]

    def _padded(self, count: int) -> int:
        return ceil_div(count * self._stretch_percent, 100)

    def _window(self, blocks: int, block_length: int) -> Hashed:
        return Hashed(self._padded(blocks), block_length, self._seed, "lean")


def schedule_for(knowledge: Knowledge) -> Schedule:
    """Worked out once for all the nodes that share a process."""
    key = (
        knowledge.n,
        knowledge.max_degree,
        knowledge.dimensions,
        knowledge.alpha_millionths,
        knowledge.beta_millionths,
        knowledge.epsilon_millionths,
        knowledge.seed,
        MARGIN_MILLIONTHS.read(knowledge),
    )
    if key not in _schedules:
        _schedules.clear()
        _schedules[key] = Schedule(knowledge)
    return _schedules[key]


def payload_limit(knowledge: Knowledge) -> int:
    """The size of the longest frame, a full page of distances, in bytes: 96 at most."""
    label = label_bytes(knowledge.label_space)
    return 1 + label + 8 + MOST_LABELS * (label + 1)


def _block_length(knowledge: Knowledge, in_range: int, senders: int) -> int:
    """A block in which a link at the edge of range gets through about every second time.

    The senders are taken to be spread evenly, with `in_range` of them in range of any point.
    """
    if knowledge.epsilon_millionths == 0:
        return max(2, 3 * senders // 2)
    dimensions = knowledge.dimensions
    # `total_weight` counts each·(2x)^D rivals within x ranges: 2^D times too many.
    weight = total_weight(knowledge, slack=0, each=in_range, most=senders << dimensions)
    # Those so near that one alone drowns the link.
    exponent = dimensions * MILLION * MILLION // knowledge.alpha_millionths
    drowning = min(senders, in_range * power(reach(knowledge), exponent) // ONE)
    return max(2, 3 * (weight >> dimensions) // 4, 3 * drowning // 2)
