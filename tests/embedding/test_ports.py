"""The slot-clock adapters, on a channel that has real time in it."""

from functools import partial

import pytest

from backbone_lab import generate, run
from backbone_lab.boards.blocking import blocking
from backbone_lab.options.settings import Settings
from backbone_lab.scenario.plan import Plan
from backbone_lab.scenario.scenario import Scenario
from backbone_node import Clock, Knowledge, Slots, run_async, run_blocking
from embedding.wired import Wired
from micropython_support import NODE, run_micropython

SLOTS = Slots(start_us=50_000, slot_us=10_000, guard_us=1_000)
PAIR = generate("line", 2, degree=1)


def knowledge_of(deployment, **settings):
    plan = Plan(Scenario.of(deployment, Settings(**settings)))
    return [plan.knowledge(node) for node in range(len(deployment))]


def launch(node, knowledge, protocol=None, log=None, slots=SLOTS):
    """Odd nodes block, and even ones await."""
    arguments = {"knowledge": knowledge, "slots": slots, "protocol": protocol, "log": log}
    if node % 2:
        return blocking(partial(run_blocking, **arguments))
    return partial(run_async, **arguments)


@pytest.mark.parametrize(
    ("settings", "label_bits"),
    [({"protocol": "paper"}, 5), ({"protocol": "lean", "mtu": 100}, 64)],
    ids=["paper", "lean"],
)
def test_skewed_and_late_nodes_do_what_the_emulator_does(settings, label_bits):
    deployment = generate("uniform", 12, degree=4, labels="random", label_bits=label_bits)
    expected = run(deployment, **settings)
    air = Wired(deployment, skew_us=990, late_us=990)
    outcomes = air.results(
        launch(node, each) for node, each in enumerate(knowledge_of(deployment, **settings))
    )
    assert air.digest(SLOTS) == expected.digest
    assert [each.result.role for each in outcomes] == [node.role for node in expected.nodes]
    assert [each.report["backbone"]["role"] for each in outcomes] == [
        n.role for n in expected.nodes
    ]
    assert not any(each.missed_sends or each.missed_listens for each in outcomes)


def test_clocks_that_differ_by_more_than_the_guard_change_the_run():
    deployment = generate("uniform", 12, degree=4)
    air = Wired(deployment, skew_us=20_000)
    air.results(launch(n, each, chatter) for n, each in enumerate(knowledge_of(deployment)))
    assert air.digest(SLOTS) != run(deployment, protocol=chatter).digest


async def chatter(radio, knowledge):
    await radio.exchange(knowledge.label_space, [(b"hello", [knowledge.label])])


async def count_to_ten(radio, knowledge):
    await radio.exchange(10, [(bytes([r]), [r]) for r in range(10)], listen=False)


def listen_in(*untils):
    async def listen(radio, knowledge):
        return [[(r, m[0]) for r, _, m in await radio.exchange(until)] for until in untils]

    return listen


def run_pair(air, first, second, log=None):
    one, two = knowledge_of(PAIR)
    return air.results([launch(0, one, first, log), launch(1, two, second, log)])


def stall(air, node, in_round, for_us):
    """The node's first wake-up in that round comes late."""
    board, left = air.boards[node], [for_us]
    board.lateness_us = lambda: (
        left.pop() if left and SLOTS.round_at(board.time_us) == in_round else 0
    )


def hear_garbage(air, node):
    at_us = SLOTS.begins_us(0)
    air.schedule(at_us, partial(air.boards[node].deliver, at_us), b"\xff\xfe not ours")


def test_a_late_sender_skips_its_slots_and_says_so():
    air, lines = Wired(PAIR), []
    stall(air, 0, in_round=3, for_us=15_000)
    sender, listener = run_pair(air, count_to_ten, listen_in(10), lambda *line: lines.append(line))
    assert listener.result == [[(r, r) for r in range(10) if r not in (4, 5)]]
    assert (sender.missed_sends, sender.missed_listens) == (2, 0)
    assert lines == [(10, "slots_missed", {"sends": 2, "listens": 0})]


def test_a_late_listener_gives_each_queued_frame_to_its_own_window():
    air = Wired(PAIR)
    stall(air, 1, in_round=2, for_us=38_000)
    _, listener = run_pair(air, count_to_ten, listen_in(4, 5, 10))
    assert listener.result == [[(r, r) for r in part] for part in (range(4), [4], range(5, 10))]
    assert listener.missed_listens == 3


def test_a_node_that_boots_after_the_start_joins_in_the_present_round():
    air = Wired(PAIR)
    air.boards[1].lateness_us = iter([35_000] + [0] * 99).__next__
    _, listener = run_pair(air, count_to_ten, listen_in(10))
    assert listener.result == [[(r, r) for r in range(4, 10)]]
    assert listener.missed_listens == 4


