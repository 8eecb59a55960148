"""Collection: kinds of reading, lost acknowledgements, dead parents, and runs without a history."""

import gc
import re
import sys
from copy import deepcopy
from dataclasses import replace
from functools import cache
from math import inf, nan
from types import FunctionType, ModuleType

import numpy as np
import pytest

from backbone_lab import run
from backbone_lab.errors import AbortedError
from backbone_node import Backbone, collect
from support import judged

# The sink, two relays side by side, a third behind them, and four members around that.
KITE = [(0, 0), (0.8, 0.3), (0.8, -0.3), (1.6, 0), (2.3, 0.3), (2.3, 0), (2.3, -0.3), (2.5, 0)]


def collecting(read, *, run_options=None, at_sink=None, **options):
    """The result, and what `collect` returned at the sink. `read` is given the label."""
    returned = {}

    async def sensor(radio, knowledge):
        label = knowledge.label
        backbone = Backbone("leader" if 1 <= label <= 3 else "member", (), ())
        own = options | (at_sink or {}) if label == 0 else options
        turns = collect(radio, knowledge, backbone, sink=0, read=lambda: read(label), **own)
        returned[label] = await turns

    return run(KITE, range=1, protocol=sensor, **run_options or {}), returned.get(0)


def test_readings_arrive_as_they_were_taken_and_nan_is_none():
    taken = [b"", b"\x01" * 40, (1, 2.5, 3), np.float32(0.5), nan, [nan, None], -inf, [7, nan]]
    result, [got] = collecting(taken.__getitem__, run_options={"mtu": 64})
    assert result.ok and repr(got.pop(7)) == "(7.0, nan)"
    assert got == {0: b"", 1: b"\x01" * 40, 2: (1, 2.5, 3), 3: 0.5}


def test_each_of_several_numbers_is_folded_apart():
    result, [summary] = collecting(lambda v: (v, nan if v % 2 else -v), fold=True, size=16)
    assert result.ok and summary == ((8, 4), (0, -6), (7, 0), (28, -12))
    result, [summary] = collecting(lambda v: (v, nan), fold=True)
    assert result.ok and summary == ((8, 0), (0, None), (7, None), (28, 0))


@pytest.mark.parametrize(
    ("reading", "fold", "cause"),
    [
        ("21.5", False, "not '21.5'"),
        ([[1]], False, "not [[1]]"),
        ({3: 21.5}, False, "not {3: 21.5}"),
        (b"x", True, "bytes cannot be folded"),
        (bytes(60), False, "60 bytes does not fit a frame of 64"),
    ],
    ids=["text", "nested", "dict", "folded", "long"],
)
def test_a_reading_that_cannot_be_carried_is_named(reading, fold, cause):
    with pytest.raises(AbortedError, match=re.escape(cause)):
        collecting(lambda _: reading, fold=fold, run_options={"mtu": 64})


def test_nothing_is_counted_twice_when_half_the_acknowledgements_are_lost():
    """Each label adds a digit of its own to the sum, so a double would show as a 2."""
    _, turns = collecting(lambda v: 10**v, fold=True, repeat=20, run_options={"loss": 0.5})
    sums = [str(int(turn.sum)) for turn in turns]
    assert set("".join(sums)) <= {"0", "1"} and sums.count("1" * 8) > 10
    assert [turn.count for turn in turns] == [digits.count("1") for digits in sums]


@pytest.mark.parametrize("fold", [False, True])
def test_a_child_finds_another_parent_when_its_own_dies(fold):
    sound, _ = collecting(float, fold=fold, repeat=3, period=2000)
    parent = sound.nodes[3].report["collect"]["parent"]
    crash = {"crash": f"{parent}@{sound.rounds - 4001}"}
    result, turns = collecting(float, fold=fold, repeat=3, period=2000, run_options=crash)
    # An unacknowledged subtotal may have been counted, so it is not sent elsewhere.
    assert [turn.count if fold else len(turn) for turn in turns] == [8, 2 if fold else 7, 7]
    assert result.checks[-1].ok != fold


def heap_of(frame):
    """The bytes that a coroutine's variables hold, code apart."""
    found, waiting = {}, list(frame.f_locals.values())
    while waiting:
        each = waiting.pop()
        if id(each) not in found and not isinstance(each, type | ModuleType | FunctionType):
            found[id(each)] = each
            waiting += gc.get_referents(each)
    return sum(map(sys.getsizeof, found.values()))


@cache
def streamed(fold):
    heaps, delivered = {}, []

    def read(label):
        heaps.setdefault(label, []).append(heap_of(sys._getframe(2)))
        return label + len(heaps[label]) / 64

    at_sink = {"deliver": lambda turn: delivered.append(turn)}
    return *collecting(read, fold=fold, repeat=30, at_sink=at_sink), heaps, delivered


@pytest.mark.parametrize("fold", [False, True])
def test_with_deliver_at_the_sink_no_heap_grows(fold):
    result, returned, heaps, delivered = streamed(fold)
    assert result.ok and result.checks[-1].figures == {"turns": 30, "readings": 240}
    assert len(delivered) == 30 and returned == delivered[-1:]
    assert all(min(heap[-5:]) <= max(heap[2:7]) + 300 for heap in heaps.values())


def test_a_short_collection_with_deliver_still_returns_every_turn():
    delivered = []
    assert collecting(float, repeat=10, deliver=delivered.append)[1] == delivered


@pytest.mark.parametrize(
    ("fold", "field", "change", "detail"),
    [
        (False, "counts", lambda _: [31], "sink 0 lacks a reading of node 5"),
        (False, "counts", lambda _: [29], "not taken by node 5"),
        (False, "checksums", lambda old: [old[0] + 1], "not taken by node 5"),
        (True, "columns", lambda old: [[0, 31, *old[0][2:]]], "the sink's count is 240"),
        (True, "columns", lambda old: [[*old[0][:4], 0.0]], "the sink's sum is"),
    ],
)
def test_the_check_can_fail_without_a_history(fold, field, change, detail):
    result = streamed(fold)[0]
    report = deepcopy(result.nodes[5].report)
    report["collect"]["taken"][field] = change(report["collect"]["taken"][field])
    nodes = (*result.nodes[:5], replace(result.nodes[5], report=report), *result.nodes[6:])
    assert detail in judged(result, nodes=nodes)[-1].detail


@pytest.mark.parametrize(("count", "ok"), [(209, False), (225, True), (241, False)])
def test_without_a_history_a_lost_node_excuses_one_reading_a_turn(count, ok):
    result = streamed(True)[0]
    report = deepcopy(result.nodes[0].report)
    report["collect"]["delivered"]["columns"][0][1] = count
    sink, *others, last = result.nodes
    nodes = (replace(sink, report=report), *others, replace(last, finished=False))
    assert judged(result, nodes=nodes)[-1].ok == ok
