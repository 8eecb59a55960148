"""The proofs in docs/protocol.md that each frame arrives: premise by premise, and at the worst."""

import math
import random
from collections import defaultdict
from functools import cache
from itertools import combinations, pairwise, product

import networkx as nx
import numpy as np
import pytest

from backbone_node.firmware.families import Hashed, KautzSingleton, strong_family
from backbone_node.firmware.knowledge import Knowledge
from backbone_node.firmware.messages.paper import (
    Detours,
    HelperClaim,
    LeaderClaim,
    MyLeaders,
    Neighbour,
    Routes,
    Token,
    TokenReturn,
)
from backbone_node.firmware.paper import paper
from backbone_node.firmware.paper.schedule import Schedule, _literal
from lean.graph_air import play

ALPHA, BETA, EPSILON = 3, 1.5, 0.5
FAMILY_OF = {
    **dict.fromkeys((LeaderClaim, Neighbour, Token, Routes), "leaders"),
    **dict.fromkeys((MyLeaders, Detours, TokenReturn), "holders"),
    HelperClaim: "pairs",
}
MODELS = [(ALPHA, BETA, EPSILON), (2.1, 1, 3), (4.5, 10, 0.05), (6, 1, 1), (3, 1.5, 0)]


def knowing(kind, n, bits, dimensions=2, model=MODELS[0], degree=1):
    alpha, beta, epsilon = (round(constant * 10**6) for constant in model)
    return Knowledge(
        label=0,
        neighbours=(),
        n=n,
        label_space=2**bits,
        max_degree=degree,
        dimensions=dimensions,
        alpha_millionths=alpha,
        beta_millionths=beta,
        epsilon_millionths=epsilon,
        settings={"schedule": kind},
    )


def digits(family, labels):
    return next(k for k in range(1, 200) if family.block_length**k >= labels)


def bearable(family, labels):
    """The most whole rivals that leave a label a round: m > (k - 1)·W, for a prime q ≥ m."""
    q, k = family.block_length, digits(family, labels)
    if k == 1:
        return math.inf
    assert family.blocks <= q
    assert np.all(q % np.arange(2, math.isqrt(q) + 1))
    return (family.blocks - 1) // (k - 1)