def test_slow_firmware_is_measured():
    air = Wired(PAIR)

    async def ponder(radio, knowledge):
        await radio.exchange(1)
        air.boards[0].work(25_000)
        await radio.exchange(9, [(b"late", [1, 2, 3, 4])], listen=False)

    (outcome,) = air.results([launch(0, knowledge_of(PAIR)[0], ponder)])
    assert (outcome.longest_step_us, outcome.missed_sends, len(air.sent)) == (25_000, 3, 1)


def test_a_sleeper_hears_nothing_from_a_radio_that_stays_on():
    air = Wired(PAIR, stays_on=True)

    async def nap(radio, knowledge):
        assert await radio.exchange(6, listen=False) == []
        assert SLOTS.round_at(air.boards[1].time_us) == 5
        return await listen_in(10)(radio, knowledge)

    _, listener = run_pair(air, count_to_ten, nap)
    assert air.boards[1].radio_on_us > SLOTS.begins_us(9)
    assert listener.result == [[(r, r) for r in range(6, 10)]]


def test_foreign_frames_are_ignored():
    air = Wired(PAIR)
    hear_garbage(air, 1)
    assert run_pair(air, count_to_ten, listen_in(2))[1].result == [[(0, 0), (1, 1)]]


@pytest.mark.parametrize(
    ("sends", "cause"),
    [
        ([(b"a", [5])], "outside its window"),
        ([(b"a", [1]), (b"b", [1])], "two sends"),
        ([(bytes(100), [1])], "over the MTU"),
    ],
)
def test_a_port_refuses_what_the_medium_would(sends, cause):
    async def break_a_rule(radio, knowledge):
        await radio.exchange(5, sends)

    air = Wired(PAIR)
    knowledge = Knowledge(
        label=1, neighbours=[], n=1, label_space=2, max_degree=0, settings={"mtu": "100"}
    )
    with pytest.raises(ValueError, match=cause):
        air.results([launch(0, knowledge, break_a_rule)])
    assert not air.sent


def test_slots_must_hold_a_frame_and_its_guards():
    with pytest.raises(ValueError, match="at least 8256 us"):
        Slots(start_us=0, slot_us=8_000, guard_us=1_000)
    with pytest.raises(TypeError, match="whole microseconds"):
        Slots(start_us=0, slot_us=1e4, guard_us=1_000)


def test_the_clock_counts_on_when_its_counter_wraps():
    ticks = iter([250, 4, 100, 228, 10])
    clock = Clock(lambda: next(ticks), period_us=256)
    assert [clock.now_us() for _ in range(3)] == [10, 106, 234]
    assert clock.at_us(255) == 234 + 27


def test_a_stamp_that_was_rounded_up_lies_just_ahead_and_not_a_period_back():
    clock = Clock(lambda: 250, period_us=256)
    assert [clock.at_us(ticks) for ticks in (240, 250, 253, 2)] == [-10, 0, 3, 8]


def test_a_port_that_extends_the_clock_keeps_its_own_helpers():
    class Port(Clock):
        def _read(self):
            return b"frame"

    assert Port()._read() == b"frame"


def test_the_clock_sleeps_until_it_is_told():
    clock = Clock()
    clock.sleep(20_000)
    assert clock.now_us() >= 20_000
    code = "from backbone_node import Clock\nc = Clock()\nc.sleep(20_000)\nprint(c.now_us())"
    assert run_micropython(code) >= 20_000


ASYNCIO = """
import asyncio, json
from backbone_node import Knowledge, Slots, run_async

class Port:
    "Time jumps ahead whenever every node waits, and each frame reaches all."
    time_us, waiting = 0, {}
    def __init__(self):
        self.queue = []
    def now_us(self):
        return Port.time_us
    async def transmit(self, payload):
        for port in ports:
            port.queue += [(Port.time_us, payload)] * (port is not self)
    async def receive(self, until_us):
        await self.sleep(until_us)
        return self.queue.pop(0) if self.queue else None
    async def sleep(self, until_us):
        Port.waiting[self] = until_us
        while Port.time_us < until_us:
            await asyncio.sleep(0)
            if len(Port.waiting) == len(ports):
                Port.time_us = max(Port.time_us, min(Port.waiting.values()))
        del Port.waiting[self]

async def node(port, knowledge):
    outcome = await run_async(port, Knowledge(**knowledge), slots)
    ports.remove(port)
    return outcome.result.role, outcome.missed_sends + outcome.missed_listens

ports, slots = [Port() for _ in everyone], Slots(start_us=0, slot_us=10, guard_us=1, airtime_us=4)

async def main():
    print(json.dumps(await asyncio.gather(*map(node, ports, everyone))))

asyncio.run(main())
"""


def test_nodes_share_micropythons_own_event_loop(unix_port):
    everyone = [vars(each) for each in knowledge_of(PAIR, protocol="tdma")]
    roles = [node.role for node in run(PAIR, protocol="tdma").nodes]
    assert sorted(roles) == ["leader", "member"]
    assert unix_port(f"everyone = {everyone}{ASYNCIO}", NODE) == [[role, 0] for role in roles]
