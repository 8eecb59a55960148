"""Chosen rounds, early ends and signal strength on a port, in real time."""

import pytest

from backbone_lab import generate, run
from embedding.reactive import restless, restless_by_hand, waits_for_a_word
from embedding.test_ports import (
    PAIR,
    SLOTS,
    count_to_ten,
    hear_garbage,
    knowledge_of,
    launch,
    run_pair,
    stall,
)
from embedding.wired import AIRTIME_US, Wired

SITE = generate("uniform", 6, degree=3)


@pytest.mark.parametrize("seed", range(3))
def test_ports_do_what_plain_single_rounds_do_in_the_emulator(seed):
    expected = run(SITE, protocol=restless_by_hand, seed=seed)
    air = Wired(SITE, skew_us=990, late_us=990)
    everyone = enumerate(knowledge_of(SITE, seed=seed))
    outcomes = air.results(launch(node, each, restless) for node, each in everyone)
    assert air.digest(SLOTS) == expected.digest
    assert [each.result for each in outcomes] == [n.report["result"] for n in expected.nodes]
    assert all(each.result for each in outcomes)
    assert not any(each.missed_sends or each.missed_listens for each in outcomes)


@pytest.mark.parametrize(("detects_frames", "guards", "airtimes"), [(False, 16, 4), (True, 10, 3)])
def test_the_radio_is_on_only_around_the_chosen_rounds(detects_frames, guards, airtimes):
    async def doze(radio, knowledge):
        return [r for r, _, _ in await radio.exchange(15, listen=[2, 3, 7, 12])]

    air = Wired(PAIR, detects_frames=detects_frames)
    assert run_pair(air, count_to_ten, doze)[1].result == [2, 3, 7]
    on_us = guards * SLOTS.guard_us + airtimes * AIRTIME_US
    assert air.boards[1].radio_on_us == pytest.approx(on_us, abs=1)


def test_a_late_reader_ends_its_window_at_the_first_frame_and_keeps_the_next():
    async def one_by_one(radio, knowledge):
        return [[r for r, _, _ in await radio.exchange(10, first=True)] for _ in range(6)]

    air = Wired(PAIR)
    stall(air, 1, in_round=1, for_us=28_000)
    assert run_pair(air, count_to_ten, one_by_one)[1].result == [[r] for r in range(6)]


def test_a_foreign_frame_ends_no_window():
    async def speak(radio, knowledge):
        await radio.exchange(9, [(b"word", [8])])

    air = Wired(PAIR)
    hear_garbage(air, 1)
    assert run_pair(air, speak, waits_for_a_word)[1].result == [9, [8]]
    assert [payload[-5:] for *_, node, payload in air.sent if node == 1] == [b"early"]


@pytest.mark.parametrize(("given", "read"), [((), None), ((None,), None), ((-71.6,), -72)])
def test_a_port_may_give_the_signal_strength(given, read):
    air = Wired(PAIR)
    receive = air.boards[1].receive

    async def with_signal(until_us):
        frame = await receive(until_us)
        return frame and frame[:2] + given

    async def measure(radio, knowledge):
        return [radio.signal_dbm(frame) for frame in await radio.exchange(2)]

    air.boards[1].receive = with_signal
    assert run_pair(air, count_to_ten, measure)[1].result == [read, read]
