"""The model as a loop over rounds in plain Python, and random runs to compare it on."""

import math
from collections import Counter, defaultdict
from itertools import product
from typing import NamedTuple

import numpy as np

from backbone_medium.phy.channel import Channel
from backbone_medium.phy.faults import Faults, Jammer, Switch
from backbone_medium.phy.ideal import IdealRadio
from backbone_medium.phy.sinr import Model
from backbone_medium.rounds.clock import RoundClock
from backbone_medium.rounds.inboxes import Inboxes
from backbone_medium.rounds.names import Names
from backbone_medium.rounds.session import Session
from medium.wishes import Send, Window, wish

SHAPES = ("uniform", "grid", "shared spots", "islands", "line", "space")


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


class History(NamedTuple):
    answers: list  # for each node: (the medium's round, [(its own round, payload)]) at each waking
    sent: list  # (round, sender, payload)
    listened: set  # (round, node), but for rounds in which it sent
    use: list  # for each node: a count of rounds and bytes, by what its radio did
    rounds: int


def loop_over_rounds(seed, size, hears, switches=(), end=None, wish=wish):
    """`hears(round, {sender: payload}, listener)` gives the sender whose frame arrives, or None."""
    nodes = range(size)
    history = History([[] for _ in nodes], [], set(), [Counter() for _ in nodes], 0)
    boots = [now for now, _, on in switches if on and now < (end or math.inf)]
    is_late = {node: on for _, node, on in sorted(switches, reverse=True)}
    is_on = [not is_late.get(node) for node in nodes]
    origins, windows, inboxes, lives = [0] * size, {}, {}, {}
    due, now = {node for node in nodes if is_on[node]}, 0
    while True:
        for _, node, on in sorted(switch for switch in switches if switch[0] == now):
            is_idle = is_on[node] and node not in due and node not in windows
            comes_back = any(s[0] in boots and s[0] >= now and s[1:] == (node, 1) for s in switches)
            if on and now in boots:
                is_on[node], origins[node] = True, now
                due.add(node)
            elif not on and (comes_back or not is_idle):
                is_on[node] = False
                due.discard(node)
                windows.pop(node, None)
        for node in due:
            if origins[node] == now:
                lives[node] = []
            else:
                answer = [(when, payload) for payload, when in inboxes[node].items()]
                history.answers[node].append((now, answer))
                lives[node] += answer
            inboxes[node] = {}
            windows[node] = wish(seed, node, now - origins[node], lives[node])
        windows = {node: window for node, window in windows.items() if window}
        if now == end or not (windows or any(boot > now for boot in boots)):
            return history._replace(rounds=now)
        on_air = {
            node: payload
            for node in sorted(windows)
            for payload, rounds in windows[node].sends
            if now - origins[node] in rounds
        }
        history.sent.extend((now, *frame) for frame in on_air.items())
        due = set()
        for node in nodes:
            window, own, use = windows.get(node), now - origins[node], history.use[node]
            use["on"] += is_on[node]
            if node in on_air:
                use.update(sent=1, sent_bytes=len(on_air[node]))
            elif window and (not window.asleep or own in window.listens):
                history.listened.add((now, node))
                use["chosen" if window.asleep else "awake"] += 1
                if on_air and (sender := hears(now, on_air, node)) is not None:
                    inboxes[node].setdefault(on_air[sender], own)
                    if window.asleep:
                        use.update(caught=1, caught_bytes=len(on_air[sender]))
            if window and (own + 1 == window.until or (window.first and inboxes[node])):
                due.add(node)
        now += 1


def radio_seconds(use, round_s):
    """Sending, listening and sleeping."""
    sending = (use["sent_bytes"] + 6 * use["sent"]) * 32e-6
    listening = use["awake"] * round_s + (use["chosen"] - use["caught"]) * 2.2e-3
    listening += use["caught"] * 1.1e-3 + (use["caught_bytes"] + 6 * use["caught"]) * 32e-6
    return sending, listening, use["on"] * round_s - sending - listening


def random_switches(random, size):
    """Late boots, crashes, and reboots both later and at once."""
    switches = []
    for node in random.sample(range(size), size // 2):
        now, on = 0, random.random() < 0.5
        for _ in range(random.randint(1, 4)):
            now += random.choice([0, 7, 30]) if on and now else random.randint(1, 25)
            switches.append(Switch(now, node, on))
            on = not on
    return switches


class Steps(list):
    record = list.append


def played(run):
    """Play the scripts through the real session: its steps, and each node's answers."""
    clock, steps, size = RoundClock(run.channel(), 100), Steps(), len(run.scripts)
    session = Session(clock, Names(list(map(str, range(size))), range(size)), recorders=[steps])
    scripts, inboxes = [iter(script) for script in run.scripts], Inboxes(clock)
    answers = [[] for _ in scripts]
    while True:
        for node in sorted(clock.awaited, reverse=True):
            if clock.now:
                answers[node].append([arrival[:2] for arrival in inboxes.collect(node)])
            if window := next(scripts[node], None):
                session.submit(node, window)
            else:
                session.finish(node, "", ())
        if session.finished:
            session.close()
            return steps, answers
        inboxes.deliver(session.advance())


def steps_of(run):
    return played(run)[0]


def clock_answers(run):
    return played(run)[1]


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
