"""Nodes that come early, late, twice or never."""

from backbone_lab import run
from backbone_medium.server.admission import UNIDENTIFIED_LIMIT
from faults.peer import Peer, framed, window
from faults.processes import IDS, PATH, until


def test_nodes_may_start_first_and_take_the_ids_that_are_free(processes):
    nodes = [processes.node(), processes.node(), processes.node("--id=1"), processes.node("--id=2")]
    processes.medium(*PATH).ends(0, "ok:")
    for node in nodes:
        node.ends(0, '"joined"', '"stopped"')
    ids = {event["pid"]: event["node"] for event in processes.events("node_joined")}
    assert [ids[node.pid] for node in nodes] in (["3", "4", "1", "2"], ["4", "3", "1", "2"])
    assert processes.result()["digest"] == run(PATH[0], range=10).digest


def test_a_node_gives_up_on_a_medium_that_never_comes(processes):
    processes.node("--wait=0.2").ends(3, "no medium answers at unix:medium.sock")


def test_the_node_that_never_joins_is_named(processes):
    medium = processes.medium(*PATH, "--join-timeout=1")
    peers = [Peer(processes.folder).join(id) for id in ("1", "2", "4")]
    medium.ends(3, "lost node 3 at round 0: never joined")
    assert all("node 3" in peer.stop().detail for peer in peers)
    assert processes.result()["status"] == "aborted"


def test_a_run_may_continue_without_it(processes):
    options = ("--external=2", "--join-timeout=3", "--on-node-loss=continue")
    processes.run(*PATH, *options).ends(0, "3 nodes reported", "lost node 2")


def test_a_node_that_dies_before_it_joins_is_named_at_once(processes):
    (processes.folder / "frail.py").write_text(
        "import os, setproctitle\n"
        "if '--id=4' in setproctitle.getproctitle(): os._exit(7)\n"
        "async def frail(radio, knowledge): pass\n"
    )
    launcher = processes.run(*PATH, "--protocol=frail.py:frail", "--join-timeout=1000")
    launcher.ends(3, "lost node 4", "exited with status 7")


def test_whoever_is_turned_away_learns_why_and_the_run_goes_on(processes):
    medium, folder = processes.medium(*PATH), processes.folder
    first = processes.node("--id=1")
    until(lambda: processes.events("node_joined"))
    processes.node("--id=1").ends(2, "the id '1' is taken")
    assert "no node has the id '9'" in Peer(folder).hello("9").refusal()
    assert "version 2, not 1" in Peer(folder).hello("2", version=2).refusal()
    assert "a second Hello" in Peer(folder).hello("").hello("").refusal()
    for data, words in [
        (window(0, 1), "must be Hello"),
        (b"GET / HTTP/1.1\r\n\r\n", "over the limit"),
        (framed(hello={"version": 1, "id": "2" * 5000}), "over the limit of 4096"),
    ]:
        peer = Peer(folder)
        peer.sendall(data)
        assert words in peer.refusal()

    oldest, *silent = (Peer(folder) for _ in range(UNIDENTIFIED_LIMIT + len(IDS)))
    assert "too many connections" in oldest.refusal()
    assert {peer.refusal() for peer in silent} == {"no Hello came within 10 s"}

    loiterer = Peer(folder)
    for node in [first, *(processes.node(f"--id={id}", "--quiet") for id in IDS[1:])]:
        node.ends(0)
    medium.ends(0, "ok:")
    assert loiterer.stop().detail == "the run is over"
    assert "the id '1' is taken" in [event["cause"] for event in processes.events("stranger_left")]
