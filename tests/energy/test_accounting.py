"""Each node's radio-on time and charge, against sums made round by round."""

import json

import pytest

from backbone_lab import open_run, run
from backbone_lab.errors import AbortedError
from backbone_medium.recording.trace_reader import read_steps
from inspection import scripted
from support import CASES

# Far apart, so that time booked to the wrong state shows.
CURRENTS = {"send_current": "0.1A", "listen_current": "7mA", "sleep_current": "500uA"}
PAIR = [(0, 0), (5, 0)]


def cost(rounds, round_s):
    """Each round is a frame's length in bytes, "listens" or "sleeps"."""
    on_s = charge_mc = 0
    for state in rounds:
        sending_s = 0 if isinstance(state, str) else (state + 6) * 8 / 250_000
        listening_s = round_s if state == "listens" else 0
        on_s += sending_s + listening_s
        charge_mc += 100 * sending_s + 7 * listening_s + 0.5 * (round_s - sending_s - listening_s)
    return pytest.approx((on_s, charge_mc))


def figures(result):
    return [(node.radio_on_s, node.charge_mc) for node in result.nodes]


def states_in_trace(result):
    states = [["sleeps"] * result.rounds for _ in result.nodes]
    steps = list(read_steps(result.folder / "trace.pb.zst"))
    for step in steps:
        windows = step.windows
        offsets = windows.offsets or [0] * len(windows.nodes)
        for node, offset, length, asleep in zip(
            windows.nodes, offsets, windows.lengths, windows.asleep, strict=True
        ):
            start = step.start + offset
            rest = ["sleeps" if asleep else "listens"] * length + ["sleeps"] * result.rounds
            states[node][start:] = rest[: result.rounds - start]
    for step in steps:
        frames, gaps = step.frames, iter(step.frames.gaps)
        for node, payload, repeats in zip(
            frames.senders, frames.payloads, frames.repeats, strict=True
        ):
            now = step.start
            for _ in range(repeats):
                now += next(gaps)
                states[node][now] = len(payload)
    return states


@pytest.mark.parametrize("protocol", ["paper", "lean", "tdma"])
def test_a_protocol_costs_what_its_trace_shows(protocol, tmp_path):
    options = {"protocol": protocol, "round": "8ms", **CURRENTS}
    result = run(CASES / "islands.csv", range=10, out=tmp_path, **options)
    assert figures(result) == [cost(rounds, 0.008) for rounds in states_in_trace(result)]
    assert figures(open_run(tmp_path)) == figures(result)


def test_a_script_with_a_crash_costs_the_same_in_every_mode(tmp_path):
    oracle = scripted.Oracle(faulty=True)

    def state(node, now):
        _, _, sends, listens = oracle.window(node, now) or (0, 0, {}, False)
        if now in sends:
            return sizes[node][now]
        return "listens" if listens else "sleeps"

    options = {"range": 10, "protocol": scripted.follow, "crash": "5@47", **CURRENTS}
    sizes = states_in_trace(run(scripted.SPOTS, out=tmp_path, **options | {"crash": ()}))
    first, *others = (
        figures(run(scripted.SPOTS, **options, **how))
        for how in ({}, {"lockstep": True}, {"mode": "processes"})
    )
    lives = [range(scripted.CRASHES.get(node, oracle.rounds)) for node in range(len(first))]
    assert first == [cost([state(v, r) for r in life], 0.01) for v, life in enumerate(lives)]
    assert others == [first, first]


async def one_breaks(radio, knowledge):
    await radio.exchange(4 if knowledge.label else 100)
    assert not knowledge.label


def test_a_lost_node_stops_drawing_and_an_aborted_run_stops_counting(tmp_path):
    options = {"range": 10, "protocol": one_breaks, **CURRENTS}
    result = run(PAIR, on_node_loss="continue", **options)
    assert figures(result) == [cost(["listens"] * rounds, 0.01) for rounds in (100, 4)]
    with pytest.raises(AbortedError):
        run(PAIR, out=tmp_path, **options)
    assert figures(open_run(tmp_path)) == [cost(["listens"] * 4, 0.01)] * 2


async def chatter(radio, knowledge):
    await radio.exchange(3, [(bytes(90), [0, 1, 2])], listen=False)


def test_a_frame_that_overruns_its_round_is_named_and_costs_its_airtime(tmp_path):
    def with_round(length, **options):
        return run(PAIR, range=20, protocol=chatter, round=length, **CURRENTS, **options)

    size = states_in_trace(with_round("1s", out=tmp_path))[1][0]
    airtime_us = (size + 6) * 32
    assert with_round(f"{airtime_us}us").notes == ()
    short = with_round(f"{airtime_us - 1}us")
    [note] = short.notes
    assert f"a frame of {size} B does not fit" in note
    assert f"--round {airtime_us / 1000}ms" in note
    assert figures(short)[1] == pytest.approx((3e-6 * airtime_us, 3e-4 * airtime_us))


@pytest.mark.parametrize("stored", [-1, "much", float("nan"), 1e308, [1]])
def test_a_damaged_figure_is_refused(stored, invoke, tmp_path):
    run(PAIR, range=10, protocol="tdma", out=tmp_path)
    document = json.loads((tmp_path / "result.json").read_text())
    document["nodes"][0]["charge_mc"] = stored
    (tmp_path / "result.json").write_text(json.dumps(document))
    assert "is damaged" in invoke("report", ".", status=2).stderr
