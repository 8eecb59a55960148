"""The model as a loop over rounds in plain Python, and random runs to compare it on."""

import math
from collections import defaultdict
from itertools import product
from typing import NamedTuple

import numpy as np

from backbone_medium.phy.channel import Channel
from backbone_medium.phy.faults import Faults, Jammer
from backbone_medium.phy.ideal import IdealRadio
from backbone_medium.phy.sinr import Model
from backbone_medium.rounds.clock import RoundClock
from backbone_medium.rounds.inboxes import Inboxes

SHAPES = ("uniform", "grid", "shared spots", "islands", "line", "space")


class Send(NamedTuple):
    payload: bytes
    rounds: list


class Window(NamedTuple):
    start: int
    until: int
    sends: list
    asleep: bool = False
    stage: str = ""
    events: tuple = ()


class Run(NamedTuple):
    positions: list
    model: Model
    faults: Faults
    scripts: list  # each node's windows

    def radio(self):
        return IdealRadio(np.array(self.positions, float), self.model, self.faults.jammers)

    def channel(self):
        return Channel(self.radio(), self.faults)

    def on_air(self):
        """round: {sender: payload}"""
        air = defaultdict(dict)
        for node, script in enumerate(self.scripts):
            for payload, rounds in (send for window in script for send in window.sends):
                for now in rounds:
                    air[now][node] = payload
        return dict(sorted(air.items()))


def power(model, source, spot):
    ranges = max(math.dist(source, spot) / model.range, 1e-6)
    return (1 + model.epsilon) * model.beta * ranges**-model.alpha


def heard_from(run, now, senders, listener):
    """The sender whose frame reaches `listener`, if there is one."""
    model, spot = run.model, run.positions[listener]
    powers = {sender: power(model, run.positions[sender], spot) for sender in senders}
    best = max(powers, key=powers.get)
    signal = powers.pop(best)
    interference = math.fsum(powers.values()) + sum(
        jammer.power * power(model, jammer.position, spot)
        for jammer in run.faults.jammers
        if jammer.first_round <= now <= jammer.last_round
    )
    arrives = (
        signal >= (1 + model.epsilon) * model.beta * (1 - 1e-9)
        and signal / (1 + interference) >= model.beta * (1 - 1e-9)
        and signal > interference * (1 + 1e-9)
        and not (run.faults.loss and run.faults.lost(np.array([now]), np.array([listener]))[0])
    )
    return best if arrives else None


def receptions(run):
    """Every (round, sender, receiver, the receiver's window), in round order."""
    for now, senders in run.on_air().items():
        for node, script in enumerate(run.scripts):
            for index, window in enumerate(script):
                listens = window.start <= now < window.until and not window.asleep
                if listens and node not in senders:
                    sender = heard_from(run, now, senders, node)
                    if sender is not None:
                        yield now, sender, node, index


def expected_answers(run):
    """For each node and window: (round, payload) for each distinct payload, as it first came."""
    air = run.on_air()
    heard = [[{} for _ in script] for script in run.scripts]
    for now, sender, receiver, index in receptions(run):
        heard[receiver][index].setdefault(air[now][sender], now)
    return [[[(now, raw) for raw, now in firsts.items()] for firsts in node] for node in heard]


def steps_of(run):
    """Play the scripts through the real clock."""
    clock = RoundClock(run.channel(), 100)
    scripts = [iter(script) for script in run.scripts]
    while True:
        for node in sorted(clock.awaited, reverse=True):
            if window := next(scripts[node], None):
                clock.open(node, window.start, window.until, window.sends, window.asleep)
            else:
                clock.retire(node)
        if clock.finished:
            return
        yield clock.advance()


def clock_answers(run):
    answers, inboxes = [[] for _ in run.scripts], Inboxes(len(run.scripts))
    ending = defaultdict(list)
    for node, script in enumerate(run.scripts):
        for window in script:
            ending[window.until].append(node)
    for step in steps_of(run):
        inboxes.deliver(step)
        for node in ending[step.end]:
            answers[node].append([(now, raw) for raw, now in inboxes.collect(node).items()])
    return answers


def random_run(random, shape, nodes, rounds, chance, *, in_step=False, faulty=False):
    """Each node sends in about `chance` of the rounds. `in_step` gives all the same windows."""
    model = Model(
        random.choice([1.0, 8.1]),
        random.choice([2.1, 3.0, 3.0, 4.0, 10.0]),
        random.choice([1.0, 1.5, 4.0]),
        random.choice([0.0, 0.5, 3.0]),
    )
    positions = [tuple(x * model.range for x in spot) for spot in _spots(random, shape, nodes)]
    faults = Faults()
    if faulty:
        spot = tuple(x + model.range / 2 for x in random.choice(positions))
        jammer = Jammer(spot, rounds // 4, rounds // 2, random.choice([0.1, 30.0]))
        faults = Faults(random.randrange(99), random.choice([0.0, 0.3]), (jammer,))
    shared = _ends(random, rounds)
    scripts = [
        _script(random, node, shared if in_step else _ends(random, rounds), chance)
        for node in range(nodes)
    ]
    return Run(positions, model, faults, scripts)


def _spots(random, shape, nodes):
    """In ranges. The grid's and the line's links are exactly one range long."""
    side = math.isqrt(nodes) + 1

    def anywhere(width, dimensions=2):
        return tuple(random.uniform(0, width) for _ in range(dimensions))

    if shape == "grid":
        return list(product(range(side), repeat=2))[:nodes]
    if shape == "line":
        return [(index, 0) for index in range(nodes)]
    if shape == "shared spots":
        return random.choices([anywhere(side / 2) for _ in range(nodes // 2 + 1)], k=nodes)
    if shape == "islands":
        shores = random.choices([0, side, 1e6], k=nodes)
        return [tuple(shore + x for x in anywhere(side / 4)) for shore in shores]
    if shape == "space":
        return [anywhere(0.8 * nodes ** (1 / 3), 3) for _ in range(nodes)]
    return [anywhere(side / 2) for _ in range(nodes)]


def _ends(random, rounds):
    last = random.choice([rounds, rounds, rounds, random.randint(1, rounds)])
    cuts = random.choice([0, 1, 3, last])
    return sorted({last, *(random.randint(1, last) for _ in range(cuts))})


def _script(random, node, ends, chance):
    """Payloads repeat within a window, between windows and between nodes."""
    windows = []
    for start, until in zip([0, *ends], ends, strict=False):
        payloads = [b"%d" % node, b"%d" % node, b"%d/%d" % (node, start), b"common", b""]
        sends = [Send(payload, []) for payload in random.sample(payloads, random.randint(1, 4))]
        for now in random.sample(range(start, until), until - start):
            if random.random() < chance:
                random.choice(sends).rounds.append(now)
        windows.append(Window(start, until, sends, random.random() < 0.2))
    return windows
