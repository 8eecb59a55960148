"""The replay agrees with a loop over rounds, on runs full of collisions, jamming and loss."""

from dataclasses import replace
from random import Random

import pytest

from backbone_lab import run
from backbone_lab.checks import replay
from backbone_medium.phy.faults import Faults, Jammer
from backbone_medium.phy.sinr import Model
from backbone_medium.recording.trace import TraceWriter
from medium.naive import SHAPES, Run, Send, Window, random_run, steps_of


async def idle(radio, knowledge):
    pass


def replayed(path, played, faults=None):
    """The clock is tested against the loop, so its trace stands for the loop's."""
    writer = TraceWriter(path)
    for step in steps_of(played):
        writer.record(step)
    writer.close()
    result = replace(run(played.positions, protocol=idle, **vars(played.model)), traced_rounds=None)
    [check] = replay.replay_checks(path, result, faults or played.faults)
    return check


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", SHAPES)
def test_verify_accepts_what_the_model_allows(tmp_path, shape, seed):
    played = random_run(Random(f"{shape}{seed}"), shape, 20, 30, 0.15, faulty=seed > 0)
    assert replayed(tmp_path / "trace", played).ok


def pair(faults):
    """In each of four rounds, node 0 sends a frame to node 1."""
    sends = [Send(b"%d" % now, [now]) for now in range(4)]
    return Run([(0, 0), (1, 0)], Model(1.0), faults, [[Window(0, 4, sends)], [Window(0, 4, [])]])


def test_verify_names_the_frame_that_a_jammer_decides(tmp_path):
    jammed, path = Faults(jammers=(Jammer((2.0, 0.0), 1, 2),)), tmp_path / "trace"
    assert replayed(path, pair(jammed)).detail.startswith("2 first arrivals in 4 rounds")
    frame = "in round 1, the frame from 0 to 1 was"
    assert replayed(path, pair(jammed), Faults()).detail == f"{frame} due, but not delivered"
    assert replayed(path, pair(Faults()), jammed).detail == f"{frame} delivered, against the rule"


def test_verify_says_when_it_samples(tmp_path, monkeypatch):
    played = random_run(Random(0), "uniform", 20, 30, 0.05)
    assert "sampled" not in replayed(tmp_path / "trace", played).detail
    monkeypatch.setattr(replay, "SENDERS_REPLAYED", 7)
    check = replayed(tmp_path / "trace", played)
    assert check.ok
    assert check.detail.endswith("(sampled: the frames of 1 node in 3)")


def test_verify_lets_neither_of_two_equal_huge_signals_through(tmp_path):
    shout = [[Window(0, 1, [Send(b"%d" % node, [0])] if node else [])] for node in range(3)]
    played = Run([(0, 0), (1e-5, 0), (-1e-5, 0)], Model(1.0, beta=1), Faults(), shout)
    assert replayed(tmp_path / "trace", played).detail.startswith("0 first arrivals")


def test_verify_fails_on_a_file_that_is_no_trace(tmp_path):
    (tmp_path / "trace").write_bytes(b"not a trace")
    [check] = replay.replay_checks(tmp_path / "trace", run([(0, 0)], range=1), Faults())
    assert not check.ok
    assert "damaged" in check.detail
