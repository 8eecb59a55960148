"""The medium's end of one socket: bytes in, frames out, and nothing about rounds."""

import asyncio
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, Protocol, cast

from google.protobuf.message import DecodeError

from backbone_proto.errors import FrameError
from backbone_proto.framing import (
    FRAME_LIMIT_BYTES,
    PARTS_LIMIT_BYTES,
    TOO_LONG,
    FrameParser,
    frame,
)
from backbone_proto.link_pb2 import MediumFrame, NodeFrame, Stop, Welcome

HELLO_LIMIT_BYTES = 4096
CLOSE_TIMEOUT_S = 1.0
_ANSWER_PIECE_BYTES = FRAME_LIMIT_BYTES // 2
_ARRIVAL_BYTES = 20
_SMALL_FRAME_BYTES = 36
_NOTHING_HEARD = frame(MediumFrame(heard={}).SerializeToString())

_Frame = tuple[str | None, Any]  # its kind, and that field; a window is in the session's form


class Handler(Protocol):
    def on_open(self, connection: "Connection") -> None: ...
    def on_frame(self, connection: "Connection", kind: str | None, body: Any) -> None: ...
    def on_end(self, connection: "Connection", cause: str | None) -> None:
        """The peer left or was refused. There is no cause if it left without a word."""

    def abort(self, error: Exception) -> None: ...


class Connection(asyncio.Protocol):
    """The loop would only print an exception from a callback, so each goes to `handler.abort`."""

    def __init__(self, handler: Handler) -> None:
        self.node: int | None = None
        self.reboots = False  # it can take more than one Welcome
        self.is_welcomed = False
        self.was_cut_short = False  # it closed in the middle of a frame
        self.closed: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._handler = handler
        self._parser = FrameParser(HELLO_LIMIT_BYTES)
        self._parts = bytearray()
        self._transport: asyncio.Transport | None = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._handler.on_open(self)

    def data_received(self, data: bytes) -> None:
        try:
            frames: Iterable[_Frame] = ()
            if len(data) <= _SMALL_FRAME_BYTES and not self._parser.mid_frame:
                frames = _small_frame(data)
            for kind, body in frames or map(_decode, self._parser.feed(data)):
                if self._transport is None:
                    return
                if self._transport.get_write_buffer_size():
                    # It cannot have read an answer that we have not finished sending.
                    self.refuse("it sends frames without reading their answers")
                    return
                if self.node is not None and (kind == "part" or self._parts):
                    self._on_part(kind, body)
                else:
                    self._handler.on_frame(self, kind, body)
        except FrameError as error:
            self.refuse(str(error))
        except DecodeError:
            self.refuse("a frame is not a NodeFrame")
        except Exception as error:
            self._handler.abort(error)

    def eof_received(self) -> None:
        """A peer that has only stopped writing can still read why that is wrong."""
        if shortfall := self._shortfall():
            self.was_cut_short = True
            self.refuse(f"its connection closed in the middle of a frame: {shortfall}")

    def with_unfinished(self, cause: str) -> str:
        """A timeout's cause. A peer that has sent half a frame believes that it has answered."""
        shortfall = self._shortfall()
        return f"{cause}, with a frame unfinished: {shortfall}" if shortfall else cause

    def connection_lost(self, exc: Exception | None) -> None:
        self.closed.set_result(None)
        self._parts.clear()
        if self._transport is not None:
            self._transport = None
            self._end(None)

    def admit(self, node: int, reboots: bool) -> None:
        self.node, self.reboots = node, reboots
        self._parser.limit_bytes = FRAME_LIMIT_BYTES

    def welcome(self, welcome: Welcome) -> None:
        self.is_welcomed = True
        self._write(frame(MediumFrame(welcome=welcome).SerializeToString()))

    def answer(self, heard: list[tuple[int, bytes, int]]) -> None:
        if not heard:
            self._write(_NOTHING_HEARD)
            return
        message, size = MediumFrame(), 0
        for arrival_round, payload, signal in heard:
            if size > _ANSWER_PIECE_BYTES:
                message.heard.more = True
                self._write(frame(message.SerializeToString()))
                message, size = MediumFrame(), 0
            message.heard.arrivals.add(round=arrival_round, payload=payload, signal=signal)
            size += len(payload) + _ARRIVAL_BYTES
        self._write(frame(message.SerializeToString()))

    def refuse(self, cause: str) -> None:
        if self._transport is not None:
            self.stop(Stop.REFUSED, cause)
            self._end(cause)

    def stop(self, reason: Stop.Reason, detail: str = "") -> None:
        """Send the last frame and close, without waiting long on a peer that does not read."""
        if self._transport is None:
            return
        stop = Stop(reason=reason, detail=detail.encode(errors="replace").decode())
        self._write(frame(MediumFrame(stop=stop).SerializeToString()))
        transport, self._transport = self._transport, None
        transport.close()
        deadline = asyncio.get_running_loop().call_later(CLOSE_TIMEOUT_S, transport.abort)
        self.closed.add_done_callback(lambda _: deadline.cancel())

    def _shortfall(self) -> str:
        if self._parser.mid_frame:
            return self._parser.shortfall
        return f"{len(self._parts)} bytes came in parts, but no empty part" if self._parts else ""

    def _on_part(self, kind: str | None, body: Any) -> None:
        if kind != "part":
            raise FrameError("a frame's parts must end with an empty one")
        if len(self._parts) + len(body) > PARTS_LIMIT_BYTES:
            raise FrameError(TOO_LONG)
        self._parts += body
        if not body:
            whole, self._parts = bytes(self._parts), bytearray()
            self._handler.on_frame(self, *_decode(whole))

    def _end(self, cause: str | None) -> None:
        try:
            self._handler.on_end(self, cause)
        except Exception as error:
            self._handler.abort(error)

    def _write(self, data: bytes) -> None:
        if self._transport is not None and not self._transport.is_closing():
            self._transport.write(data)


def _decode(body: bytes) -> _Frame:
    message = NodeFrame.FromString(body)
    kind = message.WhichOneof("kind")
    if kind != "window":
        return kind, kind and getattr(message, kind)
    window = message.window
    sends = [(send.payload, send.rounds) for send in window.sends]
    events = window.events or ()
    head = (window.start, window.until, sends, window.asleep, window.stage, events)
    return kind, (*head, window.listens, window.first)


@lru_cache(maxsize=16)
def _small_frame(data: bytes) -> tuple[_Frame, ...]:
    """Nothing, unless `data` is one whole frame. Nodes that only listen send the same bytes."""
    body = data[len(frame(b"")) :]
    return (_decode(body),) if frame(body) == data else ()
