"""Join boards on serial lines to a medium, to which each is one more client of its socket."""

import re
import select
import socket
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from itertools import zip_longest
from typing import TYPE_CHECKING

from google.protobuf.message import DecodeError

from backbone_lab.errors import InputError
from backbone_lab.output.terminal import tell
from backbone_node.portable import line
from backbone_node.serial_port import open_line
from backbone_proto.address import UnixAddress
from backbone_proto.framing import FrameParser, frame
from backbone_proto.link_pb2 import Failure, MediumFrame, NodeFrame, Stop
from backbone_proto.secret import read_token

if TYPE_CHECKING:
    from serial import Serial

_POLL_S = 0.05
_CROSSING_S = 1.0  # a repeated Hello may have left the board this long before a Stop reached it
_WRITE_TIMEOUT_S = 2.0
_WRITE_BYTES = 64  # a tenth of a second at 9,600 baud, so that a slow line never times out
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
    """A thread that passes each of the board's frames on once, and repeats answers on demand."""

    def __init__(self, port: "Serial", medium_path: str, default_id: str) -> None:
        self._port = port
        self._address = UnixAddress(medium_path)
        self._default_id = default_id
        self._lines = line.Lines(line.FROM_NODE)
        self._medium: socket.socket | None = None
        self._parser = FrameParser()
        self._number = -1  # of the last frame passed on
        self._answer = b""  # to that frame, once it has come
        self._hello = b""  # the last one passed on, as the board sent it
        self._ignore_hello_until_s = 0.0
        self._pieces = MediumFrame()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _serve(self) -> None:
        try:
            while not self._closing.is_set():
                ready = self._ready(self._port.fileno())
                if self._medium and self._medium.fileno() in ready:
                    self._read_medium()
                if self._port.fileno() in ready:
                    self._read_line()
            while self._medium and self._ready():  # the medium's Stop may still be on its way
                self._read_medium()
        except (OSError, ValueError) as error:
            self._fail(f"the serial line {self._port.port} failed: {error}")
        finally:
            self._disconnect()

    def _ready(self, *descriptors: int) -> list[int]:
        poll = select.poll()  # `select.select` fails once a run has over 1,024 sockets
        for each in (*descriptors, self._medium.fileno()) if self._medium else descriptors:
            poll.register(each, select.POLLIN)
        return [descriptor for descriptor, _ in poll.poll(_POLL_S * 1000)]

    def _read_line(self) -> None:
        for text in self._lines.feed(self._port.read(self._port.in_waiting or 1)):
            if request := line.unpack(line.FROM_NODE, text):
                self._on_request(*request)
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
            self._write(number, self._answer)
        elif not self._medium:
            stop = Stop(reason=Stop.REFUSED, detail="the run that this node joined is over")
            self._write(number, MediumFrame(stop=stop).SerializeToString())
        elif number == (self._number + 1) & 0xFFFFFFFF:
            self._pass_on(number, body)

    def _on_hello(self, body: bytes) -> None:
        repeated = self._number == 0 and body == self._hello
        if self._medium and repeated:
            self._write(0, self._answer)
        elif self._medium:
            self._fail("the board restarted")
        elif repeated and time.monotonic() < self._ignore_hello_until_s:
            self._write(0, b"")
        else:
            self._join(body)

    def _join(self, body: bytes) -> None:
        """The user named this line, so whoever is on it needs no token of its own."""
        self._hello = body
        with suppress(DecodeError):  # the medium names what is wrong with it
            hello = NodeFrame.FromString(body).hello
            hello.id, hello.token, hello.pid = hello.id or self._default_id, read_token(), 0
            body = NodeFrame(hello=hello).SerializeToString()
        self._medium, self._parser = socket.socket(socket.AF_UNIX), FrameParser()
        with self._address.short_path() as path:
            self._medium.connect(path)
        self._pass_on(0, body)

    def _pass_on(self, number: int, body: bytes) -> None:
        assert self._medium
        self._number, self._answer = number, b""
        with suppress(ConnectionError):  # the Stop that says why is waiting to be read
            self._medium.sendall(frame(body))

    def _read_medium(self) -> None:
        assert self._medium
        data = b""
        with suppress(ConnectionError):
            data = self._medium.recv(_READ_BYTES)
        if not data:
            self._on_stop(Stop(detail="the medium closed the connection"))
        for body in self._parser.feed(data):
            message = MediumFrame.FromString(body)
            if message.HasField("stop"):
                self._on_stop(message.stop)
                return
            self._pieces.MergeFrom(message)
            if not message.heard.more:
                self._on_answer()

    def _on_answer(self) -> None:
        answer, self._pieces = self._pieces, MediumFrame()
        if answer.heard.more:
            answer.heard.more = False
        self._answer = answer.SerializeToString()
        self._write(self._number, self._answer)

    def _on_stop(self, stop: Stop) -> None:
        self._disconnect()
        if self._number == 0 and not self._answer:
            self._turn_away(stop)
            return
        self._number += bool(self._answer)  # it answers whichever frame is still unanswered
        self._answer = MediumFrame(stop=stop).SerializeToString()
        for _ in range(2):  # the bridge may be gone before the board can ask again
            self._write(self._number, self._answer)

    def _turn_away(self, stop: Stop) -> None:
        """Every Hello has number 0, so a spare copy of this Stop would answer the board's next."""
        if stop.reason == Stop.REFUSED:  # otherwise the run is over, and the board awaits another
            tell(f"{self._port.port}: the medium refused the board: {stop.detail}")
            self._write(0, MediumFrame(stop=stop).SerializeToString())
        self._ignore_hello_until_s = time.monotonic() + _CROSSING_S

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
        if self._medium:
            self._medium.close()
            self._medium = None

    def _write(self, number: int, body: bytes) -> None:
        data = line.pack(line.FROM_MEDIUM, number, body)
        for begin in range(0, len(data), _WRITE_BYTES):
            self._port.write(data[begin : begin + _WRITE_BYTES])
