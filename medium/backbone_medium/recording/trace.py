"""Write the trace that trace.proto describes."""

import time
from pathlib import Path

import numpy as np
import zstandard
from google.protobuf.message import Message

from backbone_medium.arrays import Ints
from backbone_medium.recording.parts import part_path
from backbone_medium.recording.sections import MARKER_BYTES, begin_section, end_section
from backbone_medium.recording.trace_reader import STEP_LIMIT_BYTES, TRACE_FORMAT
from backbone_medium.rounds.steps import Step
from backbone_proto import trace_pb2
from backbone_proto.framing import frame

_SECTION_BYTES = 1 << 20  # before compression
_UNCOUNTED_BYTES = 1 << 14
_FLUSH_INTERVAL_S = 0.5
_MANY_VALUES = 400
_VALUES_AT_ONCE = 1 << 14


class TraceWriter:
    """Stops for good before the first step that would take the file past `limit_bytes`.

    A trace `in_sections` can be read from the middle, and cut into parts. It compresses less well.
    """

    def __init__(
        self, path: Path, limit_bytes: int | None = None, *, in_sections: bool = False
    ) -> None:
        self.covered_rounds = 0
        self._path = path
        # A node repeats its pattern of rounds from window to window; a long memory finds that.
        parameters = zstandard.ZstdCompressionParameters.from_level(
            3, window_log=20 if in_sections else 24, enable_ldm=not in_sections, write_checksum=True
        )
        self._compressor = zstandard.ZstdCompressor(compression_params=parameters)
        self._limit_bytes = limit_bytes
        self._radios = _Radios() if in_sections else None
        self._full = False
        self._unflushed_bytes = self._section_bytes = self._section_offset = 0
        self._flushed_at_s = time.monotonic()
        self._open(0)

    def record(self, step: Step) -> None:
        if self._full:
            return
        if self._radios and self._section_bytes > _SECTION_BYTES:
            header = self._header()
            if self._fits(MARKER_BYTES + len(header) + 64):
                self._end_section()
                self._begin_section(header)
        record = frame(_encode(step).SerializeToString(), STEP_LIMIT_BYTES)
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
        if self._radios:
            self._radios.update(step)
        if time.monotonic() > self._flushed_at_s + _FLUSH_INTERVAL_S:
            self._file.write(self._flush())
            self._file.flush()

    def close(self) -> None:
        with self._file:
            if not self._full and not self._file.closed:
                self._end_section()

    @property
    def paths(self) -> list[Path]:
        return [self._part]

    @property
    def part_bytes(self) -> int:
        if self._unflushed_bytes > _UNCOUNTED_BYTES:
            self._file.write(self._flush())
        return self._file.tell()

    def begin_part(self, first_round: int) -> None:
        self.close()
        self._open(first_round)

    def _open(self, first_round: int) -> None:
        self._part = part_path(self._path, first_round)
        self._file = self._part.open("wb")
        self._begin_section(self._header())

    def _header(self) -> bytes:
        header = trace_pb2.Header(format=TRACE_FORMAT)
        if self._radios and self.covered_rounds:
            header.carried.CopyFrom(self._radios.as_step(self.covered_rounds))
        return frame(header.SerializeToString(), STEP_LIMIT_BYTES)

    def _begin_section(self, header: bytes) -> None:
        if self._radios:
            self._section_offset = begin_section(self._file, self.covered_rounds)
        self._stream = self._compressor.compressobj()
        self._section_bytes = 0
        self._file.write(self._stream.compress(header) + self._flush())
        self._file.flush()

    def _end_section(self) -> None:
        self._file.write(self._stream.flush())
        if self._radios:
            end_section(self._file, self._section_offset)

    def _fits(self, size: int) -> bool:
        worst = self._file.tell() + (self._unflushed_bytes + size) * 1.01 + 64
        return self._limit_bytes is None or worst <= self._limit_bytes

    def _append(self, record: bytes) -> None:
        self._file.write(self._stream.compress(record))
        self._unflushed_bytes += len(record)
        self._section_bytes += len(record)

    def _flush(self) -> bytes:
        self._unflushed_bytes = 0
        self._flushed_at_s = time.monotonic()
        return self._stream.flush(zstandard.COMPRESSOBJ_FLUSH_BLOCK)


class _Radios:
    """Each node's last window and its power, which a section needs in order to stand alone."""

    def __init__(self) -> None:
        self._windows: dict[int, tuple[int, bool]] = {}
        self._is_on: dict[int, bool] = {}

    def update(self, step: Step) -> None:
        nodes, _, untils, asleep = step.opened
        _, from_end = np.unique(nodes[::-1], return_index=True)
        last = len(nodes) - 1 - from_end
        windows = zip(untils[last].tolist(), asleep[last].tolist(), strict=True)
        self._windows.update(zip(nodes[last].tolist(), windows, strict=True))
        self._is_on.update((node, on) for _, node, on in step.switches)

    def as_step(self, now: int) -> trace_pb2.Step:
        step = trace_pb2.Step(start=now, end=now)
        for node, (until, asleep) in self._windows.items():
            if until > now:
                step.windows.nodes.append(node)
                step.windows.lengths.append(until - now)
                step.windows.asleep.append(asleep)
        for node, on in self._is_on.items():
            if not on:
                step.switches.add(node=node)
        return step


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
