"""Write to a board no faster than it reads. docs/wire.md describes this flow control."""

import time
from typing import TYPE_CHECKING

from backbone_node.portable import line
from backbone_proto.link_pb2 import MediumFrame, Stop

if TYPE_CHECKING:
    from serial import Serial

_BUFFER_BYTES = 256  # an ESP32's console holds 259, and drops the rest
_PIECE_BYTES = 126  # half of that with ENQ and a newline, which leaves room for a sudden Stop
_STOP_DETAIL_BYTES = 170  # the most with which a Stop's line fits the buffer
_CROSSING_S = 0.25  # a repeat that comes sooner after a piece left the board before that arrived
_WRITE_BYTES = 64  # a tenth of a second at 9,600 baud, so that a slow line never times out


class LineWriter:
    """Holds the current answer, and how much of it the board has been sent."""

    def __init__(self, port: "Serial") -> None:
        self.board_acknowledges = False
        self._port = port
        self._line = self._unsent = b""
        self._written_s = 0.0

    @property
    def is_midway(self) -> bool:
        return bool(self._unsent)

    def send(self, number: int, body: bytes) -> None:
        """A board that does not acknowledge gets the whole line, since it may well keep up."""
        self._line = self._unsent = line.pack(line.FROM_MEDIUM, number, body)
        self._write_piece(_PIECE_BYTES if self.board_acknowledges else len(self._line))

    def send_stop(self, number: int, stop: Stop, copies: int) -> None:
        """In one piece, since the bridge may be gone before the board can ask for another."""
        detail = stop.detail.encode()[:_STOP_DETAIL_BYTES].decode(errors="ignore")
        body = MediumFrame(stop=Stop(reason=stop.reason, detail=detail)).SerializeToString()
        self._line, self._unsent = line.pack(line.FROM_MEDIUM, number, body), b""
        self._write(self._line * min(copies, _BUFFER_BYTES // len(self._line)))

    def on_ack(self) -> None:
        if self._unsent:
            self._write_piece(_PIECE_BYTES)

    def on_repeat(self) -> None:
        """A board repeats its frame only once it has read all that came, so its buffer is empty."""
        size = _PIECE_BYTES if self.board_acknowledges else _BUFFER_BYTES
        if len(self._line) <= size or time.monotonic() > self._written_s + _CROSSING_S:
            self._unsent = self._unsent or self._line
            self._write_piece(size)

    def _write_piece(self, size: int) -> None:
        piece, self._unsent = self._unsent[:size], self._unsent[size:]
        asks = self._unsent and self.board_acknowledges
        self._write(piece + line.ENQ + b"\n" if asks else piece)

    def _write(self, data: bytes) -> None:
        for begin in range(0, len(data), _WRITE_BYTES):
            self._port.write(data[begin : begin + _WRITE_BYTES])
        self._written_s = time.monotonic()
