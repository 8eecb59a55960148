"""Write and read the trace that trace.proto describes."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import zstandard
from google.protobuf.message import DecodeError, Message

from backbone_medium.arrays import Ints
from backbone_medium.errors import TraceError
from backbone_medium.phy.traffic import NO_FRAMES, Frames, Traffic, TrafficQueue
from backbone_medium.rounds.listening import Listening
from backbone_medium.rounds.steps import NONE_CHOSEN, Chosen, Opened, Step
from backbone_proto import trace_pb2
from backbone_proto.errors import FrameError
from backbone_proto.framing import FrameParser, frame

TRACE_FORMAT = 2
_STEP_LIMIT_BYTES = (1 << 31) - 1  # protobuf's own
_FLUSH_INTERVAL_S = 0.5
_MANY_VALUES = 400
_VALUES_AT_ONCE = 1 << 14


class TraceWriter:
    """Stops for good before the first step that would take the file past `limit_bytes`."""

    def __init__(self, path: Path, limit_bytes: int | None = None) -> None:
        self.covered_rounds = 0
        self._file = path.open("wb")
        # A node repeats its pattern of rounds from window to window; a long memory finds that.
        parameters = zstandard.ZstdCompressionParameters.from_level(
            3, window_log=24, enable_ldm=True, write_checksum=True
        )
        self._stream = zstandard.ZstdCompressor(compression_params=parameters).compressobj()
        self._limit_bytes = limit_bytes
        self._full = False
        self._unflushed_bytes = 0
        self._flushed_at_s = time.monotonic()
        self._append(frame(trace_pb2.Header(format=TRACE_FORMAT).SerializeToString()))
        self._file.write(self._flush())
        self._file.flush()

    def record(self, step: Step) -> None:
        if self._full:
            return
        record = frame(_encode(step).SerializeToString(), _STEP_LIMIT_BYTES)
        if self._fits(len(record)):
            self._append(record)
        else:
            # Only compressing it tells whether it fits, and the stream cannot take that back.
            self._file.write(self._flush())
            packed = self._stream.compress(record) + self._flush()
            self._full = not self._fits(len(packed))
            if self._full:
                return
            self._file.write(packed)
        self.covered_rounds = step.end
        if time.monotonic() > self._flushed_at_s + _FLUSH_INTERVAL_S:
            self._file.write(self._flush())
            self._file.flush()

    def close(self) -> None:
        with self._file:
            if not self._full:
                self._file.write(self._stream.flush())

    def _fits(self, size: int) -> bool:
        worst = self._file.tell() + (self._unflushed_bytes + size) * 1.01 + 64
        return self._limit_bytes is None or worst <= self._limit_bytes

    def _append(self, record: bytes) -> None:
        self._file.write(self._stream.compress(record))
        self._unflushed_bytes += len(record)

    def _flush(self) -> bytes:
        self._unflushed_bytes = 0
        self._flushed_at_s = time.monotonic()
        return self._stream.flush(zstandard.COMPRESSOBJ_FLUSH_BLOCK)


def _encode(step: Step) -> trace_pb2.Step:
    record = trace_pb2.Step(start=step.start, end=step.end, stages=step.stages)
    opened, frames = step.opened, step.frames
    _fill(record.windows, "nodes", opened.nodes)
    _fill(record.windows, "lengths", opened.untils - opened.starts)
    record.windows.asleep.extend(opened.asleep.tolist())
    if len(opened.starts) and opened.starts[-1] > step.start:
        _fill(record.windows, "offsets", opened.starts - step.start)
    if len(step.chosen.nodes):
        _fill(record.chosen, "nodes", step.chosen.nodes)
        _fill(record.chosen, "offsets", step.chosen.rounds - step.start)
    for round, node, on in step.switches:
        record.switches.add(offset=round - step.start, node=node, on=on)
    if frames.payloads:
        _fill(record.frames, "senders", frames.senders)
        record.frames.payloads.extend(frames.payloads)
        _fill(record.frames, "repeats", frames.repeats)
        _fill(record.frames, "gaps", frames.gaps(step.start))
    if len(step.arrived):
        _fill(record.arrivals, "offsets", step.traffic.rounds[step.arrived] - step.start)
        _fill(record.arrivals, "senders", step.traffic.senders[step.arrived])
        _fill(record.arrivals, "receivers", step.receivers)
    return record


def _fill(message: Message, name: str, values: Ints) -> None:
    """The runtime parses numbers ten times faster than it takes them from Python.

    So many are given to it as varints, each padded to 8 bytes. It writes them out unpadded.
    """
    if len(values) < _MANY_VALUES or values.max() >> 56:
        getattr(message, name).extend(values.tolist())
        return
    tag = bytes([message.DESCRIPTOR.fields_by_name[name].number << 3 | 2])
    for begin in range(0, len(values), _VALUES_AT_ONCE):
        words = values[begin : begin + _VALUES_AT_ONCE]
        for low, shift in ((0xFFFFFFF, 4), (0x3FFF00003FFF, 2), (0x7F007F007F007F, 1)):
            words = words & low | (words & ~low) << shift
        packed = (words | 0x80808080808080).astype("<i8", copy=False).tobytes()
        message.MergeFromString(tag + _varint(len(packed)) + packed)


def _varint(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + _varint(value >> 7)


def read_steps(path: Path) -> Iterator[trace_pb2.Step]:
    """The steps as stored. A trace that was cut short yields those that are whole."""
    try:
        records = _records(path)
        header = trace_pb2.Header.FromString(next(records, b""))
        if header.format > TRACE_FORMAT:
            raise TraceError(f"{path} has format {header.format}, which needs a newer release")
        yield from map(trace_pb2.Step.FromString, records)
    except (zstandard.ZstdError, FrameError, DecodeError) as error:
        raise TraceError(f"{path} is damaged: {error}") from None


def _records(path: Path) -> Iterator[bytes]:
    parser = FrameParser(_STEP_LIMIT_BYTES)
    with path.open("rb") as file:
        for data in zstandard.ZstdDecompressor().read_to_iter(file, write_size=1 << 20):
            yield from parser.feed(data)


def column(values: object) -> Ints:
    return np.asarray(values).astype(np.int64)


def promised_frames(step: trace_pb2.Step) -> Frames:
    frames = step.frames
    if not frames.payloads:
        return NO_FRAMES
    senders, repeats, gaps = column(frames.senders), column(frames.repeats), column(frames.gaps)
    return Frames.from_gaps(senders, list(frames.payloads), repeats, gaps, step.start)


def opened_windows(step: trace_pb2.Step) -> Opened:
    windows = step.windows
    nodes, lengths, asleep = column(windows.nodes), column(windows.lengths), column(windows.asleep)
    starts = step.start + (column(windows.offsets) if windows.offsets else np.zeros_like(nodes))
    if not len(nodes) == len(starts) == len(lengths) == len(asleep):
        raise ValueError("the windows' columns differ in length")
    return Opened(nodes, starts, starts + lengths, asleep > 0)


def chosen_rounds(step: trace_pb2.Step) -> Chosen:
    if not step.chosen.nodes:
        return NONE_CHOSEN
    return Chosen(column(step.chosen.nodes), step.start + column(step.chosen.offsets))


class Span(NamedTuple):
    """The air during one step. `listening` changes with the next span."""

    step: trace_pb2.Step
    traffic: Traffic
    listening: Listening


def replay(path: Path, nodes: int) -> Iterator[Span]:
    """Each step with its transmissions in round order, holding only the open windows in memory."""
    queue = TrafficQueue()
    listening = Listening(nodes)
    for step in read_steps(path):
        try:
            listening.update(opened_windows(step), chosen_rounds(step))
            frames = promised_frames(step)
            if len(frames.senders) and frames.senders.max() >= nodes:
                raise IndexError("a sender is not in the deployment")
            queue.add(frames)
        except (IndexError, ValueError) as error:
            raise TraceError(f"{path} is damaged at round {step.start}: {error}") from None
        yield Span(step, queue.take(step.end), listening)
