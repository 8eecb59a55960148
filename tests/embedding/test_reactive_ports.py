"""Chosen rounds, early ends and signal strength on a port, in real time."""

import pytest

from backbone_lab import generate, run
from embedding.air import Air
from embedding.reactive import restless, restless_by_hand, waits_for_a_word
from embedding.test_ports import (
    AIRTIME_US,
    PAIR,
    SLOTS,
    count_to_ten,
    knowledge_of,
    launch,
    run_pair,
    stall,
)

SITE = generate("uniform", 6, degree=3)


@pytest.mark.parametrize("seed", range(3))
def test_ports_do_what_plain_single_rounds_do_in_the_emulator(seed):
    expected = run(SITE, protocol=restless_by_hand, seed=seed)
    air = Air(SITE, AIRTIME_US, skew_us=990, late_us=990)
    everyone = enumerate(knowledge_of(SITE, seed=seed))
    outcomes = air.run(launch(air, node, each, restless) for node, each in everyone)
    assert air.digest(SLOTS) == expected.digest
    assert [each.result for each in outcomes] == [n.report["result"] for n in expected.nodes]
    assert all(each.result for each in outcomes)
    assert not any(each.missed_sends or each.missed_listens for each in outcomes)


def test_the_radio_is_on_only_around_the_chosen_rounds():
    air, spans = Air(PAIR, AIRTIME_US), []
    port = air.ports[1]
    receive = port.receive

    async def metered(until_us):
        began_us = port.now_us()
        frame = await receive(until_us)
        spans.append((began_us, port.now_us()))
        return frame

    async def doze(radio, knowledge):
        return [r for r, _, _ in await radio.exchange(10, listen=[2, 3, 7])]

    port.receive = metered
    assert run_pair(air, count_to_ten, doze)[1].result == [2, 3, 7]
    assert port.heard_us == [SLOTS.begins_us(r) + SLOTS.guard_us + AIRTIME_US for r in (2, 3, 7)]
    assert sum(end - begin for begin, end in spans) == 3 * (4 * SLOTS.guard_us + AIRTIME_US)


def test_a_late_reader_ends_its_window_at_the_first_frame_and_keeps_the_next():
    async def one_by_one(radio, knowledge):
        return [[r for r, _, _ in await radio.exchange(10, first=True)] for _ in range(6)]

    air = Air(PAIR, AIRTIME_US)
    stall(air, 1, in_round=1, for_us=28_000)
    assert run_pair(air, count_to_ten, one_by_one)[1].result == [[r] for r in range(6)]


def test_a_foreign_frame_ends_no_window():
    async def speak(radio, knowledge):
        await radio.exchange(9, [(b"word", [8])])

    air = Air(PAIR, AIRTIME_US)
    air.ports[1].queue.append((SLOTS.begins_us(0), b"\xff\xfe not ours"))
    assert run_pair(air, speak, waits_for_a_word)[1].result == [9, [8]]
    assert [payload[-5:] for _, node, payload in air.sent if node == 1] == [b"early"]


@pytest.mark.parametrize(("given", "read"), [((), None), ((None,), None), ((-71.6,), -72)])
def test_a_port_may_give_the_signal_strength(given, read):
    air = Air(PAIR, AIRTIME_US)
    receive = air.ports[1].receive

    async def with_signal(until_us):
        frame = await receive(until_us)
        return frame and frame + given

    async def measure(radio, knowledge):
        return [radio.signal_dbm(frame) for frame in await radio.exchange(2)]

    air.ports[1].receive = with_signal
    assert run_pair(air, count_to_ten, measure)[1].result == [read, read]
