"""Runs in time over sockets: planned boots, and processes that die and come back."""

import json
import signal
import socket
import time
from pathlib import Path

import pytest

from backbone_lab import AbortedError, run
from backbone_lab.results.logs import read_log
from backbone_proto.link_pb2 import Stop
from faults.peer import Peer, framed, window
from faults.processes import IDS, PATH, PATIENCE_S, own, until

BEACON = own("beacon").removeprefix("--protocol=")


@pytest.mark.parametrize("lockstep", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {"boot_spread": 40, "crash": ["3@50", "4@61", "1@90"], "boot": ["3@50", "4@75"]},
        {"set": {"fails_at": 30}, "on_node_loss": "continue", "crash": "2@50", "boot": "2@80"},
    ],
    ids=["crashes", "failure"],
)
def test_planned_boots_give_the_same_run_as_embedded(options, lockstep):
    options = options | {"range": 10, "protocol": BEACON, "duration": 100, "lockstep": lockstep}
    one, many = (run(PATH[0], mode=mode, **options) for mode in ("embedded", "processes"))
    assert (many.rounds, many.digest, many.nodes) == (100, one.digest, one.nodes)


def test_processes_die_and_return_until_sigterm_ends_the_run(processes, invoke):
    def lives():
        return [(each["node"], each["lives"]) for each in processes.events("alive", "nodes")]

    def start(id):
        before = lives().count((id, 1))
        nodes[id] = processes.node(own("beacon"), f"--id={id}")
        until(lambda: lives().count((id, 1)) > before)

    def lost(count):
        until(lambda: len(processes.events("node_lost")) == count)

    flags = ("--duration=forever", "--slot=2ms", "--node-timeout=1")
    medium = processes.medium(*PATH, own("beacon"), *flags)
    nodes = {id: processes.node(own("beacon"), f"--id={id}") for id in IDS}
    processes.wait_for_mid_run()
    nodes["3"].send_signal(signal.SIGSTOP)
    lost(1)
    nodes["3"].send_signal(signal.SIGCONT)
    until(lambda: lives().count(("3", 1)) == 2)
    for node in nodes.values():
        node.kill()
    lost(5)
    time.sleep(0.1)
    start("1")
    start("3")
    boots, deaths = processes.events("node_booted"), processes.events("node_lost")
    assert boots[1]["round"] >= deaths[-1]["round"] + 40  # time passed with nobody there
    until(lambda: any(e["round"] >= boots[2]["round"] for e in processes.events("met", "nodes")))

    medium.terminate()
    medium.ends(0, f"round {boots[1]['round']:,}: node 1 boots again")
    for id in "13":
        nodes[id].ends(0)
    assert [each["node"] for each in boots] == ["3", "1", "3"]
    assert {node["id"] for node in processes.result()["nodes"] if node["lost"]} == {"2", "4"}
    assert "pass  replay" in invoke("verify", "run").stdout
    own_log = [json.loads(line) for line in nodes["3"].output.splitlines()]
    assert [each["round"] for each in own_log if each["event"] == "alive"] == [boots[2]["round"]]


@pytest.fixture
def serve(meanwhile, socket_path):
    """Start a run of two nodes, which the test plays as nodes of the first release would."""

    def start(**options):
        options |= {"mode": "processes", "external": ["0", "1"], "listen": f"unix:{socket_path}"}
        running = meanwhile(run, [[0, 0], [1, 0]], range=2, protocol=BEACON, **options)
        with socket.socket(socket.AF_UNIX) as probe:
            until(lambda: running.done() or not probe.connect_ex(socket_path))
        return running, lambda: Peer(Path(socket_path).parent)

    return start


def rounds_heard(peer):
    return [arrival.round for arrival in peer.receive().heard.arrivals]


def test_a_late_boot_asks_nothing_new_of_a_node(serve):
    running, connect = serve(duration=20, boot="1@5")
    early, late = connect().join("0"), connect().hello("1")
    early.sendall(window(0, 99, 8))
    assert late.receive().welcome.boot_round == 5
    late.sendall(window(0, 10))
    assert rounds_heard(late) == [3]
    late.sendall(window(10, 99))
    assert [early.stop().reason, late.stop().reason] == [Stop.FINISHED] * 2
    assert running.result(PATIENCE_S).rounds == 20


def test_a_node_that_cannot_reboot_is_refused_at_once(serve):
    running, connect = serve(duration=20, crash="1@5", boot="1@9")
    assert "this run reboots it" in connect().hello("1").refusal()
    with pytest.raises(AbortedError, match="node 1 at round 0: this run reboots it"):
        running.result(PATIENCE_S)


