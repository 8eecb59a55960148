"""The slot-clock adapters, on a channel that has real time in it."""

import json
import shutil
from functools import partial

import pytest

from backbone_lab import generate, run
from backbone_lab.options.settings import Settings
from backbone_lab.scenario.plan import Plan
from backbone_lab.scenario.scenario import Scenario
from backbone_node import Clock, Knowledge, Slots, run_async, run_blocking
from embedding.air import EPOCH_US, Air, BlockingPort
from micropython_support import NODE, run_micropython
from support import ROOT

SLOTS = Slots(start_us=EPOCH_US + 50_000, slot_us=10_000, guard_us=1_000)
AIRTIME_US = 4_256
PAIR = generate("line", 2, degree=1)


def knowledge_of(deployment, **settings):
    plan = Plan(Scenario.of(deployment, Settings(**settings)))
    return [plan.knowledge(node) for node in range(len(deployment))]


def launch(air, node, knowledge, protocol=None, log=None, slots=SLOTS):
    """Odd nodes block, and even ones share the event loop."""
    port, arguments = air.ports[node], (knowledge, slots, protocol, log)
    if node % 2:
        return air.in_thread(partial(run_blocking, BlockingPort(port), *arguments))
    return run_async(port, *arguments)


@pytest.mark.parametrize(
    ("settings", "label_bits"),
    [({"protocol": "paper"}, 5), ({"protocol": "lean", "mtu": 100}, 64)],
    ids=["paper", "lean"],
)
def test_skewed_and_late_nodes_do_what_the_emulator_does(settings, label_bits):
    deployment = generate("uniform", 12, degree=4, labels="random", label_bits=label_bits)
    expected = run(deployment, **settings)
    air = Air(deployment, AIRTIME_US, skew_us=990, late_us=990)
    outcomes = air.run(
        launch(air, node, each) for node, each in enumerate(knowledge_of(deployment, **settings))
    )
    assert air.digest(SLOTS) == expected.digest
    assert [each.result.role for each in outcomes] == [node.role for node in expected.nodes]
    assert [each.report["backbone"]["role"] for each in outcomes] == [
        n.role for n in expected.nodes
    ]
    assert not any(each.missed_sends or each.missed_listens for each in outcomes)


def test_clocks_that_differ_by_more_than_the_guard_change_the_run():
    deployment = generate("uniform", 12, degree=4)
    air = Air(deployment, AIRTIME_US, skew_us=20_000)
    air.run(launch(air, n, each, chatter) for n, each in enumerate(knowledge_of(deployment)))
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
    return air.run([launch(air, 0, one, first, log), launch(air, 1, two, second, log)])


def stall(air, node, in_round, for_us):
    """The node's first wake-up in that round comes late."""
    port, left = air.ports[node], [for_us]
    port.lateness_us = lambda: (
        left.pop() if left and SLOTS.round_at(port.now_us()) == in_round else 0
    )


def test_a_late_sender_skips_its_slots_and_says_so():
    air, lines = Air(PAIR, AIRTIME_US), []
    stall(air, 0, in_round=3, for_us=15_000)
    sender, listener = run_pair(air, count_to_ten, listen_in(10), lambda *line: lines.append(line))
    assert listener.result == [[(r, r) for r in range(10) if r not in (4, 5)]]
    assert (sender.missed_sends, sender.missed_listens) == (2, 0)
    assert lines == [(10, "slots_missed", {"sends": 2, "listens": 0})]


def test_a_late_listener_gives_each_queued_frame_to_its_own_window():
    air = Air(PAIR, AIRTIME_US)
    stall(air, 1, in_round=2, for_us=38_000)
    _, listener = run_pair(air, count_to_ten, listen_in(4, 5, 10))
    assert listener.result == [[(r, r) for r in part] for part in (range(4), [4], range(5, 10))]
    assert listener.missed_listens == 3


def test_a_node_that_boots_after_the_start_joins_in_the_present_round():
    air = Air(PAIR, AIRTIME_US)
    air.ports[1].lateness_us = iter([35_000] + [0] * 99).__next__
    _, listener = run_pair(air, count_to_ten, listen_in(10))
    assert listener.result == [[(r, r) for r in range(4, 10)]]
    assert listener.missed_listens == 4


def test_slow_firmware_is_measured():
    air = Air(PAIR, AIRTIME_US)

    async def ponder(radio, knowledge):
        await radio.exchange(1)
        air.time_s += 0.025
        await radio.exchange(9, [(b"late", [1, 2, 3, 4])], listen=False)

    (outcome,) = air.run([launch(air, 0, knowledge_of(PAIR)[0], ponder)])
    assert (outcome.longest_step_us, outcome.missed_sends, len(air.sent)) == (25_000, 3, 1)


