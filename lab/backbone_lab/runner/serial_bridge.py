"""Join boards on serial lines to a medium, to which each is one more client of its socket."""

import re
import socket
import termios
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from itertools import zip_longest
from typing import TYPE_CHECKING

from google.protobuf.message import DecodeError

from backbone_lab.errors import InputError
from backbone_lab.output.terminal import tell
from backbone_lab.runner.serial_writer import LineWriter
from backbone_node.portable import line
from backbone_node.serial_port import open_line
from backbone_proto.address import UnixAddress
from backbone_proto.framing import FrameParser, frame
from backbone_proto.link_pb2 import Failure, MediumFrame, NodeFrame, Stop
from backbone_proto.secret import read_token

if TYPE_CHECKING:
    from serial import Serial

_REOPEN_S = 0.25
_LAST_STOP_S = 0.5  # how long the medium's Stop may still be on its way when the run has ended
_CROSSING_S = 1.0  # a repeated Hello may have left the board this long before a Stop reached it
_WRITE_TIMEOUT_S = 2.0
_READ_BYTES = 1 << 16
_SHOWN_LIMIT = 200
_DAMAGED_FRAME = re.compile(rb"[{}]AA|^.?AAA")  # the high bytes of a frame's number


@contextmanager
def bridged(address: str, medium: str, external: Sequence[str]) -> Iterator[None]:
    """`address` lists the lines, with commas. Each one's default id is the matching `external`."""
    lines = address.split(",")
    with ExitStack() as stack:
        for text, node_id in zip_longest(lines, external[: len(lines)], fillvalue=""):
            try:
                port = stack.enter_context(open_line(text))
            except ValueError as error:
                raise InputError(f"--listen: {error}") from None
            port.write_timeout = _WRITE_TIMEOUT_S
            stack.enter_context(closing(Bridge(port, medium.removeprefix("unix:"), node_id)))
            tell(f"waiting for a board on {port.port}, at {port.baudrate:,} baud")
        yield


