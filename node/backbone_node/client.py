"""The node's end of the link: a stepper driven by the medium's frames."""

import asyncio
import os
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any, cast

from google.protobuf.message import DecodeError

from backbone_proto import LINK_VERSION, link_pb2
from backbone_proto.errors import FrameError
from backbone_proto.framing import FRAME_LIMIT_BYTES, FrameParser, frame

from .failures import user_traceback, with_plain_rounds
from .firmware.knowledge import from_message
from .firmware.messages import link
from .portable.pieces import single_rounds
from .portable.stepper import Stepper

if TYPE_CHECKING:
    from .node_log import NodeLog
    from .portable.bare_stepper import Protocol

_NOTHING_HEARD = frame(link_pb2.MediumFrame(heard={}).SerializeToString())
_PIECES_AT_ONCE = 128
_PIECES_AT_ONCE_IF_FIRST = 8  # since a frame makes the rest useless
_PART_BYTES = FRAME_LIMIT_BYTES // 2


class Client(asyncio.Protocol):
    """`stopped` gets the medium's Stop, or one made here if the link ends without it.

    In lockstep a node wakes for every round, with cold caches. So it encodes the pieces of a window
    many at a time, and drops those that an early end leaves over.
    """

    def __init__(self, protocol: "Protocol", node_id: str, token: str, log: "NodeLog") -> None:
        self.stopped: asyncio.Future[link_pb2.Stop] = asyncio.get_running_loop().create_future()
        self._protocol = protocol
        self._hello = link_pb2.Hello(
            version=LINK_VERSION, id=node_id, token=token, pid=os.getpid(), reboots=True
        )
        self._log = log
        self._parser = FrameParser()
        self._stepper: Stepper | None = None
        self._lockstep = False
        self._arrivals: dict[bytes, tuple[int, bytes, int]] = {}  # each payload's first
        self._ends_early = False
        self._pieces: Iterator[bytes] = iter(())
        self._encoded: list[bytes] = []  # the next pieces, last first

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._send(frame(link_pb2.NodeFrame(hello=self._hello).SerializeToString()))

    def data_received(self, data: bytes) -> None:
        if data == _NOTHING_HEARD and self._encoded and not self._parser.mid_frame:
            self._transport.write(self._encoded.pop())
            return
        try:
            for body in self._parser.feed(data):
                self._on_frame(link_pb2.MediumFrame.FromString(body))
        except (FrameError, DecodeError) as error:
            self._end(link_pb2.Stop(detail=f"the medium broke the link's rules: {error}"))

    def connection_lost(self, exc: Exception | None) -> None:
        self._end(link_pb2.Stop(detail="the medium closed the connection"))

    def _on_frame(self, message: link_pb2.MediumFrame) -> None:
        kind = message.WhichOneof("kind")
        if kind == "heard" and self._stepper:
            for each in message.heard.arrivals:
                payload = each.payload
                self._arrivals.setdefault(payload, (each.round, payload, each.signal))
            if not message.heard.more:
                self._step(self._stepper)
        elif kind == "welcome":
            self._power_up(cast(link.Welcome, message.welcome))
        elif kind == "stop":
            self._end(message.stop)
        else:
            raise FrameError(f"{kind or 'an empty frame'} came out of turn")

    def _power_up(self, welcome: link.Welcome) -> None:
        knowledge = from_message(cast(link.Knowledge, welcome.knowledge))
        self._log.joined(welcome, knowledge)
        self._arrivals, self._pieces, self._encoded = {}, iter(()), []
        self._lockstep = welcome.lockstep
        self._stepper = Stepper(self._protocol, knowledge, reactive=welcome.reactive)
        self._step(self._stepper, is_first=True)

    def _step(self, stepper: Stepper, is_first: bool = False) -> None:
        try:
            self._send(self._next_piece() or self._next_move(stepper, is_first))
        except KeyboardInterrupt:
            self._end(link_pb2.Stop(detail="interrupted"))
        except BaseException as error:
            failure = stepper.failure(user_traceback(error))
            self._log.record(failure, stepper.now)
            self._send(_encode(failure))

    def _next_move(self, stepper: Stepper, is_first: bool) -> bytes:
        arrivals, self._arrivals = self._arrivals, {}
        move = stepper.start() if is_first else stepper.resume(arrivals.values())
        self._log.record(move, stepper.now)
        if self._lockstep and isinstance(move, link.Window):
            self._pieces, self._encoded = _encode_single_rounds(move), []
            self._ends_early = move.first
            return self._next_piece()
        return _encode(move)

    def _next_piece(self) -> bytes:
        """Empty once the window has ended."""
        if not self._lockstep or (self._ends_early and self._arrivals):
            return b""
        if not self._encoded:
            count = _PIECES_AT_ONCE_IF_FIRST if self._ends_early else _PIECES_AT_ONCE
            self._encoded = list(islice(self._pieces, count))[::-1]
        return self._encoded.pop() if self._encoded else b""

    def _send(self, data: bytes) -> None:
        if not self._transport.is_closing():
            self._transport.write(data)

    def _end(self, stop: link_pb2.Stop) -> None:
        if not self.stopped.done():
            self.stopped.set_result(stop)
        self._transport.close()


def _encode_single_rounds(window: link.Window) -> Iterator[bytes]:
    """Nearly all pieces differ only in their round, so one message serves for them."""
    idle = link_pb2.NodeFrame(window={"asleep": window.asleep})
    body, serialize = idle.window, idle.SerializeToString
    for piece in single_rounds(window):
        start, until, sends, _, stage, events, listens, _ = piece
        if sends or stage or events or listens:
            yield _encode(piece)
        else:
            body.start, body.until = start, until
            yield frame(serialize())


def _encode(step: link.Window | link.Done | link.Failure) -> bytes:
    try:
        body = _serialize(step)
    except (TypeError, ValueError):
        if not isinstance(step, link.Window):
            raise
        try:
            body = _serialize(with_plain_rounds(step))
        except ValueError as error:
            body = _serialize(link.Failure(user_traceback(error), step.events, False))
    if len(body) <= FRAME_LIMIT_BYTES:
        return frame(body)
    parts = [*(body[at : at + _PART_BYTES] for at in range(0, len(body), _PART_BYTES)), b""]
    return b"".join(frame(link_pb2.NodeFrame(part=part).SerializeToString()) for part in parts)


def _serialize(step: link.Window | link.Done | link.Failure) -> bytes:
    message = link_pb2.NodeFrame()
    body: Any
    if isinstance(step, link.Window):
        body = message.window
        body.start, body.until = step.start, step.until
        if step.asleep or step.stage or step.first:
            body.asleep, body.stage, body.first = step.asleep, step.stage, bool(step.first)
            body.listens.extend(step.listens)
        for payload, rounds in step.sends:
            body.sends.add(payload=payload, rounds=rounds)
    elif isinstance(step, link.Done):
        body = message.done
        body.report = step.report
    else:
        body = message.failure
        body.detail = step.detail
    for name, stage, fields in step.events:
        body.events.add(name=name, stage=stage, fields=fields)
    return message.SerializeToString()
