"""Which family the paper's protocol executes where, and so how long each stage lasts."""

from .. import air
from ..arithmetic import ONE, ceil_div, ceil_lg, floor_root, power
from ..families import Family, seeded_family, strong_family
from ..interference import reach, total_weight
from ..knowledge import MILLION, Knowledge
from ..settings import SCHEDULE

FAILURE_ODDS = 1_000_000  # `seeded` fails a given deployment at most once in so many seeds
BOXES_IN_RANGE = 21

ELECTION = "leader-election"
INFORM = "neighborhood-inform"
TWO_HOP = "two-hop-connection"
THREE_HOP = "three-hop-connection"


class Phase:
    """One pass of the election, for the nodes whose degree is in its class."""

    def __init__(self, lowest_degree: int, highest_degree: int, selector: Family) -> None:
        self.lowest_degree = lowest_degree
        self.highest_degree = highest_degree
        self.selector = selector


class Schedule:
    """The same at every node, since it depends on nothing local.

    The paper has one (N,c)-ssf. Here `leaders` serves windows in which only leaders transmit,
    and `holders` those of token holders, who may be closer together. `literal` makes them equal.
    """

    def __init__(self, knowledge: Knowledge) -> None:
        self._knowledge = knowledge
        self._kind = SCHEDULE.read(knowledge)
        labels = knowledge.label_space
        leaders, holders, pairs = (_literal if self._kind == "literal" else _weighed)(knowledge)
        self.leaders = self._family("leaders", labels, leaders)
        self.holders = self._family("holders", labels, holders)
        self.pairs = self._family("pairs", labels * labels, pairs)
        degree = knowledge.max_degree
        self.phases = [self._phase(i) for i in range(ceil_lg(degree) + 1 if degree else 0)]
        self.token_turn = self.leaders.length + 3 * self.holders.length

    def stages(self) -> "list[tuple[str, int]]":
        degree = self._knowledge.max_degree
        steps = sum(phase.selector.length for phase in self.phases)
        return [
            (ELECTION, steps * self.leaders.length),
            (INFORM, degree * self.leaders.length),
            (TWO_HOP, self.pairs.length),
            (THREE_HOP, 2 * degree * self.token_turn + self.leaders.length),
        ]

    def _phase(self, i: int) -> Phase:
        degree = self._knowledge.max_degree
        highest = ceil_div(degree, 1 << i)
        k, m = highest + 1, ceil_div(41 * degree, 42 << i) + 2
        # Departure: a (k,m,N)-selector with m < k may never isolate a node, so ours is strong.
        selector = self._family("selector", self._knowledge.label_space, max(k, m) - 1)
        return Phase(ceil_div(degree, BOXES_IN_RANGE << i + 1), highest, selector)

    def _family(self, purpose: str, labels: int, rivals: int) -> Family:
        if self._kind != "seeded":
            return strong_family(labels, rivals)
        # A run rests on at most n isolations and 12 deliveries for each node and neighbour pair.
        n, degree = self._knowledge.n, self._knowledge.max_degree
        odds = FAILURE_ODDS * n * (1 + 12 * degree * degree)
        return seeded_family(labels, rivals, odds, self._knowledge.seed, purpose)


def most_entries(knowledge: Knowledge) -> int:
    """The longest list in a message: no more leaders than this lie within three ranges."""
    pairs = knowledge.n * (knowledge.n - 1) // 2
    return min(_packing(7, knowledge), pairs)


def payload_limit(knowledge: Knowledge) -> int:
    """The size of the longest message, a full list of routes, in bytes: O(lg N)."""
    field = 1 + air.label_bytes(knowledge.label_space)
    return field + 6 + most_entries(knowledge) * (2 + 3 * field)


def _packing(width: int, knowledge: Knowledge) -> int:
    """At most this many leaders lie within (width - 1) / 2 ranges of a point."""
    return width * width * (width if knowledge.dimensions == 3 else 1)


def _weighed(knowledge: Knowledge) -> "tuple[int, int, int]":
    """The most weight that leaders, token holders and leader pairs can put on the air."""
    n = knowledge.n
    pairs_each = (_packing(5, knowledge) - 1) // 2
    return (
        total_weight(knowledge, slack=1, each=1, most=n - 1),
        total_weight(knowledge, slack=3, each=1, most=n - 1),
        total_weight(knowledge, slack=3, each=pairs_each, most=n * min(pairs_each, n // 2)),
    )


def _literal(knowledge: Knowledge) -> "tuple[int, int, int]":
    """The rivals of the paper's (N,c)-ssf and (N·N,c·c)-ssf."""
    c = knowledge.n  # no more stations exist
    if knowledge.dimensions == 2 and knowledge.epsilon_millionths:
        d = 4
        while 441 * (2 * d + 1) ** 2 < c and not _far_boxes_are_harmless(knowledge, d):
            d += 1
        c = min(c, 441 * (2 * d + 1) ** 2)
    return c - 1, c - 1, c * c - 1


def _far_boxes_are_harmless(knowledge: Knowledge, d: int) -> bool:
    """Whether 21 transmitters in each box at distance d or more weigh less than 1 in all.

    Ring j has 8j boxes, each at least (j - 3)/√2 ranges from the receiver. The sum over the rings
    is at most its first term and an integral.
    """
    u = d - 3
    fading = power(floor_root(u * u * ONE * ONE // 2, 2), knowledge.alpha_millionths)
    rings = 1 + ceil_div(u * MILLION, max(1, knowledge.alpha_millionths - 2 * MILLION))
    return u > 1 and BOXES_IN_RANGE * 8 * d * rings * reach(knowledge) < fading