class Bridge:
    """Passes each of the board's frames on once, and repeats answers on demand.

    One thread reads the line and another the medium, and they take turns under a lock. A single
    poll() over both would not do: on macOS it fails on terminals, so pyserial does the waiting.
    """

    def __init__(self, port: "Serial", medium_path: str, default_id: str) -> None:
        self._port = port
        self._writer = LineWriter(port)
        self._address = UnixAddress(medium_path)
        self._default_id = default_id
        self._medium: socket.socket | None = None
        self._number = -1  # of the last frame passed on
        self._is_answered = False  # that frame
        self._hello = b""  # the last one passed on, as the board sent it
        self._has_offer = False  # in the last line
        self._ignore_hello_until_s = 0.0
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._medium_reader: threading.Thread | None = None
        self._line_reader = threading.Thread(target=self._serve_line, daemon=True)
        self._line_reader.start()

    def close(self) -> None:
        self._closing.set()
        self._line_reader.join()
        if self._medium_reader:
            self._medium_reader.join(_LAST_STOP_S)
        with self._lock:
            self._disconnect()

    def _serve_line(self) -> None:
        while not self._closing.is_set():
            try:
                self._read_line()
            except (OSError, ValueError) as error:
                with self._lock:
                    self._line_failed(error)
                    self._port.close()
                self._reopen()

    def _reopen(self) -> None:
        """A board that is plugged in again may rejoin."""
        while not self._port.is_open and not self._closing.wait(_REOPEN_S):
            with suppress(OSError, ValueError, termios.error):
                self._port.open()

    def _read_line(self) -> None:
        lines = line.Lines(line.FROM_NODE)
        while not self._closing.is_set():
            for text in lines.feed(self._port.read(self._port.in_waiting or 1)):
                with self._lock:
                    self._on_line(text)

    def _on_line(self, text: bytes) -> None:
        follows_offer, self._has_offer = self._has_offer, text.rstrip(b"\r") == line.OFFER
        if request := line.unpack(line.FROM_NODE, text):
            if request[0] == 0:
                self._writer.board_acknowledges = follows_offer
            self._on_request(*request)
        elif text.rstrip(b"\r") == line.ACK:
            self._writer.on_ack()
        elif not _DAMAGED_FRAME.search(text):
            self._show(text.decode("utf-8", "replace").rstrip())

    def _show(self, text: str) -> None:
        """What the board prints, such as a traceback. Noise is not worth showing."""
        if text and text.isprintable() and "\ufffd" not in text:
            tell(f"{self._port.port}: {text[:_SHOWN_LIMIT]}")

    def _on_request(self, number: int, body: bytes) -> None:
        if number == 0:
            self._on_hello(body)
        elif number == self._number:
            self._on_repeat()
        elif not self._medium:
            stop = Stop(reason=Stop.REFUSED, detail="the run that this node joined is over")
            self._number = -1
            self._writer.send_stop(number, stop, copies=1)
        elif number == (self._number + 1) & 0xFFFFFFFF:
            self._pass_on(number, body)

    def _on_repeat(self) -> None:
        if self._is_answered:
            self._writer.on_repeat()
        else:
            self._writer.send(self._number, b"")

    def _on_hello(self, body: bytes) -> None:
        repeated = self._number == 0 and body == self._hello
        if self._medium and repeated:
            self._on_repeat()
        elif self._medium:
            self._fail("the board restarted")
        elif repeated and time.monotonic() < self._ignore_hello_until_s:
            self._writer.send(0, b"")
        else:
            self._join(body)

    def _join(self, body: bytes) -> None:
        """The user named this line, so whoever is on it needs no token of its own."""
        self._hello = body
        with suppress(DecodeError):  # the medium names what is wrong with it
            hello = NodeFrame.FromString(body).hello
            hello.id, hello.token, hello.pid = hello.id or self._default_id, read_token(), 0
            body = NodeFrame(hello=hello).SerializeToString()
        medium = socket.socket(socket.AF_UNIX)
        try:
            with self._address.short_path() as path:
                medium.connect(path)
        except OSError:  # the run is over, and the board awaits another
            medium.close()
            return
        self._medium = medium
        self._pass_on(0, body)
        self._medium_reader = threading.Thread(target=self._serve, args=(medium,), daemon=True)
        self._medium_reader.start()

    def _pass_on(self, number: int, body: bytes) -> None:
        assert self._medium
        self._number, self._is_answered = number, False
        with suppress(ConnectionError):  # the Stop that says why is waiting to be read
            self._medium.sendall(frame(body))

    def _serve(self, medium: socket.socket) -> None:
        with medium:
            for answer in _answers(medium):
                with self._lock:
                    if medium is not self._medium:
                        return
                    try:
                        self._on_answer(answer)
                    except (OSError, ValueError) as error:
                        self._line_failed(error)
                    if not self._medium:
                        return

    def _on_answer(self, answer: MediumFrame) -> None:
        if answer.HasField("stop"):
            self._on_stop(answer.stop)
        else:
            self._is_answered = True
            self._writer.send(self._number, answer.SerializeToString())

    def _on_stop(self, stop: Stop) -> None:
        self._disconnect()
        has_answer = self._is_answered and not self._writer.is_midway
        if self._number == 0 and not has_answer:
            self._turn_away(stop)
            return
        self._number += has_answer  # it answers whichever frame is still unanswered
        self._is_answered = True
        self._writer.send_stop(self._number, stop, copies=2)

    def _turn_away(self, stop: Stop) -> None:
        """Every Hello has number 0, so a spare copy of this Stop would answer the board's next."""
        if stop.reason == Stop.REFUSED:  # otherwise the run is over, and the board awaits another
            tell(f"{self._port.port}: the medium refused the board: {stop.detail}")
            self._writer.send_stop(0, stop, copies=1)
        self._ignore_hello_until_s = time.monotonic() + _CROSSING_S

    def _line_failed(self, error: Exception) -> None:
        self._fail(f"the serial line {self._port.port} failed: {error}")

    def _fail(self, cause: str) -> None:
        if self._medium:
            with suppress(OSError):
                failure = NodeFrame(failure=Failure(detail=cause, cut_off=True))
                self._medium.sendall(frame(failure.SerializeToString()))
            self._disconnect()
        else:
            tell(cause)
        self._number = -1

    def _disconnect(self) -> None:
        """The thread that reads the socket wakes, and closes it."""
        if self._medium:
            with suppress(OSError):
                self._medium.shutdown(socket.SHUT_RDWR)
            self._medium = None


def _answers(medium: socket.socket) -> Iterator[MediumFrame]:
    """With the parts of a long Heard joined. The last is a Stop, if need be of our own making."""
    parser, answer = FrameParser(), MediumFrame()
    with suppress(ConnectionError):
        while data := medium.recv(_READ_BYTES):
            for part in map(MediumFrame.FromString, parser.feed(data)):
                answer.MergeFrom(part)
                if not part.heard.more:
                    if answer.heard.more:
                        answer.heard.more = False
                    yield answer
                    answer = MediumFrame()
    yield MediumFrame(stop=Stop(detail="the medium closed the connection"))
