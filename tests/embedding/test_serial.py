"""A node on a serial line joins a run whose other nodes are processes."""

import json
import random
import select
import shutil
import subprocess
import sys
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st
from serial import Serial

from backbone_lab import AbortedError, InputError, generate, run
from backbone_lab.runner import serial_bridge
from backbone_node import join_serial
from backbone_node.portable import line, serial_node
from backbone_proto.link_pb2 import Hello, NodeFrame, Window
from embedding.protocols import doze
from micropython_support import NODE, run_micropython
from support import ROOT

WAIT_S = 120
SMALL = generate("line", 4, degree=2)
BOOT_NOISE = b"\x00\xff{\x80}\r\nrst:0x1 (POWERON_RESET)\r\n{AAAAAAAAAAAA\n\x1b[2Jload:{0x3ff"


def run_with(cables, ids, deployment=SMALL, **options):
    listen = "serial:" + ",".join(each.host for each in cables)
    return run(deployment, mode="processes", external=ids, listen=listen, **options)


def board(cable, protocol=None, node_id=""):
    with Serial(cable.board, timeout=0.01) as port:
        return join_serial(port, protocol, node_id)


@pytest.fixture
def brisk(monkeypatch):
    monkeypatch.setattr(serial_node, "RESEND_US", 30_000)


def test_micropython_nodes_leave_the_digest_unchanged(cable, meanwhile):
    options = {"protocol": "lean", "mtu": 100}
    deployment = generate("line", 10, degree=3, labels="random", label_bits=64)
    expected = run(deployment, **options)
    roles = {node.role: node.id for node in expected.nodes}
    assert len(roles) == 3
    cables, code = [cable() for _ in roles], (ROOT / "examples/serial_board.py").read_text()
    boards = [meanwhile(run_micropython, code, console=each.board) for each in cables]
    result = run_with(cables, roles.values(), deployment, **options)
    for each in boards:
        each.result(WAIT_S)
    assert result.ok
    assert (result.digest, result.nodes) == (expected.digest, expected.nodes)


def test_the_temperature_sensor_runs_under_micropython_as_sink_and_as_relay(cable, meanwhile):
    path, cables = ROOT / "examples/temperature.py", [cable(), cable()]
    options = {"protocol": f"{path}:sensor", "set": {"sink": 0}}
    code = path.read_text() + "from backbone_node import join_serial\njoin_serial(protocol=sensor)"
    boards = [meanwhile(run_micropython, code, console=each.board) for each in cables]
    result, expected = run_with(cables, ["0", "2"], **options), run(SMALL, **options)
    for each in boards:
        each.result(WAIT_S)
    assert result.digest == expected.digest
    assert [each["sensors"] for each in result.nodes[0].report["result"]] == [4, 4, 4]


def test_an_exception_under_micropython_reaches_the_host(cable, meanwhile):
    code = "from backbone_node import join_serial\nasync def broken(radio, knowledge):\n"
    code += "    await radio.exchange(3)\n    1 / 0\njoin_serial(protocol=broken)"
    wire = cable()
    micropython = meanwhile(run_micropython, code, console=wire.board)
    with pytest.raises(AbortedError, match=r"(?s)node 2 .*in broken.*ZeroDivisionError"):
        run_with([wire], "2", protocol=doze)
    assert "OSError: its protocol failed" in str(micropython.exception(WAIT_S))


def test_the_daemon_joins_through_boot_noise(cable, meanwhile, tmp_path, capfd, monkeypatch):
    monkeypatch.setenv("BACKBONE_TOKEN", "the bridge supplies this")
    noise = {"board": [BOOT_NOISE] * 2, "host": [BOOT_NOISE]}
    wire = cable(lambda end, data: (noise[end].pop() if noise[end] else b"") + data)
    command = [sys.executable, "-m", "backbone_node.daemon", f"--medium=serial:{wire.board}@9600"]
    daemon = meanwhile(subprocess.run, command, capture_output=True, text=True, timeout=WAIT_S)
    assert run_with([wire], "2").digest == run(SMALL).digest
    log = [json.loads(text) for text in daemon.result().stderr.splitlines()]
    assert daemon.result().returncode == 0
    assert [(each["event"], each["node"]) for each in (log[0], log[-1])] == [
        ("joined", "2"),
        ("stopped", "2"),
    ]
    assert "\x1b" not in capfd.readouterr().err


