"""No Stop outlives the Hello or the run that it was meant for.

Each end meets a scripted peer, so the order of frames is fixed and the other end cannot help.
"""

import socket
from contextlib import closing, suppress

import pytest
from serial import Serial

from backbone_lab import generate, run
from backbone_lab.runner import serial_bridge
from backbone_node import join_serial
from backbone_node.portable import line, serial_node
from backbone_proto.framing import frame
from backbone_proto.link_pb2 import MediumFrame, NodeFrame, Stop
from embedding.protocols import doze

WAIT_S = 60
WELCOME = MediumFrame(welcome={"id": "2", "knowledge": {"n": 1, "dimensions": 2}})
HEARD = MediumFrame(heard={})
REFUSED = MediumFrame(stop={"reason": Stop.REFUSED, "detail": "no such id"})
ABORTED = MediumFrame(stop={"reason": Stop.ABORTED, "detail": "the run is over"})
FINISHED = MediumFrame(stop={"reason": Stop.FINISHED})
STILL_THERE = MediumFrame()


class AroundBridge:
    """Plays the board on one side of a real bridge, and the medium on the other."""

    def __init__(self, board, listener):
        self._board, self._listener = board, listener

    def board_sends(self, number, **kind):
        self._board.write(line.pack(line.FROM_NODE, number, NodeFrame(**kind).SerializeToString()))

    def hello(self, node_id):
        self.board_sends(0, hello={"version": 1, "id": node_id})

    def board_reads(self):
        number, body = line.unpack(line.FROM_MEDIUM, self._board.readline())
        return number, MediumFrame.FromString(body)

    def accept(self, node_id):
        connection, _ = self._listener.accept()
        connection.settimeout(WAIT_S)
        assert receive(connection).hello.id == node_id
        return connection

    def answer_hello(self, node_id, *answers):
        """Returns once the bridge has hung up, and so has taken in the last answer."""
        with self.accept(node_id) as connection:
            for answer in answers:
                connection.sendall(frame(answer.SerializeToString()))
            with suppress(OSError):
                connection.shutdown(socket.SHUT_WR)
            assert connection.recv(1) == b""


def receive(connection):
    size = int.from_bytes(connection.recv(4, socket.MSG_WAITALL))
    return NodeFrame.FromString(connection.recv(size, socket.MSG_WAITALL))


@pytest.fixture
def around(cable, socket_path):
    wire = cable()
    with socket.socket(socket.AF_UNIX) as listener:
        listener.settimeout(WAIT_S)
        listener.bind(socket_path)
        listener.listen()
        with (
            Serial(wire.board, timeout=WAIT_S) as board,
            Serial(wire.host, timeout=0.1) as port,
            closing(serial_bridge.Bridge(port, socket_path, "")),
        ):
            yield AroundBridge(board, listener)


def test_the_bridge_sends_a_refusal_once(around):
    around.hello("99")
    around.answer_hello("99", REFUSED)
    assert around.board_reads() == (0, REFUSED)
    around.hello("2")
    around.answer_hello("2", WELCOME)
    assert around.board_reads() == (0, WELCOME)


def test_a_hello_that_crossed_its_refusal_is_not_refused_again(around, monkeypatch):
    monkeypatch.setattr(serial_bridge, "_CROSSING_S", WAIT_S)
    around.hello("99")
    around.answer_hello("99", REFUSED)
    around.hello("99")
    around.hello("2")
    around.answer_hello("2", WELCOME)
    assert [around.board_reads()[1] for _ in range(3)] == [REFUSED, STILL_THERE, WELCOME]


def test_a_board_that_missed_its_refusal_gets_another(around, monkeypatch):
    monkeypatch.setattr(serial_bridge, "_CROSSING_S", 0)
    for _ in range(2):
        around.hello("99")
        around.answer_hello("99", REFUSED)
        assert around.board_reads() == (0, REFUSED)


def test_a_new_hello_does_not_get_the_answer_to_the_one_before(around):
    around.hello("99")
    with around.accept("99") as connection:
        around.hello("2")
        assert receive(connection).failure.detail == "the board restarted"
    around.hello("2")
    around.answer_hello("2", WELCOME)
    assert around.board_reads() == (0, WELCOME)


@pytest.mark.parametrize("last_words", [[ABORTED], []], ids=["aborted", "closed"])
def test_a_run_that_is_ending_does_not_stop_a_board_that_never_joined(around, last_words):
    around.hello("1")
    around.answer_hello("1", *last_words)
    around.hello("2")
    around.answer_hello("2", WELCOME)
    assert around.board_reads() == (0, WELCOME)


@pytest.mark.parametrize("stop", [FINISHED, ABORTED, REFUSED], ids=["finish", "abort", "refusal"])
def test_a_board_that_has_joined_gets_its_stop_twice_under_another_number(around, stop):
    around.hello("2")
    around.answer_hello("2", WELCOME, stop)
    assert [around.board_reads() for _ in range(3)] == [(0, WELCOME), (1, stop), (1, stop)]


class ScriptedLine:
    """A board's stream. Each frame written releases the next list of (number, answer)."""

    def __init__(self, *script):
        self._script, self._unread = list(script), []

    def write(self, data):
        for number, answer in self._script.pop(0):
            self._unread.append(line.pack(line.FROM_MEDIUM, number, answer.SerializeToString()))
        return len(data)

    def readline(self, size):
        return self._unread.pop(0) if self._unread else b""


@pytest.fixture
def hasty(monkeypatch):
    monkeypatch.setattr(serial_node, "RESEND_US", 1000)


# The scripts send each Stop twice, as an older bridge does.
AFTER_WELCOME = [(1, HEARD)], [(2, FINISHED)] * 2
WHOLE_RUN = [(0, WELCOME)], *AFTER_WELCOME


def test_a_board_leaves_no_copy_of_a_refusal_for_its_next_try(hasty):
    stream = ScriptedLine([(0, REFUSED)] * 2, [], *WHOLE_RUN)
    with pytest.raises(OSError, match="no such id"):
        join_serial(stream, doze, "99")
    assert join_serial(stream, doze, "2") == "awake"


@pytest.mark.parametrize("stale", [REFUSED, ABORTED], ids=["refusal", "abort"])
def test_a_board_takes_the_welcome_behind_a_late_stop(hasty, stale):
    assert join_serial(ScriptedLine([(0, stale), (0, WELCOME)], *AFTER_WELCOME), doze) == "awake"


def test_a_board_waits_through_the_end_of_one_run_for_the_next(hasty):
    stream = ScriptedLine(*WHOLE_RUN, [(0, ABORTED)] * 2, [], *WHOLE_RUN)
    assert [join_serial(stream, doze) for _ in range(2)] == ["awake"] * 2


def test_a_board_that_keeps_its_port_open_serves_run_after_run(cable, meanwhile):
    def serve():
        with Serial(wire.board, timeout=0.01) as port:
            with pytest.raises(OSError, match="no node has the id '99'"):
                join_serial(port, doze, "99")
            return [join_serial(port, doze) for _ in range(2)]

    wire, pair = cable(), generate("line", 2, degree=1)
    node = meanwhile(serve)
    for _ in range(2):
        assert run(
            pair, mode="processes", protocol=doze, external="1", listen=f"serial:{wire.host}"
        ).ok
    assert node.result(WAIT_S) == ["awake"] * 2
