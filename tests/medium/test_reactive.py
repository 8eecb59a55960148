"""Chosen rounds, early ends, crashes and boots, against a loop over rounds."""

from functools import partial
from random import Random

import numpy as np
import pytest

from backbone_medium.errors import WindowError
from backbone_medium.phy.faults import Faults, Switch
from backbone_medium.phy.sinr import Model
from backbone_medium.recording.radio_time import RadioMeter
from backbone_medium.recording.trace import TraceWriter
from backbone_medium.recording.trace_reader import replay
from backbone_medium.rounds.agenda import Agenda
from backbone_medium.rounds.clock import RoundClock
from backbone_medium.rounds.inboxes import Inboxes
from backbone_medium.rounds.names import Names
from backbone_medium.rounds.session import Session
from backbone_node.firmware.messages.link import Event
from medium import naive
from medium.naive import SHAPES, Run, Send, Window

PAIR = Run([(0, 0), (1, 0)], Model(1.0), Faults(), [])


def new_session(channel, switches=(), **options):
    size = channel.network.size
    names = Names([f"n{node}" for node in range(size)], range(size))
    return Session(RoundClock(channel, 100), names, switches, **options)


def play(session, seed, before_advance=lambda: None):
    clock, inboxes = session.clock, Inboxes(session.clock)
    answers, lives = [[] for _ in session.names.ids], {}
    while True:
        for node in sorted(clock.awaited, reverse=True):
            answer = [arrival[:2] for arrival in inboxes.collect(node)]
            if clock.is_booting(node):
                lives[node] = []
            else:
                answers[node].append((clock.now, answer))
                lives[node] += answer
            if window := naive.wish(seed, node, clock.now - clock.origin(node), lives[node]):
                session.submit(node, window)
            else:
                session.finish(node, "", ())
        before_advance()
        if session.finished:
            session.close()
            return answers
        if not clock.awaited:
            inboxes.deliver(session.advance())


def scene(seed):
    random = Random(seed)
    size = random.randint(2, 14)
    run = naive.random_run(random, SHAPES[seed % 6], size, 60, 0, faulty=seed % 5 == 0)
    switches = naive.random_switches(random, size) if seed % 3 else []
    return run, switches, random.choice([None, 45, 70])


def expected(seed, run, switches, end):
    hears = partial(naive.heard_from, run)
    return naive.loop_over_rounds(seed, len(run.positions), hears, switches, end)


def assert_metered(meter, history):
    seconds = [naive.radio_seconds(use, 0.01) for use in history.use]
    assert np.transpose(meter.times(0.01)) == pytest.approx(np.array(seconds))
    rounds_on = [use["sent"] + use["awake"] + use["chosen"] for use in history.use]
    assert meter.rounds_on().tolist() == rounds_on


