"""Nodes that misreport a service are found out from what the medium saw, also by `verify`."""

from hashlib import sha256

import pytest
import zstandard

from backbone_lab import run
from backbone_lab.runner.verdict import verify
from backbone_medium.recording.trace_reader import read_steps
from backbone_node import Backbone, broadcast, collect, discover, gossip, rehearse
from backbone_proto.framing import frame
from backbone_proto.trace_pb2 import Header

LINE = [(0, 0), (1, 0), (2, 0), (3, 0)]
LAST = 3


def backbone_of(knowledge):
    return Backbone("member" if knowledge.label in (0, LAST) else "leader", (), ())


@pytest.fixture
def check(tmp_path):
    """The last check of a run on the line, which `verify` must repeat word for word."""

    def last_check(protocol, **options):
        result = run(LINE, range=1, protocol=protocol, out=tmp_path, overwrite=True, **options)
        assert verify(result)[0][: len(result.checks)] == list(result.checks)
        return result.checks[-1]

    return last_check


async def hello(radio, knowledge):
    timetable = await rehearse(radio, knowledge, backbone_of(knowledge), root=0)
    await broadcast(radio, timetable, None if knowledge.label else b"hello")
    return backbone_of(knowledge)


def misreport(radio, **fields):
    report = radio.report
    radio.report = lambda name, value: report(
        name, value | fields if name == "broadcast" else value
    )


def intrude(radio, at_end):
    """Send a frame in the first or last round of the broadcast, and keep quiet about it."""
    exchange, windows = radio.exchange, []

    async def noisy(until, sends=(), listen=True, first=False):
        if radio._stage == "broadcast" and until > radio.now:
            windows.append(listen)
            if listen is False if at_end else len(windows) == 1:
                sends = [(b"noise", [until - 1 if at_end else radio.now])]
        return await exchange(until, sends, listen, first=first)

    radio.exchange = noisy


@pytest.mark.parametrize("then", [None, "broadcast"])
def test_a_member_transmits_and_does_not_say_so(check, then):
    async def protocol(radio, knowledge):
        if knowledge.label == LAST:
            intrude(radio, at_end=bool(then))
        return backbone_of(knowledge) if then else await hello(radio, knowledge)

    detail = check(protocol, then=then).detail
    assert detail.startswith("only the source and the backbone may transmit, but so did node 3")


def test_a_member_passes_a_second_frame_off_as_its_one_request(check):
    async def protocol(radio, knowledge):
        claims = {"asked_rounds": [LAST], "heard_round": 5} if knowledge.label == LAST else {}
        radio.begin_stage("broadcast")
        radio.report("broadcast", forged("broadcast", knowledge, 0) | claims)
        await take_turns(radio, knowledge)
        if knowledge.label == LAST:
            await radio.exchange(5, [(b"x", [4])])
        return backbone_of(knowledge)

    assert check(protocol).detail.endswith("may transmit, but so did node 3")


def test_the_frames_are_counted_by_the_medium(check):
    async def protocol(radio, knowledge):
        misreport(radio, sent_rounds=[])
        return await hello(radio, knowledge)

    assert check(protocol).figures["frames"] == run(LINE, range=1, protocol=hello).transmissions


def test_a_node_says_that_it_heard_a_round_too_early(check):
    async def protocol(radio, knowledge):
        timetable = await rehearse(radio, knowledge, backbone_of(knowledge), root=0)
        if knowledge.label == LAST:
            misreport(radio, heard_round=radio.now + 1)
        await broadcast(radio, timetable, None if knowledge.label else b"hello")

    assert check(protocol).detail.endswith("before any frame had arrived, at node 3")


def test_a_root_outside_the_backbone_may_relay(check):
    async def protocol(radio, knowledge):
        timetable = await rehearse(radio, knowledge, backbone_of(knowledge), root=0)
        await broadcast(radio, timetable, b"up" if knowledge.label == 1 else None, from_root=False)
        return backbone_of(knowledge)

    assert check(protocol).ok


def test_a_member_transmits_in_the_last_round_that_the_reports_name(check):
    async def protocol(radio, knowledge):
        radio.begin_stage("broadcast")
        radio.report("broadcast", forged("broadcast", knowledge, 0))
        await take_turns(radio, knowledge)
        return backbone_of(knowledge)

    assert check(protocol).detail.endswith("may transmit, but so did node 3")


def forged(name, knowledge, start):
    """The report of a service that went well."""
    label, everyone = knowledge.label, list(range(len(LINE)))
    turn = {"reading": 1.0, "sources": everyone, "values": [1.0] * len(LINE)}
    return {"start": start} | {
        "discovery": {"neighbours": knowledge.neighbours},
        "broadcast": {"is_source": not label, "is_root": not label, "message": "00"}
        | {"heard_round": start + 3, "sent_rounds": []},
        "collect": {"is_sink": not label, "fold": False, "turns": [turn]},
        "gossip": {"sent": "00", "sources": everyone, "sha256": sha256(b"00,00,00,00").hexdigest()},
    }[name]


async def take_turns(radio, knowledge, silent=None, deaf=None):
    label, start = knowledge.label, radio.now
    sends = [] if label == silent else [(b"x", [start + label])]
    await radio.exchange(start + len(LINE), sends, listen=label != deaf)


