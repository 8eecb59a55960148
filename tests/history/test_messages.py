"""Readings and broadcasts are counted once each, and only the stated losses are excused."""

import tracemalloc

import pytest

from backbone_lab.checks.history.readings import AWAITED_LIMIT
from backbone_lab.checks.history.verdict import history_checks
from backbone_lab.runner.history import new_tracker

LINE = [(0, 0), (1, 0), (2, 0)]
END = 100_000


def take(round, node, sequence):
    return round, node, "reading_taken", {"sequence": sequence}


def deliver(round, source, sequence, at=0):
    return round, at, "reading_delivered", {"source": str(source), "sequence": sequence}


def send(round, sequence):
    return round, 0, "broadcast_sent", {"sequence": sequence}


def get(round, node, sequence):
    return round, node, "broadcast_received", {"source": "0", "sequence": sequence}


def die(round, node):
    return round, node, "node_lost", None


def reboot(round, node):
    return die(round, node), (round, node, "node_booted", None)


@pytest.fixture
def judge(plan_of):
    def judged(*events, least=0.5):
        tracker = new_tracker(plan_of(LINE, range=1, sink=0))
        for round, node, name, fields in events:
            if fields:
                tracker.logged(round, node, name, fields)
            else:
                tracker.power(round, node, name)
        history = tracker.finish(END, False)
        return history, [each.name for each in history_checks(history, 1, 3, least) if not each.ok]

    return judged


@pytest.mark.parametrize(
    ("events", "counts", "failed"),
    [
        ([], {"delivered": 1, "share": 1, "median_delay_s": 0.1}, []),
        ([take(30, 2, 8)], {"lost": 1, "share": 0.5}, []),
        ([take(END - 2999, 2, 8)], {"in_flight": 1, "share": 1}, []),
        ([take(END - 3000, 2, 8)], {"lost": 1}, []),
        ([die(25, 1), take(30, 2, 8)], {"cut_off": 1, "share": 1}, []),
        ([die(25, 0), take(30, 2, 8)], {"cut_off": 1}, []),
        ([take(30, 2, 8), die(31, 1)], {"lost": 1}, []),
        ([take(30, 2, 8), die(31, 2)], {"died_with_node": 1}, []),
        ([take(30, 2, 8), die(9000, 2)], {"lost": 1}, []),
        ([take(30, 2, 8), die(31, 2), deliver(40, 2, 8)], {"delivered": 2}, []),
        ([deliver(30, 2, 7)], {"twice": 1}, ["readings once"]),
        ([deliver(30, 2, 8)], {"invented": 1}, ["readings once"]),
        ([deliver(30, 1, 7)], {"invented": 1}, ["readings once"]),
        ([deliver(30, "nobody", [7])], {"invented": 1}, ["readings once"]),
        ([take(30, 2, 8), deliver(40, 2, 8, at=1)], {"invented": 1, "lost": 1}, ["readings once"]),
        (
            [*reboot(25, 0), deliver(30, 2, 7)],
            {"twice": 1, "twice_after_reboot": 1},
            ["readings once"],
        ),
        (
            [*reboot(25, 0), take(26, 2, 8), deliver(30, 2, 8), deliver(31, 2, 8)],
            {"twice": 1, "twice_after_reboot": 0},
            ["readings once"],
        ),
        (
            [*reboot(100, 2), take(300, 2, 7), deliver(400, 2, 7)],
            {"delivered": 2, "worst_rejoin_s": 3, "first_delivery_s": {"2": 3}},
            [],
        ),
        ([*reboot(100, 2), take(300, 2, 7)], {"lost": 1, "first_delivery_s": {"2": None}}, []),
        (  # the copy must not pass for the reading that an earlier life lost
            [take(30, 2, 8), *reboot(9000, 2), take(9001, 2, 8), *[deliver(9002, 2, 8)] * 2],
            {"lost": 1, "twice": 1},
            ["readings once"],
        ),
    ],
)
def test_the_fate_of_a_reading(judge, events, counts, failed):
    history, found = judge(take(10, 2, 7), deliver(20, 2, 7), *events)
    each = history.readings
    assert ({name: getattr(each, name) for name in counts}, found) == (counts, failed)
    excused = each.in_flight + each.cut_off + each.died_with_node
    assert each.taken == each.delivered + each.lost + excused


@pytest.mark.parametrize(("least", "failed"), [(0.5, []), (0.51, ["readings", "broadcasts"])])
def test_too_few_deliveries_are_a_failure(judge, least, failed):
    half = take(10, 2, 7), take(10, 1, 7), send(10, 1), deliver(20, 2, 7), get(20, 1, 1)
    assert judge(*half, least=least)[1] == failed


def test_losing_everything_fails_whatever_was_asked(judge):
    assert judge(take(10, 2, 7), send(10, 1), least=0)[1] == ["readings", "broadcasts"]


@pytest.mark.parametrize(("least", "failed"), [(0.1, ["readings"]), (0, [])])
def test_excuses_alone_do_not_pass(judge, least, failed):
    assert judge(die(5, 0), take(10, 2, 7), least=least)[1] == failed


def test_the_median_delay(judge):
    delays = [5, 20, 30, 4000, 12_345]
    taken = [take(0, 1, number) for number in range(5)]
    history, _ = judge(*taken, *(deliver(delay, 1, n) for n, delay in enumerate(delays)))
    assert (history.readings.median_delay_s, history.readings.worst_delay_s) == (0.3, 123)


@pytest.mark.parametrize(
    ("events", "counts", "failed"),
    [
        ([get(30, 2, 1)], {"share": 1, "owed": 2}, []),
        ([], {"share": 0.5, "shares": (0.5,)}, []),
        ([die(25, 2)], {"share": 1, "owed": 1}, []),
        ([die(25, 1)], {"share": 0.5}, []),
        ([die(7000, 2)], {"share": 0.5}, []),
        ([get(70_000, 2, 1)], {"share": 0.5}, []),
        ([get(30, 2, 1), die(40, 1), send(50, 2)], {"share": 1, "cut_off": 1}, []),
        ([get(30, 2, 1), send(END - 10, 2)], {"share": 1, "in_flight": 1}, []),
        ([get(30, 2, 1), send(70_000, 2)], {"share": 0.5, "worst_share": 0}, []),
        ([get(30, 1, 1)], {"twice": 1}, ["broadcasts once"]),
        ([*reboot(25, 1), get(30, 1, 1)], {"twice": 0}, []),
        ([*reboot(25, 1), get(30, 1, 1), get(31, 1, 1)], {"twice": 1}, ["broadcasts once"]),
        ([get(30, 1, 2)], {"invented": 1}, ["broadcasts once"]),
    ],
)
def test_the_reach_of_a_broadcast(judge, events, counts, failed):
    history, found = judge(send(10, 1), get(20, 1, 1), *events)
    assert ({name: getattr(history.broadcasts, name) for name in counts}, found) == (counts, failed)


def test_memory_stays_flat_even_if_readings_never_arrive(plan_of):
    tracker, sizes = new_tracker(plan_of(LINE, range=1, sink=0)), []
    tracemalloc.start()
    for turn in range(3 * AWAITED_LIMIT):
        round = 6000 * turn
        events = [take(round, 1, turn), take(round, 2, turn), send(round, turn)]
        for event in [*events, deliver(round + turn % 50, 1, turn)]:
            tracker.logged(*event)
        if turn in (AWAITED_LIMIT * 3 // 2, 3 * AWAITED_LIMIT - 1):
            sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[1] - sizes[0] < 10_000
    assert tracker.finish(10**9, False).readings.lost == 3 * AWAITED_LIMIT
