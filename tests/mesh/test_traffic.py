"""Readings, broadcasts, and the calls that users' code makes."""

import json

import networkx as nx
import pytest

from backbone_lab import AbortedError, generate
from backbone_node import Mesh
from mesh.networks import failures, links, run_mesh
from support import ROOT

GRID = nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 3))


def test_each_reading_arrives_once_and_whole_despite_loss_reboots_and_new_routes():
    sent, received = [], []

    async def counter(radio, knowledge):
        node = Mesh(radio, knowledge)

        def report():
            data = b"%d" % len(sent)
            if node.time < 14_000 and node.send(data):
                sent.append((knowledge.label, data))

        node.every(400, report)
        while True:
            message = await node.receive()
            received.append((message.source, message.data, message.sequence))

    reboots = ["8@50s", "1@70s", "3@90s", "8@100s"]
    result = run_mesh(
        links(GRID), "4min", counter, sink="0", loss=0.08, crash=reboots, boot=reboots
    )
    arrived = [(source, data) for source, data, _ in received]
    assert len(set(arrived)) == len(arrived) and set(arrived) <= set(sent)
    assert len({(source, sequence) for source, _, sequence in received}) == len(received)
    # Only what a node held when it went down may be missing.
    assert len(sent) > 250 and len(sent) - len(arrived) <= len(reboots) * 2
    assert not failures(result)


def test_a_rebooted_sink_is_found_again_and_delivers_nothing_twice():
    options = {"then": "collect", "sink": "0", "period": "3s", "loss": 0.08}
    readings = run_mesh(
        links(GRID), "150s", crash=["0@50s"], boot=["0@52s"], **options
    ).history.readings
    assert readings.twice == 0 and readings.share > 0.95


def test_a_full_relay_loses_nothing():
    async def burst(radio, knowledge):
        node = Mesh(radio, knowledge)
        await node.receive(timeout=3000)
        for _ in range(30 if knowledge.label > 2 else 0):
            assert node.send(b"")
        while True:
            await node.receive()

    broom = nx.Graph([(0, 1), (1, 2), (2, 3), (2, 4), (2, 5), (2, 6)])
    assert run_mesh(links(broom), "80s", burst, sink="0").history.readings.delivered == 4 * 30


def test_broadcasts_of_several_sources_reach_everyone_through_loss_and_a_repair():
    options = {"then": "broadcast", "source": ["0", "8"], "period": "10s", "loss": 0.08}
    broadcasts = run_mesh(links(GRID), "200s", crash=["4@60s"], **options).history.broadcasts
    assert broadcasts.owed > 150 and broadcasts.share == 1 and not broadcasts.twice


def test_timers_and_timeouts_keep_their_rounds_and_full_queues_say_so():
    async def lonely(radio, knowledge):
        node, calls = Mesh(radio, knowledge), []
        assert node.role == "member"
        node.every(700, lambda: calls.append(radio.now))
        assert await node.receive(timeout=5000) is None and radio.now == 5000
        assert calls == list(range(calls[0], 5000, 700)) and node.role == "leader"
        assert [node.send(b"") for _ in range(33)] == [True] * 32 + [False]
        assert [node.broadcast(b"") for _ in range(17)] == [True] * 16 + [False]
        radio.report("calls", len(calls))

    result = run_mesh({"a": (0, 0)}, "1min", lonely, range=10, boot_spread=None)
    assert result.nodes[0].report["calls"] >= 5


def test_a_sink_that_sends_before_each_receive_still_runs_and_has_a_bounded_queue():
    async def eager(radio, knowledge):
        node = Mesh(radio, knowledge)
        for _ in range(100):
            node.send(b"")
            assert (await node.receive(timeout=6000)).source == knowledge.label
        assert radio.now == 100
        assert [node.send(b"") for _ in range(33)] == [True] * 32 + [False]
        radio.report("finished", True)

    result = run_mesh({"a": (0, 0)}, "5s", eager, range=10, boot_spread=None, sink="a")
    assert result.nodes[0].report["finished"]


@pytest.mark.parametrize(
    ("misuse", "cause"),
    [
        (lambda node: node.send("text"), "must be bytes, not str"),
        (lambda node: node.broadcast(bytes(37)), "at most 36 bytes, not 37"),
        (lambda node: node.every(0.5, print), "a whole number of rounds, not 0.5"),
        (lambda node: node.every(100, node.send(b"")), "must be a function, not True"),
        (lambda node: node.receive(timeout=1.5), "a whole number of rounds, not 1.5"),
    ],
)
def test_misuse_is_named(misuse, cause):
    async def careless(radio, knowledge):
        await misuse(Mesh(radio, knowledge))

    with pytest.raises(AbortedError, match=cause):
        run_mesh(links(GRID), "10s", careless)


def test_the_example_opens_every_vent_once(tmp_path):
    sensor = f"{ROOT / 'examples' / 'greenhouse.py'}:sensor"
    result = run_mesh(generate(nodes=8, degree=4), "200s", sensor, sink="1", out=tmp_path / "run")
    lines = [line for log in (tmp_path / "run" / "logs").iterdir() for line in log.open()]
    opened = [json.loads(line)["node"] for line in lines if "vents_opened" in line]
    assert sorted(opened) == sorted(node.id for node in result.nodes if node.id != "1")