def packed_weights(n, dimensions, model):
    """W for each family, with the i-th rival as near as the table of packing bounds lets it be."""
    alpha, beta, epsilon = model
    others = 5**dimensions - 1
    table = {
        "leaders": (1, 1, n - 1),
        "holders": (1, 3, n - 1),
        "pairs": (others // 2, 3, n * min(others, n - 1) // 2),
    }
    weights = {}
    for name, (each, slack, rivals) in table.items():
        x = np.maximum(((np.arange(1, rivals + 1) / each) ** (1 / dimensions) - slack) / 2, 1e-9)
        reach = (1 + epsilon) * beta / epsilon if epsilon else math.inf
        weights[name] = np.minimum(1, reach / x**alpha).sum()
    return weights


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("model", MODELS, ids=str)
def test_a_proven_family_has_more_rounds_than_the_densest_packing_can_spoil(model, dimensions):
    for n in (2, 3, 9, 40, 700):
        schedule = Schedule(knowing("proven", n, 48, dimensions, model))
        for name, weight in packed_weights(n, dimensions, model).items():
            labels = 2**96 if name == "pairs" else 2**48
            assert bearable(getattr(schedule, name), labels) >= weight - 1e-6, (name, n)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_a_proven_family_is_sized_for_no_more_than_the_densest_packing(dimensions):
    schedule = Schedule(knowing("proven", 700, 48, dimensions))
    for name, weight in packed_weights(700, dimensions, MODELS[0]).items():
        labels = 2**96 if name == "pairs" else 2**48
        assert bearable(getattr(schedule, name), labels) <= 1.02 * weight + 1, name


@pytest.mark.parametrize(("n", "degree"), [(30, 5), (100, 9), (200, 26), (700, 12), (900, 100)])
def test_the_union_of_all_that_can_fail_a_seeded_run_is_one_in_a_million(n, degree):
    schedule = Schedule(knowing("seeded", n, 64, degree=degree))
    weighed = [(getattr(schedule, f), w) for f, w in packed_weights(n, 2, MODELS[0]).items()]
    weighed += [(phase.selector, phase.highest_degree) for phase in schedule.phases]
    hashed = [(family, weight) for family, weight in weighed if isinstance(family, Hashed)]
    assert len(hashed) >= 4
    for family, weight in hashed:
        assert weight / family.block_length <= 1 / 4
        events = n * (1 + 12 * degree**2)
        assert 4 ** (family.blocks - 1) < 10**6 * events <= 4**family.blocks


def test_the_literal_families_isolate_among_c_labels_and_among_c_squared_pairs():
    schedule = Schedule(knowing("literal", 300, 48))
    assert bearable(schedule.leaders, 2**48) == bearable(schedule.holders, 2**48) == 300 - 1
    assert bearable(schedule.pairs, 2**96) == 300**2 - 1


@pytest.mark.parametrize(("dimensions", "epsilon"), [(3, 1), (2, 0)])
def test_the_literal_c_is_n_in_three_dimensions_and_where_links_have_no_slack(dimensions, epsilon):
    assert _literal(knowing("literal", 10**7, 64, dimensions, (10, 1, epsilon)))[0] == 10**7 - 1


@pytest.mark.parametrize("model", [(5, 1.5, 0.5), (6, 10, 0.05), (10, 1, 1)], ids=str)
def test_the_literal_c_reaches_just_past_the_boxes_that_could_drown_a_link(model):
    alpha, beta, epsilon = model
    c = _literal(knowing("literal", 10**7, 64, model=model))[0] + 1
    d = (math.isqrt(c // 441) - 1) // 2
    assert c == 441 * (2 * d + 1) ** 2

    def weight_from(ring):
        rings = np.arange(ring, 10**4)
        ranges = np.maximum(rings - 3, 1e-9) / math.sqrt(2)
        return np.sum(21 * 8 * rings * (1 + epsilon) * beta / epsilon / ranges**alpha)

    assert weight_from(d) < 1 <= weight_from(d - 2)


# The worst case itself: real positions, hostile labels, and the SINR rule summed plainly.

CROWD, LABELS = 600, 2**13


def ranges_to_rivals(who):
    """Leaders fill the plane a hair over a range apart. Each one's token is a range nearer."""
    lattice = [(x + y / 2, y * 3**0.5 / 2) for x, y in product(range(-20, 21), repeat=2)]
    # The sender is the leader at the origin, or its holder, and a range from the listener.
    leaders = sorted(math.dist(np.multiply(p, 1.000001), (1, 0)) for p in lattice if any(p))
    if who == "leaders":
        return leaders[: CROWD - 2]
    return [max(x - 1, 1e-6) for x in leaders[: CROWD // 2 - 2]]


def labels_selected(family, when):
    """With two digits, one label for each high digit is selected in a round."""
    q = family.block_length
    assert q < LABELS <= q * q
    x, value = divmod(when, q)
    return [high * q + (value - high * x) % q for high in range(LABELS // q)]


def gets_through(sender, rounds, family, ranges):
    """Whether a link at the edge of range works in one of `rounds` of the family.

    Each rival, nearest first, takes a label that is selected in the quietest of them.
    """
    selected = {each: labels_selected(family, each) for each in rounds}
    signal = (1 + EPSILON) * BETA  # in units of the noise
    interference, taken = dict.fromkeys(rounds, 0.0), {sender}
    for x in ranges:
        free = (v for r in sorted(rounds, key=interference.get) for v in selected[r])
        label = next(v for v in free if v not in taken)
        taken.add(label)
        for each in interference.keys() & family.rounds(label, 0):
            interference[each] += signal / x**ALPHA
    return any(signal / (1 + total) >= BETA for total in interference.values())


@cache
def path_in_a_crowd():
    return play(paper, nx.path_graph([1, 3, 4, 2]), n=CROWD, label_space=LABELS)


@pytest.mark.parametrize(
    "kind", [LeaderClaim, Neighbour, Token, MyLeaders, Detours, Routes], ids=lambda k: k.__name__
)
def test_a_frame_arrives_among_the_densest_rivals_with_the_most_hostile_labels(kind):
    run = path_in_a_crowd()
    family = getattr(Schedule(run.knowledge), FAMILY_OF[kind])
    sender, _, rounds, _ = run.sent(kind)[0]
    start = rounds[0] - family.rounds(sender, 0)[0]
    ranges = ranges_to_rivals(FAMILY_OF[kind])
    assert gets_through(sender, [each - start for each in rounds], family, ranges)


def test_those_rivals_silence_a_token_holder_that_uses_the_leaders_family():
    family = Schedule(path_in_a_crowd().knowledge).leaders
    assert not gets_through(3, family.rounds(3, 0), family, ranges_to_rivals("holders"))


# What the nodes really send must be what the proof counts on.


@cache
def field_runs():
    runs = []
    for seed in range(4):
        graph = nx.random_geometric_graph(30, 0.27, seed=seed)
        labels = random.Random(seed).sample(range(2**12), 30)
        graph = nx.relabel_nodes(graph, dict(enumerate(labels)))
        runs.append(play(paper, graph, label_space=2**12))
    return runs


def polynomial_rounds(family, labels, label):
    """Block x selects a label in its round p(x) mod q, where p has the label's digits."""
    q, x = family.block_length, np.arange(family.blocks)
    value = np.zeros_like(x)
    for place in reversed(range(digits(family, labels))):
        value = (value * x + label // q**place % q) % q
    return (x * q + value).tolist()


def executions(run):
    """(first round, family's name, frames) for each execution of a family, in order."""
    schedule, labels = Schedule(run.knowledge), run.knowledge.label_space
    found = defaultdict(list)
    for frame in run.frames:
        name = FAMILY_OF[type(frame.message)]
        if name == "pairs":
            keys, space = [s * labels + t for s, t in frame.message.pairs], labels**2
        else:
            keys, space = [frame.sender], labels
        family = getattr(schedule, name)
        due = sorted({r for key in keys for r in polynomial_rounds(family, space, key)})
        found[frame.rounds[0] - due[0], name].append((frame, due))
    return [(start, name, frames) for (start, name), frames in sorted(found.items())]


def test_a_frame_goes_out_in_every_round_that_selects_its_sender_and_in_no_other():
    kinds = set()
    for run in field_runs():
        for start, _, frames in executions(run):
            for frame, due in frames:
                assert frame.rounds == [start + each for each in due]
                kinds.add(type(frame.message))
    assert kinds == set(FAMILY_OF)


def test_all_who_send_at_one_time_are_in_the_same_execution_of_one_family():
    for run in field_runs():
        schedule = Schedule(run.knowledge)
        for (start, name, _), (following, *_) in pairwise(executions(run)):
            assert start + getattr(schedule, name).length <= following


def test_those_who_send_as_leaders_are_never_neighbours():
    for run in field_runs():
        leaders = {f.sender for f in run.frames if FAMILY_OF[type(f.message)] == "leaders"}
        assert leaders == run.with_role("leader")
        assert not run.graph.subgraph(leaders).edges


def test_those_who_send_as_holders_each_have_the_token_of_a_different_leader():
    for run in field_runs():
        lent = {}
        for _, name, frames in executions(run):
            if type(frames[0][0].message) is Token:
                lent = {frame.sender: frame.message.holder for frame, _ in frames}
                assert len(lent) == len(frames)
                assert all(run.graph.has_edge(*loan) for loan in lent.items())
            elif name == "holders":
                assert sorted(frame.sender for frame, _ in frames) == sorted({*lent.values()})


def test_each_token_is_returned_before_the_next_is_lent():
    for run in field_runs():
        lent = []
        for frame in sorted(run.sent(Token, TokenReturn), key=lambda frame: frame.rounds[0]):
            if type(frame.message) is Token:
                assert frame.sender not in dict(lent)
                lent.append((frame.sender, frame.message.holder))
            else:
                for leader in frame.message.leaders:
                    lent.remove((leader, frame.sender))
        assert not lent


def test_a_pair_of_leaders_is_sent_for_by_their_lowest_common_neighbour_alone():
    for run in field_runs():
        claimed = [(*pair, f.sender) for f in run.sent(HelperClaim) for pair in f.message.pairs]
        assert sorted(claimed) == [
            (s, t, min(common))
            for s, t in combinations(sorted(run.with_role("leader")), 2)
            if (common := set(nx.common_neighbors(run.graph, s, t)))
        ]


@pytest.mark.parametrize(
    ("bits", "rivals"), [(3, 9), (8, 2), (16, 127), (16, 128), (32, 70), (64, 40), (128, 200)]
)
def test_a_strong_family_selects_a_label_where_its_polynomial_says(bits, rivals):
    family, dice = strong_family(2**bits, rivals), random.Random(bits)
    for label in (0, 1, 2**bits - 1, dice.getrandbits(bits)):
        due = polynomial_rounds(family, 2**bits, label)
        for start in (5, 5, 0, 10**12):
            rounds = family.rounds(label, start)
            assert rounds == [start + each for each in due]
            rounds.clear()  # the list is the caller's to change


def test_a_strong_family_is_the_shortest_that_any_prime_and_number_of_digits_give():
    primes = [q for q in range(2, 400) if all(q % d for d in range(2, q))]
    for labels, rivals in product([*range(1, 130), 343, 344, 2**12, 2**16], (1, 2, 3, 7)):
        shapes = ((q, k, (k - 1) * rivals + 1) for q in primes for k in range(2, 9))
        lengths = [m * q for q, k, m in shapes if m <= q and q**k >= labels]
        family = strong_family(labels, rivals)
        assert family.length == min([labels, *lengths])
        assert bearable(family, labels) >= rivals


@pytest.mark.parametrize(
    "family", [KautzSingleton(4, 5, 3), Hashed(3, 4, 0, "test")], ids=["strong", "hashed"]
)
def test_a_label_is_first_alone_in_the_first_of_its_rounds_that_selects_no_other(family):
    dice, outcomes = random.Random(0), set()
    for _ in range(300):
        label, *others = dice.sample(range(125), dice.randint(1, 9))
        busy = {each for other in others for each in family.rounds(other, 11)}
        first = next((each for each in family.rounds(label, 11) if each not in busy), None)
        assert family.first_alone(label, others, 11) == first
        outcomes.add(first and (first - 11) // family.block_length)
    assert outcomes == {None, *range(family.blocks)}
