import struct
from hashlib import sha256
from random import Random

import numpy as np
import pytest
import zstandard

from backbone_medium.errors import TraceError
from backbone_medium.recording import trace
from backbone_medium.recording.digest import Digest
from backbone_medium.recording.trace import TraceWriter
from backbone_medium.recording.trace_reader import read_steps, replay
from backbone_proto import trace_pb2
from backbone_proto.framing import frame
from medium.naive import SHAPES, random_run, receptions, steps_of


def written(path, run, limit_bytes=None):
    writer = TraceWriter(path, limit_bytes)
    for step in steps_of(run):
        writer.record(step)
    writer.close()
    return writer


def transmissions(run):
    air = run.on_air()
    return [(now, node, raw) for now, senders in air.items() for node, raw in senders.items()]


def replayed(path, run):
    return [
        (now, span.traffic.frame_senders[frame], span.traffic.payloads[frame])
        for span in replay(path, len(run.scripts))
        for now, frame in zip(span.traffic.rounds, span.traffic.frames, strict=True)
    ]


@pytest.fixture(scope="module")
def run():
    return random_run(Random(1), "uniform", 30, 200, 0.1)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_trace_gives_back_every_transmission_and_reception(tmp_path, shape):
    run = random_run(Random(shape), shape, 20, 60, 0.1, faulty=True)
    written(tmp_path / "trace", run)
    assert replayed(tmp_path / "trace", run) == transmissions(run)
    channel, found, recorded = run.channel(), set(), set()
    for step, traffic, listening in replay(tmp_path / "trace", 20):
        sent, receivers = channel.receptions(traffic, np.ones(20, bool), np.arange(len(traffic)))
        listened = listening.at(traffic.rounds[sent], receivers)
        sent, receivers = sent[listened], receivers[listened]
        found.update(zip(traffic.rounds[sent], traffic.senders[sent], receivers, strict=True))
        rounds = [step.start + offset for offset in step.arrivals.offsets]
        recorded.update(zip(rounds, step.arrivals.senders, step.arrivals.receivers, strict=True))
    assert found == {reception[:3] for reception in receptions(run)}
    assert recorded <= found
    assert {link[1:] for link in recorded} == {link[1:] for link in found}


def test_the_digest_is_as_documented(run):
    labels = [(1 << 64) - 1 - node for node in range(30)]
    digest = Digest(labels)
    for step in steps_of(run):
        digest.record(step)
    records = [
        struct.pack("<QQ8s", now, labels[node], sha256(payload).digest())
        for now, node, payload in transmissions(run)
    ]
    assert digest.hex() == sha256(b"".join(records)).hexdigest()


@pytest.mark.parametrize("limit_bytes", [100, 1500, 4000])
def test_a_capped_trace_is_whole_up_to_where_it_stops(tmp_path, run, limit_bytes):
    covered = written(tmp_path / "trace", run, limit_bytes).covered_rounds
    assert limit_bytes - 500 < (tmp_path / "trace").stat().st_size <= limit_bytes
    assert covered < 200
    assert replayed(tmp_path / "trace", run) == [t for t in transmissions(run) if t[0] < covered]


def test_a_truncated_trace_yields_its_whole_steps(tmp_path, run, monkeypatch):
    monkeypatch.setattr("backbone_medium.recording.trace._FLUSH_INTERVAL_S", -1)
    written(tmp_path / "trace", run)
    data, steps = (tmp_path / "trace").read_bytes(), list(read_steps(tmp_path / "trace"))
    lengths = []
    for size in range(0, len(data), len(data) // 9):
        (tmp_path / "cut").write_bytes(data[:size])
        kept = list(read_steps(tmp_path / "cut"))
        assert kept == steps[: len(kept)]
        lengths.append(len(kept))
    assert lengths == sorted(set(lengths))


def test_an_unreadable_trace_is_refused(tmp_path, run):
    path = tmp_path / "trace"
    written(path, run)
    with pytest.raises(TraceError, match="damaged at round 0"):
        list(replay(path, 3))
    path.write_bytes(b"not a trace")
    with pytest.raises(TraceError, match="damaged"):
        list(read_steps(path))
    path.write_bytes(
        zstandard.compress(
            frame(trace_pb2.Header(format=trace.TRACE_FORMAT + 1).SerializeToString())
        )
    )
    with pytest.raises(TraceError, match="newer release"):
        list(read_steps(path))


@pytest.mark.parametrize("largest", [1 << 7, 1 << 30, 1 << 56, 1 << 62])
def test_long_columns_are_stored_as_the_runtime_stores_them(largest):
    random = Random(0)
    values = [random.randrange(largest) >> random.randrange(62) for _ in range(40_000)]
    values.append(largest - 1)
    step = trace_pb2.Step()
    trace._fill(step.frames, "gaps", np.array(values))
    assert step.SerializeToString() == trace_pb2.Step(frames={"gaps": values}).SerializeToString()
