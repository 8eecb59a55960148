"""Read the trace that trace.proto describes."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import zstandard
from google.protobuf.message import DecodeError

from backbone_medium.arrays import Ints
from backbone_medium.errors import TraceError
from backbone_medium.phy.faults import Switch
from backbone_medium.phy.traffic import NO_FRAMES, Frames, Traffic, TrafficQueue
from backbone_medium.recording.sections import Section, sections_of
from backbone_medium.rounds.listening import Listening
from backbone_medium.rounds.steps import NONE_CHOSEN, Chosen, Opened
from backbone_proto import trace_pb2
from backbone_proto.errors import FrameError
from backbone_proto.framing import FrameParser

TRACE_FORMAT = 2
STEP_LIMIT_BYTES = (1 << 31) - 1  # protobuf's own


def read_steps(path: Path, first_round: int = 0) -> Iterator[trace_pb2.Step]:
    """The steps as stored, from the section that has that round, or from the oldest that is kept.

    If that is not the run's first, a step of no rounds comes before them, with the windows that
    are open and the nodes that are off. A trace that was cut short yields the steps that are whole.
    """
    sections = sections_of(path)
    skipped = max(sum(each.first_round <= first_round for each in sections) - 1, 0)
    with ExitStack() as stack:
        # All at once, since a live run may drop a part before its turn comes.
        paths = {each.path for each in sections[skipped:]}
        files = {each: stack.enter_context(each.open("rb")) for each in paths}
        yield from _steps(sections[skipped:], files)


def _steps(sections: list[Section], files: Mapping[Path, BinaryIO]) -> Iterator[trace_pb2.Step]:
    end = None
    for section in sections:
        path = section.path
        try:
            records = _records(section, files[path])
            header = trace_pb2.Header.FromString(next(records, b""))
            if header.format > TRACE_FORMAT:
                raise TraceError(f"{path} has format {header.format}, which needs a newer release")
            if end is None and header.HasField("carried"):
                yield header.carried
            for step in map(trace_pb2.Step.FromString, records):
                if step.start != (section.first_round if end is None else end):
                    raise FrameError(f"rounds are missing before round {step.start}")
                end = step.end
                yield step
        except (zstandard.ZstdError, FrameError, DecodeError) as error:
            raise TraceError(f"{path} is damaged: {error}") from None


def _records(section: Section, file: BinaryIO) -> Iterator[bytes]:
    parser = FrameParser(STEP_LIMIT_BYTES)
    file.seek(section.offset)
    source = file if section.size is None else file.read(section.size)
    for data in zstandard.ZstdDecompressor().read_to_iter(source, write_size=1 << 20):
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


def chosen_rounds(step: trace_pb2.Step, size: int) -> Chosen:
    if not step.chosen.nodes:
        return NONE_CHOSEN
    nodes, offsets = column(step.chosen.nodes), column(step.chosen.offsets)
    if len(nodes) != len(offsets) or nodes.max() >= size:
        raise ValueError("the chosen rounds do not match the nodes")
    return Chosen(nodes, step.start + offsets)


def switches_in(step: trace_pb2.Step) -> list[Switch]:
    return [Switch(step.start + each.offset, each.node, each.on) for each in step.switches]


class Span(NamedTuple):
    """The air during one step. `listening` changes with the next span."""

    step: trace_pb2.Step
    traffic: Traffic
    listening: Listening


def replay(path: Path, nodes: int, first_round: int = 0) -> Iterator[Span]:
    """Each step with its transmissions in round order, holding only the open windows in memory."""
    queue = TrafficQueue()
    listening = Listening(nodes)
    for step in read_steps(path, first_round):
        try:
            listening.update(opened_windows(step), chosen_rounds(step, nodes))
            frames = promised_frames(step)
            if len(frames.senders) and frames.senders.max() >= nodes:
                raise IndexError("a sender is not in the deployment")
            queue.add(frames)
        except (IndexError, ValueError) as error:
            raise TraceError(f"{path} is damaged at round {step.start}: {error}") from None
        yield Span(step, queue.take(step.end), listening)