def test_a_line_that_damages_and_drops_frames_changes_nothing(cable, meanwhile, brisk, capfd):
    dice, hits = random.Random(1), []

    def damage(end, data):
        place, roll = dice.randrange(len(data)), dice.random()
        if roll > 0.4 or len(hits) >= 20:
            return (b"sensor ready\r\n" if end == "board" and data[:1] == b"{" else b"") + data
        hits.append(end)
        if roll < 0.1:
            return b""
        return data[:place] + (b"" if roll < 0.2 else b"/") + data[place + 1 :]

    wire = cable(damage)
    node = meanwhile(board, wire)
    result, expected = run_with([wire], "2"), run(SMALL)
    assert (result.digest, node.result(WAIT_S).role) == (expected.digest, expected.nodes[2].role)
    assert {"host", "board"} == set(hits)
    assert f"{wire.host}: sensor ready" in capfd.readouterr().err


def test_a_board_that_is_reset_boots_again_and_ends_with_the_run(cable, meanwhile, brisk):
    async def is_reset(radio, knowledge):
        await radio.exchange(10)
        raise KeyboardInterrupt

    def reset_once():
        with pytest.raises(KeyboardInterrupt):
            board(wire, is_reset)
        return board(wire, doze)

    wire = cable()
    node = meanwhile(reset_once)
    result = run_with([wire], "0", [[0, 0]], range=1, protocol=doze, duration=105)
    assert (result.rounds, result.nodes[0].lost) == (105, None)
    assert node.result(WAIT_S) is None  # it had only 95 of its 100 rounds


def test_a_board_outwaits_a_long_paced_window(cable, meanwhile, brisk, monkeypatch):
    monkeypatch.setattr(serial_node, "PATIENCE_US", 1_000_000)
    wire = cable()
    node = meanwhile(board, wire, doze)
    assert run_with([wire], "2", protocol=doze, slot="15ms").ok
    assert node.result(WAIT_S) == "awake"


def test_a_refused_board_is_told_why_and_may_try_again(cable, meanwhile, brisk, capfd):
    def try_twice(wire):
        with pytest.raises(OSError, match="no node has the id '99'"):
            board(wire, doze, "99")
        return board(wire, doze, "2")

    node = meanwhile(try_twice, wire := cable())
    assert run_with([wire], "2", protocol=doze).ok
    assert node.result(WAIT_S) == "awake"
    assert "the medium refused the board: no node has the id '99'" in capfd.readouterr().err


def test_a_board_that_restarts_ends_the_run(cable, meanwhile, brisk):
    async def power_cut(radio, knowledge):
        await radio.exchange(1)
        raise KeyboardInterrupt

    def boot_twice(wire):
        with pytest.raises(KeyboardInterrupt):
            board(wire, power_cut)
        board(wire, doze)

    meanwhile(boot_twice, wire := cable())
    with pytest.raises(AbortedError, match=r"(?s)node 2 .*the board restarted"):
        run_with([wire], "2", protocol=doze)


def test_a_pulled_cable_ends_the_run(cable, meanwhile, brisk):
    async def trip_over(radio, knowledge):
        await radio.exchange(1)
        wire.unplug()

    node = meanwhile(board, wire := cable(), trip_over)
    with pytest.raises(AbortedError, match=r"(?s)node 2 .*the serial line .* failed"):
        run_with([wire], "2", protocol=doze)
    assert isinstance(node.exception(WAIT_S), OSError)


def test_a_board_that_is_plugged_in_again_boots_again(cable, meanwhile, brisk, tmp_path):
    async def trip_over(radio, knowledge):
        await radio.exchange(10)
        first.unplug()
        device.unlink()
        device.symlink_to(second.host)

    def two_lives():
        with pytest.raises(OSError):
            board(first, trip_over)
        return board(second, doze)

    first, second, device = cable(), cable(), tmp_path / "ttyUSB0"
    device.symlink_to(first.host)
    node = meanwhile(two_lives)
    options = {"mode": "processes", "external": "0", "listen": f"serial:{device}"}
    result = run([[0, 0]], range=1, protocol=doze, duration=200, **options)
    assert result.nodes[0].report["result"] == node.result(WAIT_S) == "awake"


def test_the_bridge_works_where_poll_fails_on_a_terminal(cable, meanwhile, monkeypatch):
    monkeypatch.delattr(select, "poll")  # as on some builds for macOS
    node = meanwhile(board, wire := cable(), doze)
    assert run_with([wire], "0", [[0, 0]], range=1, protocol=doze).ok
    assert node.result(WAIT_S) == "awake"


