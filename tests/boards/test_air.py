"""The virtual boards themselves, against the medium and against figures worked by hand."""

import networkx as nx
import pytest

from backbone_lab.boards.air import Air
from backbone_lab.boards.blocking import blocking
from backbone_lab.boards.hardware import PERFECT, Hardware
from backbone_lab.options.settings import Settings
from backbone_lab.scenario.scenario import Scenario
from boards.sites import plan_of

FRAME = bytes(94)  # 3,200 us


def star(*signals_dbm):
    """Node 0 hears each of the others at its signal."""
    graph = nx.DiGraph()
    for node, signal_dbm in enumerate(signals_dbm, 1):
        graph.add_edges_from([(0, node), (node, 0)], rssi=signal_dbm)
    return Scenario.load(graph, Settings(radio="802.15.4", protocol="mesh"))


def send_at(times_us, payload=FRAME):
    async def main(port):
        for time_us in times_us:
            await port.sleep(time_us)
            await port.transmit(payload)

    return main


def listen(from_us, until_us):
    async def main(port):
        await port.sleep(from_us)
        frames = []
        while frame := await port.receive(until_us):
            frames.append(frame)
        return frames

    return main


def heard(scenario, *mains, hardware=PERFECT):
    with Air(scenario, hardware) as air:
        for board, main in zip(air.boards, mains, strict=False):
            board.switch_on(0, main)
        air.run()
        return air.boards[0].result


@pytest.mark.parametrize(
    ("from_us", "until_us", "frames"),
    [(999, 4201, [(4200, FRAME, pytest.approx(-60))]), (1001, 9000, []), (0, 4199, [])],
)
def test_a_frame_arrives_only_at_a_radio_that_is_on_throughout(from_us, until_us, frames):
    assert heard(star(-60), listen(from_us, until_us), send_at([1000])) == frames


@pytest.mark.parametrize(
    ("rival_dbm", "rival_us", "ends_us"),
    [(-50, 4201, [4200, 7401]), (-50, 4100, [7300]), (-70, 4100, [4200]), (-70, 0, [4200])],
)
def test_of_frames_that_overlap_in_part_the_stronger_arrives(rival_dbm, rival_us, ends_us):
    frames = heard(star(-60, rival_dbm), listen(0, 9000), send_at([1000]), send_at([rival_us]))
    assert [frame[0] for frame in frames] == ends_us


@pytest.mark.parametrize(("overlap_us", "share"), [(3392, 0.40), (1696, 0.40**0.5)])
def test_bit_errors_fall_on_the_part_that_is_overlapped(overlap_us, share):
    """At -1 dB, 40% of frames of 100 bytes arrive. Two rivals make that up, each weaker."""
    times_us = range(10_000, 6_000_000, 10_000)
    rival = send_at([time_us + 3392 - overlap_us for time_us in times_us], b"r" * 100)
    mains = (listen(0, 6_100_000), send_at(times_us, bytes(100)), rival, rival)
    frames = heard(star(-60, -62.01, -62.01), *mains)
    assert len(frames) / len(times_us) == pytest.approx(share, abs=0.06)


def test_lone_frames_arrive_as_often_as_the_medium_says():
    scenario = plan_of("line", 2, seed=1, degree=1, radio="802.15.4", fading=6.0).scenario
    times_us = range(0, 20_000_000, 5000)
    frames = heard(scenario, listen(0, 20_100_000), send_at(times_us, bytes(100)))
    quality = scenario.radio.quality(0)[0]
    assert 0.2 < quality < 0.95
    assert len(frames) / len(times_us) == pytest.approx(quality, abs=0.025)


def test_crystals_differ_and_wander_and_counters_wrap():
    with Air(star(*[-60] * 9), Hardware(wake_late_us=0)) as air:

        async def main(port):
            board, ppm, ticks = air.boards[len(started)], [], []
            started.append(board)
            for minute in range(1, 60):
                began_us = board.time_us
                await port.sleep(minute * 60_000_000)
                ppm.append(60e12 / (board.time_us - began_us) - 1e6)
                ticks.append(port.ticks_us())
            return ppm, ticks

        started = []
        for board in air.boards:
            board.switch_on(0, main)
        air.run()
    for ppm, ticks in (board.result for board in air.boards):
        assert max(map(abs, ppm)) < 40.1 and max(ppm) - min(ppm) > 2
        assert ticks != sorted(ticks)
    firsts = [board.result[0][0] for board in air.boards]
    assert max(firsts) - min(firsts) > 40


def test_stamps_are_late_and_coarse_and_never_early():
    hardware = PERFECT._replace(stamp_late_us=300, stamp_tick_us=1000, period_us=1_000_000)
    times_us = range(0, 2_000_000, 10_007)
    frames = heard(star(-60), listen(0, 900_000), send_at(times_us), hardware=hardware)
    late_us = [frame[0] - time_us - 3200 for frame, time_us in zip(frames, times_us, strict=False)]
    assert min(late_us) >= -1 and 1000 < max(late_us) <= 1300
    assert len({frame[0] % 1000 for frame in frames}) == 1


def test_a_power_cut_ends_a_program_that_blocks():
    boots, sent = [], []

    def beacon(port):
        boots.append(port.now_us())
        while True:
            port.transmit(FRAME)
            port.sleep(port.now_us() + 6800)

    with Air(star(-60), PERFECT) as air:
        air.on_frame.append(lambda frame: sent.append(round(frame.began_us)))
        air.boards[0].switch_on(0, blocking(beacon), off_us=21_000)
        air.boards[0].switch_on(50_000, blocking(beacon))
        air.run(65_000)
    assert (boots, sent) == ([0, 0], [0, 10_000, 50_000, 60_000])
