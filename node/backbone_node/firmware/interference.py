"""How much interference many transmitters can cause, at the very worst.

A rival x ranges from a receiver has the weight min(1, A / x^α), with A = (1 + ε)β / ε.
A link within range fails only in a round whose rivals' weights add up to 1 or more.
"""

from .arithmetic import ONE, ceil_div, power
from .knowledge import MILLION, Knowledge

_SHELLS_PER_RANGE = 256  # each shell is this much thinner than its radius

_totals: "dict[tuple[int, ...], int]" = {}


def reach(knowledge: Knowledge) -> int:
    """A, in fixed point and rounded up. ε must not be 0."""
    margin = knowledge.epsilon_millionths
    return ceil_div((MILLION + margin) * knowledge.beta_millionths * ONE, margin * MILLION)


def total_weight(knowledge: Knowledge, *, slack: int, each: int, most: int) -> int:
    """An upper bound W on the weight of `most` rivals, of which at most each·(2x + slack)^D
    lie within x ranges of the receiver.
    """
    if knowledge.epsilon_millionths == 0:
        return most
    key = (reach(knowledge), knowledge.alpha_millionths, knowledge.dimensions, slack, each, most)
    if key not in _totals:
        _totals[key] = _sum_over_shells(*key)
    return _totals[key]


def spread_weight(knowledge: Knowledge, crowd: int, times: int = 1) -> int:
    """`times` the weight of n rivals spread evenly, `crowd` to a disc or ball of one range."""
    each, dimensions = min(crowd, knowledge.max_degree + 1), knowledge.dimensions
    # total_weight counts each·(2x)^D within x ranges, which is 2^D times too many here.
    weight = total_weight(knowledge, slack=0, each=each, most=knowledge.n << dimensions)
    return ceil_div(times * weight, 1 << dimensions)


def _sum_over_shells(
    reach: int, alpha_millionths: int, dimensions: int, slack: int, each: int, most: int
) -> int:
    """Pack the rivals as near as they can be, each at the inner edge of its shell."""
    growth = ONE + ONE // _SHELLS_PER_RANGE
    fading = power(growth, alpha_millionths)
    radius = loss = ONE
    placed = total = 0
    while placed < most:
        radius = ceil_div(radius * growth, ONE)
        within = min(most, each * (2 * radius + slack * ONE) ** dimensions // ONE**dimensions)
        total += (within - placed) * min(ONE, ceil_div(reach * ONE, loss))
        placed = within
        loss = loss * fading // ONE
    return ceil_div(total, ONE)