def test_a_protocol_given_by_name_has_new_globals_after_a_reboot(cable, meanwhile, tmp_path):
    shutil.copytree(NODE / "backbone_node", tmp_path / "backbone_node")
    (tmp_path / "memory.py").write_text("boots = []")
    (tmp_path / "mine.py").write_text(
        "from memory import boots\n"
        "async def count(radio, knowledge):\n"
        "    boots.append(1)\n"
        "    await radio.exchange(20)\n"
        "    return len(boots)\n"
    )
    code, wire = "from backbone_node import join_serial\njoin_serial(None, 'mine:count')", cable()
    node = meanwhile(run_micropython, code, tmp_path, console=wire.board)
    power = {"crash": "0@5", "boot": "0@10", "duration": 50}
    result = run_with([wire], "0", [[0, 0]], range=1, protocol=doze, **power)
    node.result(WAIT_S)
    assert result.nodes[0].report["result"] == 1


def test_a_mesh_node_under_micropython_runs_beside_cpython_ones(cable, meanwhile):
    deployment = generate("line", 3, degree=1, labels="random", label_bits=64)
    sink, relay, far = (deployment.ids[node] for node in deployment.positions[:, 0].argsort())
    options = {"protocol": "mesh", "then": "collect", "sink": sink, "period": "5s"}
    options |= {"duration": "50s", "boot_spread": "2s", "mtu": 100}
    wire, code = cable(), (ROOT / "examples/serial_board.py").read_text()
    node = meanwhile(run_micropython, code, console=wire.board)
    result = run_with([wire], relay, deployment, **options)
    node.result(WAIT_S)
    assert relay in result.backbone and far not in result.backbone
    assert result.history.readings.delivered > 5
    assert result.digest == run(deployment, **options).digest


def test_a_board_from_an_earlier_run_is_stopped(cable, tmp_path):
    wire = cable()
    with (
        Serial(wire.host, timeout=0.1) as port,
        closing(serial_bridge.Bridge(port, str(tmp_path / "unused.sock"), "")),
        Serial(wire.board, timeout=WAIT_S) as node,
    ):
        body = NodeFrame(window=Window(start=7, until=9)).SerializeToString()
        node.write(line.pack(line.FROM_NODE, 8, body))
        number, answer = line.unpack(line.FROM_MEDIUM, node.readline())
    assert number == 8
    assert b"is over" in answer


def test_the_daemon_gives_up_on_a_silent_line(cable):
    command = [sys.executable, "-m", "backbone_node.daemon", "--wait=0.2"]
    done = subprocess.run([*command, f"--medium=serial:{cable().board}"], capture_output=True)
    assert done.returncode == 3
    assert b"no medium answers" in done.stderr


def test_bad_lines_are_bad_input(cable, tmp_path, monkeypatch):
    (tmp_path / "plain").touch()
    wire = cable()
    causes = {
        "": "write serial:DEVICE",
        f"{wire.host}@fast": "write serial:DEVICE",
        tmp_path / "absent": "No such file",
        tmp_path / "plain": "not a serial port",
        f"{wire.host},{wire.host}": "another program is using it",
    }
    for device, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            run(SMALL, mode="processes", external="2", listen=f"serial:{device}")
    monkeypatch.setitem(sys.modules, "serial", None)
    with pytest.raises(InputError, match="pip install pyserial"):
        run_with([wire], "2")


@given(st.binary(max_size=600), st.binary(max_size=600), st.integers(1, 99))
def test_a_frame_survives_any_noise_before_it(noise, body, piece):
    data, lines = noise + line.pack(line.FROM_NODE, 7, body), line.Lines(line.FROM_NODE)
    found = [
        text for at in range(0, len(data), piece) for text in lines.feed(data[at : at + piece])
    ]
    assert line.unpack(line.FROM_NODE, found[-1]) == (7, body)
    assert line.unpack(line.FROM_MEDIUM, found[-1]) is None


def test_no_flipped_bit_gives_another_frame():
    body = NodeFrame(hello=Hello(version=1, id="7")).SerializeToString()
    text = line.pack(line.FROM_NODE, 0, body)
    flipped = (int.from_bytes(text) ^ 1 << bit for bit in range(8 * len(text)))
    frames = {line.unpack(line.FROM_NODE, each.to_bytes(len(text))) for each in flipped}
    assert frames == {None, (0, body)}  # a flip in the padding or the newline does no harm


def test_endless_noise_is_not_kept():
    lines = line.Lines(line.FROM_NODE)
    for _ in range(100):
        lines.feed(b"\xff" * 1000)
    assert lines.feed(b"\n") == [b""]