@pytest.mark.parametrize("how", ["half-open", "half a frame", "cut off", "no id"])
def test_a_node_comes_back_as_a_boot(serve, how):
    running, connect = serve(duration=30)
    steady, old = connect().join("0"), connect().join("1")
    steady.sendall(window(0, 10))
    old.sendall(window(0, 99, 4, 15))
    assert rounds_heard(steady) == [4]
    if how == "cut off":
        old.sendall(framed(failure={"detail": "the board restarted", "cut_off": True}))
    elif how != "half-open":
        old.sendall(window(99, 100)[:5] if how == "half a frame" else b"")
        old.shutdown(socket.SHUT_WR)
    if how != "half-open":
        until(lambda: not old.recv(1000))
        old.close()
    new = connect().hello("" if how == "no id" else "1")
    welcome = new.receive().welcome
    assert (welcome.id, welcome.boot_round) == ("1", 10)
    if how == "half-open":
        assert "another process has joined" in old.refusal()
    new.sendall(window(0, 99, 2, payload=b"back"))
    steady.sendall(window(10, 25))
    assert rounds_heard(steady) == [12]  # and nothing in round 15, from the life before
    steady.sendall(window(25, 99))
    assert [steady.stop().reason, new.stop().reason] == [Stop.FINISHED] * 2
    assert [node.lost for node in running.result(PATIENCE_S).nodes] == [None, None]


def test_a_node_that_comes_back_before_round_0_leaves_a_run_that_verifies(serve, tmp_path, invoke):
    running, connect = serve(duration=20, out=tmp_path / "early")
    leads = {"name": "role_decided", "fields": '{"role": "leader"}'}
    with connect().join("1") as old:
        old.sendall(framed(window={"until": 5, "events": [leads]}))
    until(lambda: any(line["event"] == "node_lost" for line in read_log(tmp_path / "early")))
    peers = [connect().join("1"), connect().join("0")]
    peers[0].sendall(window(0, 99))
    peers[1].sendall(framed(window={"until": 99, "events": [leads]}))
    assert [peer.stop().reason for peer in peers] == [Stop.FINISHED] * 2
    assert running.result(PATIENCE_S).backbone == ("0",)
    assert "1 boot replayed" in invoke("verify", tmp_path / "early").stdout


def test_a_crash_that_was_planned_holds_for_a_node_that_was_away(serve, tmp_path, invoke):
    running, connect = serve(duration=30, crash="1@15", boot="1@25", out=tmp_path / "away")
    steady, old = connect().join("0"), connect()
    hello = framed(hello={"version": 1, "id": "1", "reboots": True})
    old.sendall(hello)
    old.receive()
    old.close()
    steady.sendall(window(0, 20))
    steady.receive()
    new = connect()
    new.sendall(hello)
    until(lambda: sum(n["event"] == "node_joined" for n in read_log(tmp_path / "away")) == 3)
    steady.sendall(window(20, 99))
    assert new.receive().welcome.boot_round == 25
    new.sendall(window(0, 99))
    assert [steady.stop().reason, new.stop().reason] == [Stop.FINISHED] * 2
    assert running.result(PATIENCE_S).ok
    invoke("verify", tmp_path / "away")


def test_coming_back_needs_the_token(serve, monkeypatch):
    monkeypatch.setenv("BACKBONE_TOKEN", "secret")
    running, connect = serve(duration=5)
    peers = [connect(), connect()]
    for id, peer in enumerate(peers):
        peer.sendall(framed(hello={"version": 1, "id": str(id), "token": "secret"}))
        assert peer.receive().HasField("welcome")
    assert "token" in connect().hello("1").refusal()
    for peer in peers:
        peer.sendall(window(0, 9))
    assert [peer.stop().reason for peer in peers] == [Stop.FINISHED] * 2
    assert running.result(PATIENCE_S).ok


def test_with_every_node_dead_and_no_slot_time_stands_still(serve):
    running, connect = serve(duration=10**9, join_timeout=1)
    peers = [connect().join("0"), connect().join("1")]
    for peer in peers:
        peer.sendall(window(0, 10))
    for peer in peers:
        peer.receive()
        peer.close()
    with connect().hello("0") as back:
        assert back.receive().welcome.boot_round == 10
    assert running.result(PATIENCE_S).rounds == 10


def test_a_failure_is_no_death(serve):
    running, connect = serve(duration=20)
    with connect().join("0"), connect().join("1") as peer:
        peer.sendall(framed(failure={"detail": "a bug"}))
        with pytest.raises(AbortedError, match=r"(?s)node 1 .*a bug"):
            running.result(PATIENCE_S)
