"""Long answers reach a board whose console holds 259 bytes and drops the rest."""

import re

import pytest
from serial import Serial

from backbone_lab import run
from backbone_lab.runner import serial_writer
from backbone_node import join_serial
from backbone_node.portable import line, serial_node
from backbone_proto.link_pb2 import MediumFrame, NodeFrame, Stop
from embedding.protocols import shout

PAIR = [[0, 0], [1, 0]]
OPTIONS = {"range": 2, "protocol": shout}
WAIT_S = 60


class Console:
    """The worst case: all that is on its way arrives before the board reads a byte."""

    CAPACITY = 259

    def __init__(self, device):
        self.dropped = 0
        self.received = b""
        self._port = Serial(device, timeout=0.005)
        self._buffer = b""

    def readline(self, size):
        while data := self._port.read(4096):
            self.received += data
            self.dropped += max(0, len(self._buffer + data) - self.CAPACITY)
            self._buffer = (self._buffer + data)[: self.CAPACITY]
        end = min(size, self._buffer.find(b"\n") + 1 or size)
        data, self._buffer = self._buffer[:end], self._buffer[end:]
        return data

    def write(self, data):
        return self._port.write(data)


class WithoutOffer(Console):
    """The released board differs in this alone, as long as it is sent no ENQ."""

    def write(self, data):
        super().write(data.replace(line.OFFER, b""))
        return len(data)


@pytest.fixture
def brisk(monkeypatch):
    monkeypatch.setattr(serial_node, "RESEND_US", 30_000)
    monkeypatch.setattr(serial_writer, "_CROSSING_S", 0.015)


@pytest.fixture
def joins(meanwhile):
    def join(wire, console):
        node = meanwhile(join_serial, console, shout)
        listen = f"serial:{wire.host}"
        result = run(PAIR, mode="processes", external="1", listen=listen, **OPTIONS)
        assert result.digest == run(PAIR, **OPTIONS).digest
        assert node.result(WAIT_S) == 1600

    return join


def test_no_byte_of_a_long_answer_is_dropped(cable, joins):
    console = Console((wire := cable()).board)
    joins(wire, console)
    assert len(console.received) > 2200
    assert console.dropped == 0


def test_a_released_board_gets_a_line_that_overflowed_again_in_pieces(cable, joins, brisk):
    console = WithoutOffer((wire := cable()).board)
    joins(wire, console)
    assert console.dropped > 1800
    assert re.fullmatch(rb"(\}[A-Za-z0-9+/=]+\n)+", console.received)


def test_lost_pieces_and_acknowledgements_cost_only_time(cable, joins, brisk):
    losses = {line.ACK: [2, 9], line.ENQ: [4]}
    seen = dict.fromkeys(losses, 0)

    def damage(end, data):
        for sign in filter(data.__contains__, losses):
            seen[sign] += 1
            if seen[sign] in losses[sign]:
                return b""
        return data

    wire = cable(damage)
    joins(wire, Console(wire.board))
    assert min(seen.values()) > 20


def test_a_board_still_serves_a_released_medium(cable, meanwhile):
    """That medium shows any other line that is printable, and sends each answer whole."""
    wire, heard = cable(), [{"round": 0, "payload": b"\x12\x64" + bytes([n]) * 100} for n in (1, 2)]
    answers = [
        MediumFrame(welcome={"knowledge": {"label": 1, "n": 2, "dimensions": 2}}),
        MediumFrame(heard={"arrivals": heard}),
        MediumFrame(stop={"reason": Stop.FINISHED}),
    ]
    with Serial(wire.host, timeout=WAIT_S) as host, Serial(wire.board, timeout=0.01) as board:
        node, kinds = meanwhile(join_serial, board, shout), {}
        while len(kinds) < len(answers):
            text = host.readline().rstrip(b"\n")
            if not (request := line.unpack(line.FROM_NODE, text)):
                assert not (text and text.decode().isprintable())
                continue
            number, body = request
            kinds[number] = NodeFrame.FromString(body).WhichOneof("kind")
            host.write(line.pack(line.FROM_MEDIUM, number, answers[number].SerializeToString()))
        assert node.result(WAIT_S) == 200
    assert kinds == {0: "hello", 1: "window", 2: "done"}


def test_a_long_stop_fits_the_buffer(cable):
    console = Console((wire := cable()).board)
    with Serial(wire.host) as port:
        serial_writer.LineWriter(port).send_stop(7, Stop(reason=3, detail="aé" * 999), copies=2)
        text = b""
        while not text.endswith(b"\n"):
            text += console.readline(999)
    number, body = line.unpack(line.FROM_MEDIUM, text)
    assert (number, console.dropped) == (7, 0)
    assert MediumFrame.FromString(body).stop.detail.startswith("aé" * 50)