@pytest.mark.parametrize("staged", [False, True])
@pytest.mark.parametrize(
    ("name", "fault", "detail"),
    [
        ("discovery", {"silent": 0}, "no frame from a neighbour that is named by node 1"),
        ("discovery", {"deaf": 0}, "no frame from a neighbour that is named by node 0"),
        ("broadcast", {"silent": 1}, "no chain of frames from node 0 to nodes 2, 3"),
        ("collect", {"silent": LAST}, "no chain of frames to sink 0 from node 3"),
        ("gossip", {"deaf": LAST}, "no chain of frames from node 0 to node 3"),
        ("gossip", {"silent": LAST}, "no chain of frames from node 3 to nodes 0, 1, 2"),
    ],
)
def test_a_report_of_what_never_crossed_the_air(check, name, fault, detail, staged):
    async def protocol(radio, knowledge):
        await take_turns(radio, knowledge)  # before the service, so it does not count
        radio.report(name, forged(name, knowledge, radio.now))
        radio.begin_stage(name if staged else "other")
        await take_turns(radio, knowledge, **fault)
        if staged:  # nor does what comes after it
            radio.begin_stage("later")
            await take_turns(radio, knowledge)

    assert check(protocol).detail.endswith(detail)


@pytest.mark.parametrize("stage", [None, "later", "broadcast"])
def test_what_a_protocol_sends_after_its_broadcast_is_no_part_of_it(check, stage):
    async def protocol(radio, knowledge):
        await hello(radio, knowledge)
        await hello(radio, knowledge)
        if stage:
            radio.begin_stage(stage)
        await take_turns(radio, knowledge)
        return backbone_of(knowledge)

    async def twice(radio, knowledge):
        await hello(radio, knowledge)
        radio.begin_stage("again")
        radio.begin_stage = lambda _: None
        return await hello(radio, knowledge)

    again = run(LINE, range=1, protocol=twice).stages[-1]
    assert check(protocol).figures["frames"] == again.transmissions


def test_a_relay_that_is_lost_afterwards_still_counts(check):
    async def protocol(radio, knowledge):
        await gossip(radio, knowledge, backbone_of(knowledge), message=b"x")
        await collect(radio, knowledge, backbone_of(knowledge), sink=0, read=lambda: 1)
        await radio.exchange(10**6)

    result = run(LINE, range=1, protocol=protocol, crash="1@999999")
    assert [c.ok for c in result.checks[1:]] == [True, True]
    assert check(protocol, crash="1@999999").ok


@pytest.mark.parametrize("how", [("--no-trace",), ("--trace-limit", 0.001)])
def test_verify_says_when_it_has_only_the_reports(invoke, how):
    invoke(
        "run", "--protocol", "lean", "--mode", "embedded", "--then", "gossip", "--out", "r", *how
    )
    done = invoke("verify", "r")
    assert "only the nodes' own reports are judged for gossip" in done.stderr
    assert "pass  gossip" in done.stdout


@pytest.mark.parametrize("name", ["discovery", "collect"])
def test_a_protocols_own_stage_may_have_a_services_name(check, name):
    async def protocol(radio, knowledge):
        await collect(radio, knowledge, backbone_of(knowledge), sink=0, read=lambda: 1)
        radio.begin_stage(name)
        await radio.exchange(radio.now + 5)

    assert check(protocol, discover=True).ok
    assert run(LINE, range=1, protocol=protocol, discover=True).ok


def test_the_frames_of_a_tree_carry_no_readings(check):
    async def protocol(radio, knowledge):
        radio.report("collect", forged("collect", knowledge, 0))
        radio.begin_stage("tree")
        await take_turns(radio, knowledge)
        radio.begin_stage("collect")
        await radio.exchange(100)

    assert check(protocol).detail.endswith("frames to sink 0 from nodes 1, 2, 3")


@pytest.mark.parametrize("start", [1, 10**9])
def test_nodes_agree_on_another_start_than_the_medium_saw(check, start):
    async def protocol(radio, knowledge):
        misreport(radio, start=start)
        return backbone_of(knowledge)

    detail = check(protocol, then="broadcast").detail
    assert detail.startswith(f"the nodes say that it began in round {start:,}, but it did not")


def test_verify_says_when_a_trace_marks_no_stages(tmp_path):
    result = run(LINE, range=1, protocol="lean", then="broadcast", out=tmp_path)
    steps = list(read_steps(tmp_path / "trace.pb.zst"))
    for step in steps:
        step.ClearField("stages")
    records = [frame(record.SerializeToString()) for record in (Header(format=1), *steps)]
    (tmp_path / "trace.pb.zst").write_bytes(zstandard.compress(b"".join(records)))
    checks, notes = verify(result)
    assert all(check.ok for check in checks)
    assert notes[0].startswith("the trace marks no stage for broadcast")


def test_a_collections_callback_may_begin_a_stage(check):
    async def protocol(radio, knowledge):
        await collect(
            radio,
            knowledge,
            backbone_of(knowledge),
            sink=0,
            read=iter([None, 1.0]).__next__,
            repeat=2,
            deliver=lambda _: radio.begin_stage("next turn"),
        )

    assert check(protocol).figures == {"turns": 2, "readings": 4}


def test_a_service_may_run_again_and_then_lend_its_name():
    async def protocol(radio, knowledge):
        await discover(radio, knowledge)
        radio.begin_stage("discovery")
        await radio.exchange(radio.now + 5)

    assert run(LINE, range=1, protocol=protocol, discover=True).ok
