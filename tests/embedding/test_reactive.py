"""Chosen rounds, early ends and signal strength give one run in every mode."""

import re
import socket
import time
from pathlib import Path

import pytest

from backbone_lab import generate, run
from backbone_medium.server import connection, roster
from backbone_proto.link_pb2 import Welcome
from embedding.test_serial import WAIT_S, run_with
from faults.peer import Peer, framed, window
from micropython_support import run_micropython

FILE = Path(__file__).with_name("reactive.py")
SITE = generate("uniform", 6, degree=3)
REAL = {"radio": "802.15.4", "fading": "3dB"}


def outcome(result):
    assert result.ok
    return result.digest, [node.report["result"] for node in result.nodes]


def by_hand(**options):
    return outcome(run(SITE, protocol=f"{FILE}:restless_by_hand", **options))


@pytest.mark.parametrize("lockstep", [False, True])
@pytest.mark.parametrize("options", [{"seed": 1}, {"seed": 2, **REAL}], ids=["ideal", "real"])
def test_both_modes_do_what_plain_single_rounds_do(options, lockstep):
    expected = by_hand(**options)
    signals = {signal for story in expected[1] for *_, signal in story}
    assert len(signals) > 5 if "radio" in options else signals == {None}
    one, many = (
        run(SITE, protocol=f"{FILE}:restless", mode=mode, lockstep=lockstep, **options)
        for mode in ("embedded", "processes")
    )
    assert outcome(one) == outcome(many) == expected
    assert one.nodes == many.nodes


@pytest.mark.parametrize("lockstep", [False, True])
def test_a_node_cuts_its_windows_for_a_medium_that_is_not_reactive(monkeypatch, lockstep):
    decode = connection._decode

    def as_released(body):
        kind, fields = decode(body)
        return kind, (*fields[:6], (), False) if kind == "window" else fields

    monkeypatch.setattr(connection, "_decode", as_released)
    monkeypatch.setattr(connection, "_small_frame", lambda _: ())
    monkeypatch.setattr(roster, "Welcome", lambda reactive, **rest: Welcome(**rest))
    result = run(SITE, protocol=f"{FILE}:restless", mode="processes", lockstep=lockstep, seed=3)
    assert outcome(result) == by_hand(seed=3)


@pytest.mark.parametrize("lockstep", [False, True])
def test_a_micropython_board_reacts_and_reboots_like_any_node(cable, meanwhile, lockstep):
    options = {"seed": 4, "crash": "2@30", "boot": ["2@45", "3@7"], **REAL}
    code = FILE.read_text() + "from backbone_node import join_serial\n"
    wire = cable()
    board = meanwhile(run_micropython, code + "join_serial(protocol=restless)", console=wire.board)
    result = run_with([wire], "2", SITE, protocol=f"{FILE}:restless", lockstep=lockstep, **options)
    board.result(WAIT_S)
    assert outcome(result) == by_hand(**options)


@pytest.mark.parametrize("lockstep", [False, True])
def test_a_frame_that_a_node_cannot_decode_does_not_wake_it(meanwhile, socket_path, lockstep):
    options = {"mode": "processes", "external": "1", "listen": f"unix:{socket_path}"}
    protocol = f"{FILE}:waits_for_a_word"
    running = meanwhile(
        run, [[0, 0], [1, 0]], range=2, protocol=protocol, lockstep=lockstep, **options
    )
    with socket.socket(socket.AF_UNIX) as probe:
        while probe.connect_ex(socket_path):
            assert not running.done(), running.result()
            time.sleep(0.02)
    sends = [{"payload": b"\xff", "rounds": [0, 3, 7]}, {"payload": b"\x12\x02hi", "rounds": [8]}]
    with Peer(Path(socket_path).parent).join("1") as peer:
        peer.sendall(framed(window={"until": 9, "sends": sends}))
        assert [arrival.round for arrival in peer.receive().heard.arrivals] == [4]
        peer.sendall(window(9, 20))
        assert not peer.receive().heard.arrivals
        peer.sendall(framed(done={}))
        assert running.result(WAIT_S).nodes[0].report["result"] == [9, [8]]


MISTAKES = [
    "round 9 of `listen` is outside its window, 0 to 4",
    "round -1 of `listen` is outside its window, 0 to 4",
    "each item of `listen` must be a whole round, not 1.5",
    "each item of `listen` must be a whole round, not 'a'",
    "a send in round 9 is outside its window, 0 to 4",
    "two sends share a round",
]


@pytest.mark.parametrize("lockstep", [False, True])
def test_a_bad_window_fails_alike_in_both_modes(lockstep):
    line = generate("line", 2 * len(MISTAKES), degree=2)
    options = {"protocol": f"{FILE}:asks_badly", "on_node_loss": "continue", "lockstep": lockstep}
    one, many = (run(line, mode=mode, **options).nodes for mode in ("embedded", "processes"))
    assert [node.lost for node in one] == [node.lost for node in many]
    for node, mistake in zip(one[::2], MISTAKES, strict=True):
        assert re.match(f"at round 0: (?s:.*){mistake}", node.lost)