def test_a_sleeper_hears_nothing_from_a_radio_that_stays_on():
    air, woke_us = Air(PAIR, AIRTIME_US), []
    port = air.ports[1]
    switch_off = port.sleep

    async def stay_on(until_us):
        waiting = air.loop.create_task(switch_off(until_us))
        air.loop.call_soon(setattr, port, "on_since_us", 0)
        await waiting
        woke_us.append(len(port.queue))

    async def nap(radio, knowledge):
        assert await radio.exchange(6, listen=False) == []
        assert SLOTS.round_at(port.now_us()) == 5
        return await listen_in(10)(radio, knowledge)

    port.sleep = stay_on
    _, listener = run_pair(air, count_to_ten, nap)
    assert max(woke_us) == 6
    assert listener.result == [[(r, r) for r in range(6, 10)]]


def test_foreign_frames_are_ignored():
    air = Air(PAIR, AIRTIME_US)
    air.ports[1].queue.append((SLOTS.begins_us(0), b"\xff\xfe not ours"))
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

    air = Air(PAIR, AIRTIME_US)
    knowledge = Knowledge(
        label=1, neighbours=[], n=1, label_space=2, max_degree=0, settings={"mtu": "100"}
    )
    with pytest.raises(ValueError, match=cause):
        air.run([launch(air, 0, knowledge, break_a_rule)])
    assert not air.sent


def test_slots_must_hold_a_frame_and_its_guards():
    with pytest.raises(ValueError, match="at least 8256 us"):
        Slots(start_us=0, slot_us=8_000, guard_us=1_000)
    with pytest.raises(TypeError, match="whole microseconds"):
        Slots(start_us=0, slot_us=1e4, guard_us=1_000)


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


ESP32 = """
import os

class time:
    "The counter wraps after 2^30 microseconds, here early in the run."
    ticks_us = lambda: (host("now") - 3_000_000) % 2**30
    ticks_diff = lambda later, earlier: (later - earlier + 2**29) % 2**30 - 2**29

class espnow:
    class ESPNow:
        active = add_peer = lambda *_: None
        peers_table = {b"sender": [-60, 0]}
        def send(self, to, payload, sync):
            host("send", payload.hex())
        def recv(self, timeout_ms):
            assert timeout_ms >= 0
            text = host("recv", timeout_ms)
            return (b"sender", bytes.fromhex(text)) if text else (None, None)

class network:
    STA_IF = 0
    WLAN = lambda _: espnow.ESPNow()

class machine:
    class Pin:
        IN = PULL_UP = 0
        __init__ = lambda *_: None
        value = lambda _: 0

class gc:
    "This build must not collect in the middle of a call."
    threshold = lambda _: None

sys.modules.update(gc=gc, time=time, espnow=espnow, network=network, machine=machine)
os.chdir("/node")
import main
print(_json.dumps([main.outcome.report, main.outcome.missed_sends, main.outcome.missed_listens]))
"""


def test_the_board_example_runs_under_micropython_beside_other_nodes(invoke, tmp_path):
    invoke("generate", "--nodes", 8, "--degree", 3, "--out", "site.csv")
    invoke("provision", "site.csv", "--protocol", "lean", "--mtu", 250)
    deployment = generate("uniform", 8, degree=3)
    expected = run(deployment, protocol="lean", mtu=250)
    board = [node.role for node in expected.nodes].index("leader")
    flash, index = tmp_path / "boards/lib", json.loads((tmp_path / "boards/nodes.json").read_text())
    shutil.copy(tmp_path / "boards" / index[deployment.ids[board]], flash / "node.bin")
    shutil.copy(ROOT / "examples/espnow_board.py", flash / "main.py")

    slots = Slots(start_us=EPOCH_US + 2_000_000, slot_us=200_000, guard_us=20_000, airtime_us=5_000)
    air = Air(deployment, 5_000, skew_us=1_000, late_us=500)
    port = BlockingPort(air.ports[board])

    def hardware(call, argument=None):
        if call == "now":
            return air.now_us
        if call == "send":
            return port.transmit(bytes.fromhex(argument))
        frame = port.receive(port.now_us() + argument * 1000)
        return frame and frame[1].hex()

    outcomes = air.run(
        air.in_thread(partial(run_micropython, ESP32, flash, host=hardware))
        if node == board
        else run_async(air.ports[node], knowledge, slots)
        for node, knowledge in enumerate(knowledge_of(deployment, protocol="lean", mtu=250))
    )
    report, *missed = outcomes[board]
    assert (report["backbone"]["role"], missed) == ("leader", [0, 0])
    assert air.digest(slots) == expected.digest
