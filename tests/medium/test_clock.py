from random import Random
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from backbone_medium.errors import WindowError
from backbone_medium.phy.faults import Faults
from backbone_medium.phy.sinr import Model
from backbone_medium.rounds.clock import ROUND_LIMIT, RoundClock
from backbone_proto import link_pb2
from medium.naive import (
    SHAPES,
    Run,
    Send,
    Window,
    clock_answers,
    expected_answers,
    random_run,
)

PAIR = [(0, 0), (1, 0)]


@settings(max_examples=200)
@given(
    seed=st.integers(0, 1 << 32),
    shape=st.sampled_from(SHAPES),
    nodes=st.integers(1, 24),
    rounds=st.integers(1, 50),
    chance=st.sampled_from([0.02, 0.1, 0.3, 0.9]),
    in_step=st.booleans(),
    faulty=st.booleans(),
    few_sends=st.sampled_from([0, 4, 1000]),
)
def test_the_clock_equals_a_loop_over_rounds(seed, few_sends, **recipe):
    run = random_run(Random(seed), **recipe)
    with patch("backbone_medium.rounds.clock._FEW_SENDS", few_sends):
        assert clock_answers(run) == expected_answers(run)


def heard_by_first(positions, senders, **constants):
    scripts = [
        [Window(0, 1, [Send(b"%d" % node, [0])] if node in senders else [])]
        for node in range(len(positions))
    ]
    answers = clock_answers(Run(positions, Model(1.0, **constants), Faults(), scripts))
    return [int(payload) for _, payload in answers[0][0]]


def test_a_lone_frame_arrives_up_to_the_range_and_no_further():
    assert heard_by_first([(0, 0), (0.6, 0.8)], {1}, epsilon=0) == [1]
    assert heard_by_first([(0, 0), (1 + 1e-8, 0)], {1}) == []
    assert heard_by_first([(0, 0, 0), (0.9, 0, 0.9)], {1}) == []


def test_a_sender_hears_nothing_even_from_its_own_spot():
    assert heard_by_first([(0, 0), (0, 0)], {1}, beta=1) == [1]
    assert heard_by_first([(0, 0), (0, 0)], {0, 1}, beta=1) == []


def test_the_stronger_frame_is_captured_and_equal_ones_collide():
    assert heard_by_first([(0, 0), (0.2, 0), (-0.9, 0)], {1, 2}) == [1]
    assert heard_by_first([(0, 0), (1e-5, 0), (-1e-5, 0)], {1, 2}, beta=1) == []


def test_interference_has_no_cut_off():
    assert heard_by_first([*PAIR, (500, 0)], {1, 2}, epsilon=0) == []


def test_silent_rounds_cost_nothing():
    last = ROUND_LIMIT - 1
    scripts = [[Window(0, ROUND_LIMIT, [Send(b"a", [0]), Send(b"b", [last])])]]
    scripts += [[Window(0, ROUND_LIMIT, [Send(b"c", [0, last - 1])])]] * 2
    answers = clock_answers(Run([*PAIR, (9, 9)], Model(1.0), Faults(), scripts))
    assert answers == [[[(last - 1, b"c")]], [[(last, b"b")]], [[]]]


@pytest.mark.parametrize(
    "form", [tuple, np.array, lambda rounds: link_pb2.Send(rounds=rounds).rounds, set]
)
@pytest.mark.parametrize("rounds", [[7, 3], list(range(900, 2, -3))])
def test_rounds_may_come_in_any_collection_and_order(form, rounds):
    scripts = [[Window(0, 1000, [Send(b"a", form(rounds))])], [Window(0, 1000, [])]]
    assert clock_answers(Run(PAIR, Model(1.0), Faults(), scripts))[1] == [[(3, b"a")]]


MANY = list(range(10, 500))


@pytest.mark.parametrize(
    ("start", "until", "sends", "cause"),
    [
        (9, 20, [], "starts at round 9, but it is round 10"),
        (10, 10, [], "cannot end at round 10"),
        (10, 20.0, [], "cannot end at round 20.0"),
        (10, ROUND_LIMIT + 1, [], "cannot end at round"),
        (10, 20, [Send(b"a", [11]), Send(b"12345", [12])], "5 bytes is over the limit of 4"),
        (10, 20, [Send(b"a", [12, 9])], "round 9 is outside its window, 10 to 19"),
        (10, 20, [Send(b"a", [11]), Send(b"b", [20])], "round 20 is outside"),
        (10, 20, [Send(b"a", [1 << 70])], "is outside"),
        (10, 20, [Send(b"a", [11, 12]), Send(b"b", [12])], "two sends share a round"),
        (10, 20, [Send(b"a", [11, 11])], "two sends share a round"),
        (10, 20, [Send(b"a", [11, 12.5])], "must be an integer"),
        (10, 20, [Send(b"a", [11, "12"])], "must be an integer"),
        (10, 600, [Send(b"a", [*MANY, 600])], "round 600 is outside"),
        (10, 600, [Send(b"a", MANY), Send(b"b", [77])], "two sends share a round"),
        (10, 600, [Send(b"a", [*MANY, 550.5])], "must be an integer"),
        (10, 600, [Send(b"", link_pb2.Send(rounds=[*MANY, (1 << 64) - 1]).rounds)], "is outside"),
    ],
)
def test_a_refused_window_changes_nothing(start, until, sends, cause):
    clock = RoundClock(Run(PAIR, Model(1.0), Faults(), []).channel(), 4)
    for node in (0, 1):
        clock.open(node, 0, 10, [], False)
    clock.advance()
    clock.open(1, 10, 1000, [], False)
    with pytest.raises(WindowError, match="still open"):
        clock.open(1, 10, 1000, [], False)
    with pytest.raises(WindowError, match=cause):
        clock.open(0, start, until, sends, False)
    clock.open(0, 10, 1000, [Send(b"1234", [15])], False)
    assert (clock.advance(), clock.advance(), clock.now) == ([(15, 0, b"1234", [1])], (), 1000)