@pytest.mark.parametrize("seed", range(60))
def test_answers_radio_time_and_trace_equal_a_loop_over_rounds(seed, tmp_path, monkeypatch):
    monkeypatch.setattr("backbone_medium.rounds.steps._STEP_SIZE", [0, 60, 300, 9999][seed % 4])
    monkeypatch.setattr("backbone_medium.rounds.clock._FEW_SENDS", [0, 3, 24][seed // 4 % 3])
    run, switches, end = scene(seed)
    size, history = len(run.positions), expected(seed, run, switches, end)
    meter, trace = RadioMeter(size), TraceWriter(tmp_path / "trace")
    session = new_session(run.channel(), switches, end=end, recorders=[meter, trace])
    assert play(session, seed) == history.answers
    assert session.clock.now == history.rounds
    assert_metered(meter, history)
    trace.close()
    sent, listened = [], set()
    for step, traffic, listening in replay(tmp_path / "trace", size):
        payloads = [traffic.payloads[frame] for frame in traffic.frames]
        sent += zip(traffic.rounds.tolist(), traffic.senders.tolist(), payloads, strict=True)
        rounds, nodes = np.mgrid[step.start : step.end, :size].reshape(2, -1)
        listens = listening.at(rounds, nodes)
        listened.update(zip(rounds[listens].tolist(), nodes[listens].tolist(), strict=True))
    assert sent == history.sent
    assert listened - {each[:2] for each in sent} == history.listened


@pytest.mark.parametrize("seed", range(1, 20, 3))
def test_power_from_outside_equals_the_same_planned_and_the_meter_can_be_read_on_the_way(seed):
    run, _, _ = scene(seed)
    switches = [
        Switch(11, 0, False),
        Switch(23, 0, True),
        Switch(30, 1, False),
        Switch(30, 1, True),
    ]
    meter, due, read = RadioMeter(len(run.positions)), switches.copy(), []
    session = new_session(run.channel(), end=48, recorders=[meter])

    def switch():
        while due and due[0].round == session.clock.now:
            _, node, on = due.pop(0)
            session.power_on(node) if on else session.power_off(node, "killed")

    def read_meter():
        assert_metered(meter, expected(seed, run, switches, session.clock.now))
        read.append(session.clock.now)

    for now in (30, 11, 23):
        session.call_at(now, read_meter)
    answers, history = play(session, seed, switch), expected(seed, run, switches, 48)
    # A node that is killed from outside has first had its answer of that round.
    for node, killed_at in enumerate((11, 30)):
        answers[node] = [answer for answer in answers[node] if answer[0] != killed_at]
    assert (answers, read) == (history.answers, [11, 23, 30])
    assert_metered(meter, history)


def test_events_carry_the_mediums_round_and_the_last_ones_are_kept():
    seen, switches = [], [Switch(4, 1, True), Switch(6, 1, False), Switch(6, 1, True)]
    session = new_session(PAIR.channel(), switches, end=9, on_event=seen.append)
    clock = session.clock
    while True:
        for node in sorted(clock.awaited, reverse=True):
            now = clock.now - clock.origin(node)
            events = [Event("woke", "", f'{{"at": {now}}}')]
            session.submit(node, Window(now, now + 9, [], events=events))
        if session.finished:
            break
        session.advance()
    session.close()
    assert [(e.round, e.node, e.name, e.fields, e.by_medium) for e in seen] == [
        (0, 0, "woke", {"at": 0}, False),
        (4, 1, "node_booted", {}, True),
        (4, 1, "woke", {"at": 0}, False),
        (6, 1, "node_lost", {"cause": "injected crash"}, True),
        (6, 1, "node_booted", {}, True),
        (6, 1, "woke", {"at": 0}, False),
        (9, 0, "woke", {"at": 9}, False),
    ]
    assert not session.dropped


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"listens": [3, 2]}, "must ascend"),
        ({"listens": [3, 3]}, "must ascend"),
        ({"listens": [3, 10]}, "listening in round 10 is outside its window, 0 to 9"),
        ({"listens": [(1 << 64) - 1]}, "is outside"),
        ({"listens": [3], "asleep": False}, "only a window that is asleep"),
        ({"start": 5}, "starts at round 5, but it is round 0"),
        ({"sends": [Send(b"a", [10])]}, "a send in round 10 is outside its window, 0 to 9"),
        ({"sends": [Send(b"a", [1]), Send(b"b", [1])]}, "two sends share a round"),
        ({"sends": [Send(b"a", [1.5])]}, "must be an integer"),
        ({"sends": [Send(bytes(101), [1])]}, "101 bytes is over the limit of 100"),
    ],
)
def test_a_refusal_speaks_in_the_nodes_own_rounds_and_changes_nothing(changes, cause):
    session = new_session(PAIR.channel(), [Switch(5, 1, True)])
    session.submit(0, Window(0, 99, [], first=True))
    session.advance()
    window = Window(0, 10, [Send(b"b", [np.int64(2)])], True, first=True)
    with pytest.raises(WindowError, match=cause):
        session.submit(1, window._replace(**changes))
    session.submit(1, window)
    assert session.advance() == [(7, 1, b"b", [0])]
    assert (session.clock.now, session.clock.awaited) == (8, {0})


def test_an_agenda_forgets_the_far_rounds_that_were_given_up():
    agenda = Agenda()
    agenda.add(5, 1, "near")
    for far in range(10, 10_000):
        agenda.add(far, 0, "far")
        agenda.remove(far, 0)
    assert (agenda.first, agenda.pop()) == (5, {1: "near"})
    assert len(agenda._rounds) < 200
