"""What the comparison with a loop over rounds takes for granted."""

from itertools import permutations
from random import Random

import numpy as np
import pytest

from backbone_medium.errors import TooDenseError
from backbone_medium.phy import ideal
from backbone_medium.phy.faults import Faults, Jammer
from backbone_medium.phy.ideal import IdealRadio
from backbone_medium.phy.network import Network
from backbone_medium.phy.sinr import Model
from medium.naive import random_run, steps_of


def splitmix64(state):
    state = (state + 0x9E3779B97F4A7C15) % 2**64
    state = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    state = (state ^ state >> 27) * 0x94D049BB133111EB % 2**64
    return state ^ state >> 31


def test_loss_is_splitmix64_of_seed_round_and_receiver():
    """Recorded runs replay only while this holds."""
    assert splitmix64(0) == 0xE220A8397B1DCDAF  # the generator's published first output
    rounds, receivers = np.arange(2000) << 40, np.arange(2000) % 7
    draws = [
        splitmix64(splitmix64(splitmix64(splitmix64(5) ^ now)) ^ receiver) / 2**64
        for now, receiver in zip(rounds.tolist(), receivers.tolist(), strict=True)
    ]
    lost = Faults(seed=5, loss=0.3).lost(rounds, receivers)
    assert lost.tolist() == [draw < 0.3 for draw in draws]
    assert lost.mean() == pytest.approx(0.3, abs=0.03)


def test_first_arrivals_come_by_round_sender_and_receiver():
    played = random_run(Random(2), "uniform", 30, 200, 0.05, in_step=True)
    arrivals = [[*zip(step.arrived, step.receivers, strict=True)] for step in steps_of(played)]
    assert any(arrivals)
    assert arrivals == list(map(sorted, arrivals))


def test_a_link_is_found_just_between_neighbours():
    network = Network(4, np.array([(2, 3), (0, 2), (1, 2)]))
    for pair in permutations(range(4), 2):
        ends = np.array(pair)[:, None]
        if 2 in pair:
            [link] = network.links_between(*ends)
            assert (network.link_senders[link], network.link_receivers[link]) == pair
        else:
            with pytest.raises(ValueError, match="not neighbours"):
                network.links_between(*ends)


def test_a_network_past_the_limit_on_links_is_refused(monkeypatch):
    two_cliques = IdealRadio(np.array([(0.0, 0.0), (9.0, 0.0)]).repeat(500, axis=0), Model(1.0))
    monkeypatch.setattr(ideal, "LINK_LIMIT", 249_500)
    assert two_cliques.find_links().edges == 249_500
    monkeypatch.setattr(ideal, "LINK_LIMIT", 249_499)
    with pytest.raises(TooDenseError, match="about 249,500 links"):
        two_cliques.find_links()


def test_radios_are_equal_only_if_all_that_decides_a_frame_is():
    spots, jammers = np.array([(0.0, 0.0), (1.0, 0.0)]), (Jammer((2.0, 0.0), 0, 9),)
    radio = IdealRadio(spots, Model(1.0))
    assert radio == IdealRadio(spots.copy(), Model(1.0))
    others = [(spots / 2, Model(1.0)), (spots, Model(2.0)), (spots, Model(1.0), jammers)]
    assert radio not in [None, *(IdealRadio(*each) for each in others)]
