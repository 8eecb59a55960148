"""Each short cut through the interference sum, forced on networks small enough to check."""

from collections import Counter
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from backbone_medium.arrays import stable_order
from backbone_medium.phy import channel, interference
from backbone_medium.phy.faults import Faults
from backbone_medium.phy.interference import BusyRounds, Cells, Gains, Interference, Pairs, Tries
from backbone_medium.phy.sinr import Geometry, Model
from backbone_medium.phy.traffic import Traffic
from medium.naive import (
    SHAPES,
    Run,
    Send,
    Window,
    clock_answers,
    expected_answers,
    heard_from,
    random_run,
    steps_of,
)

PATHS = {
    "exact": {"_SETUP": 1 << 60},
    "pairs": {"_SETUP": 0, "_PAIRS_ROUND": 0, "_TABLE_ENTRY": 1 << 60},
    "gains": {"_SETUP": 0, "_PAIRS_ROUND": 1 << 60, "_TABLE_ENTRY": 0},
    "cells": {"_SETUP": 0, "_PAIRS_ROUND": 0, "_CELLS_SETUP": -(1 << 60), "MOST_ROWS": 32},
}


def force(monkeypatch, path):
    for name, value in PATHS[path].items():
        monkeypatch.setattr(interference, name, value)


@pytest.fixture
def asked(monkeypatch):
    """How many tries each path was asked about."""
    counts = Counter()

    def count(owner, name, path, tries_of):
        method = getattr(owner, name)

        def counted(*arguments):
            counts[path] += len(tries_of(arguments[-1]))
            return method(*arguments)

        monkeypatch.setattr(owner, name, counted)

    count(Gains, "bracket", "gains", lambda tries: tries.sent)
    count(Cells, "bracket", "cells", lambda tries: tries.sent)
    count(Pairs, "bracket", "pairs", lambda tries: tries.sent)
    count(Interference, "exact", "exact", lambda receivers: receivers)
    return counts


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(4))
def test_every_path_equals_a_loop_over_rounds(shape, seed, asked, monkeypatch):
    monkeypatch.setattr("backbone_medium.rounds.clock._FEW_SENDS", 0)
    random = Random(f"{shape}{seed}")
    chance = random.choice([0.05, 0.15, 0.4])
    run = random_run(random, shape, 150, 12, chance, in_step=seed < 2, faulty=seed % 2)
    expected = expected_answers(run)
    for path in PATHS:
        with pytest.MonkeyPatch.context() as monkeypatch:
            force(monkeypatch, path)
            if seed % 3 == 0:
                monkeypatch.setattr(interference, "_TERMS_AT_ONCE", 500)
                monkeypatch.setattr(channel, "_TRIES_AT_ONCE", 100)
                monkeypatch.setattr(channel, "_LINKS_AT_ONCE", 300)
                monkeypatch.setattr(channel, "_FEW_TRIES", 1)
            assert clock_answers(run) == expected
            assert asked[path]


@given(st.integers(0, 1 << 32), st.sampled_from(SHAPES), st.integers(0, 7))
def test_a_bracket_holds_the_exact_sum(seed, shape, depth):
    run = random_run(Random(seed), shape, 128, 3, 0.3, in_step=True)
    network, traffic = run.radio().network, steps_of(run)[0].traffic
    geometry = Geometry(np.array(run.positions, float), run.model)
    sent, links = np.nonzero(traffic.senders[:, None] == network.link_senders)
    tries = Tries(sent, network.link_receivers[links])
    exact = Interference(geometry).exact(traffic, sent, tries.receivers)
    exact += geometry.signals(traffic.senders[sent], tries.receivers)
    for way in (Gains(geometry), Cells(geometry, depth), Pairs(geometry)):
        least, most = way.bracket(BusyRounds(traffic, sent), tries)
        assert (least <= exact).all()
        assert (exact <= most).all()


def test_a_bracket_allows_for_the_rounding_of_a_huge_crowd():
    """Equal terms round the same way each time, and cells of one spot add no width of their own."""
    crowd = 1_000_000
    geometry = Geometry(np.array([(0, 0), (0.5, 0), (50, 0), (50, 0)], float), Model(1.0))
    senders = np.array([1] + [2] * crowd)
    traffic = Traffic(np.zeros(crowd + 1, int), np.arange(crowd + 1), senders, ())
    first = np.array([0])
    least, most = Cells(geometry, 2).bracket(BusyRounds(traffic, first), Tries(first, first))
    assert least <= 2.25 / 0.5**3 + crowd * 2.25 / 50**3 <= most


@given(st.floats(1, 1e12), st.sampled_from([1, 1.5, 10]))
def test_a_frame_survives_up_to_its_ceiling(strength, beta):
    model = Model(1.0, beta=beta)
    signal = np.array(strength * model.sensitivity)
    ceiling = model.ceiling(signal)
    assert model.survives(signal, ceiling * (1 - 1e-12) - signal)
    assert not model.survives(signal, ceiling * (1 + 1e-12) - signal)


def test_a_large_crowd_takes_the_cells_unforced(asked):
    random = Random(0)
    positions = [(random.uniform(0, 45), random.uniform(0, 45)) for _ in range(8000)]
    senders = set(random.sample(range(8000), 400))
    scripts = [[Window(0, 1, [Send(b"%d" % v, [0])] * (v in senders))] for v in range(8000)]
    run = Run(positions, Model(1.0), Faults(), scripts)
    answers = clock_answers(run)
    assert asked["exact"] < asked["pairs"] < asked["cells"] / 5
    for node in set(range(1500)) - senders:
        sender = heard_from(run, 0, senders, node)
        assert answers[node] == [[] if sender is None else [(0, b"%d" % sender)]]


def test_a_near_tie_falls_the_same_way_on_every_path_and_in_every_batch():
    random = Random(1)
    crowd = [(random.uniform(5, 40), random.uniform(-20, 20)) for _ in range(60)]

    def arrives(distance, path="exact", rounds=1):
        positions = [(0, 0), (-0.9, 0), (distance, 0), *crowd]
        sends = [Send(b"%d" % now, [now]) for now in range(rounds)]
        scripts = [[Window(0, rounds, sends if node else [])] for node in range(len(positions))]
        with pytest.MonkeyPatch.context() as monkeypatch:
            force(monkeypatch, path)
            [heard] = clock_answers(Run(positions, Model(1.0), Faults(), scripts))[0]
        return len(heard) / rounds

    drowned, spared = 1.1, 4.0
    while (middle := (drowned + spared) / 2) not in (drowned, spared):
        drowned, spared = (drowned, middle) if arrives(middle) else (middle, spared)
    for path in PATHS:
        for rounds in (1, 7):
            assert (arrives(drowned, path, rounds), arrives(spared, path, rounds)) == (0, 1)


@pytest.mark.parametrize("largest", [3, (1 << 16) - 1, 1 << 16, 1 << 52, 1 << 53, 1 << 62])
def test_stable_order_is_a_stable_sort(largest):
    keys = Random(0).choices([0, 1, largest - 1, largest], k=1000)
    assert stable_order(np.array(keys)).tolist() == sorted(range(1000), key=keys.__getitem__)
