"""What docs/lean.md says of the lengths of windows."""

import math

import numpy as np
import pytest

from backbone_node.firmware.knowledge import Knowledge
from backbone_node.firmware.lean.schedule import Schedule, schedule_for


def knowing(**changes):
    usual = {"label": 0, "neighbours": [], "n": 400, "label_space": 2**64, "max_degree": 20}
    return Knowledge(**usual | changes)


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize(
    ("alpha", "beta", "epsilon"), [(3, 1.5, 0.5), (2.1, 1.5, 0.5), (6, 1, 1), (3, 1.5, 0)]
)
def test_a_link_at_the_edge_gets_through_about_every_second_block_of_the_census(
    alpha, beta, epsilon, dimensions
):
    knowledge = knowing(
        dimensions=dimensions,
        alpha_millionths=round(alpha * 10**6),
        beta_millionths=round(beta * 10**6),
        epsilon_millionths=round(epsilon * 10**6),
    )
    # Senders are spread evenly, with Δ + 1 of them in range of the listener.
    ranges = (np.arange(1, knowledge.n) / (knowledge.max_degree + 1)) ** (1 / dimensions)
    block = Schedule(knowledge).census.block_length
    same_round = np.random.default_rng(0).integers(block, size=(2000, len(ranges))) == 0
    signal = (1 + epsilon) * beta  # in units of the noise
    arrives = signal / (1 + same_round @ (signal / ranges**alpha)) >= beta
    assert 1 / 3 < arrives.mean() < 2 / 3


@pytest.mark.parametrize("n", [201, 5000, 100_000])
def test_a_run_in_the_plane_takes_under_430_rounds_for_each_unit_of_degree(n):
    for degree in (*range(1, 17), 20, 26, 32, 50, 64, 128, 200):
        stages = Schedule(knowing(n=n, max_degree=degree)).stages()
        assert sum(length for _, length in stages) < 430 * max(degree, 10)


@pytest.mark.parametrize("n", [21, 256, 257, 5000])
def test_the_last_roll_call_has_twelve_blocks_more_than_lg_n(n):
    assert Schedule(knowing(n=n)).roll_calls[-1].blocks == 12 + math.ceil(math.log2(n))


@pytest.mark.parametrize(
    "change",
    [
        {"n": 4000},
        {"max_degree": 30},
        {"dimensions": 3},
        {"alpha_millionths": 4_000_000},
        {"beta_millionths": 4_000_000},
        {"epsilon_millionths": 100_000},
        {"seed": 1},
        {"settings": {"margin": "2"}},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_node_never_gets_the_schedule_of_an_earlier_run(change):
    earlier = schedule_for(knowing()).census.rounds(0, 0)
    own = Schedule(knowing(**change)).census.rounds(0, 0)
    assert schedule_for(knowing(**change)).census.rounds(0, 0) == own != earlier
