"""Transmissions per CPU second in embedded mode, beside wsnsimpy and ns-3.

Uniform nodes of mean degree 12 each send 16 bytes with probability 1/50 a round. Every simulator
gets the same positions and the same sending rounds. Our time is a whole `run`, set-up and firmware
included; a peer's leaves out its set-up. Each rate is the best of five. The receptions for each
transmission show that all do about the same work.

The headline is a node that wakes on every frame and counts it, as the peers' nodes do. One that
changes its window at each frame costs more. One that commits to long windows costs less, and less
again if its beacon repeats, since a window reports each frame once.
"""

import time
from collections.abc import Callable, Coroutine, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import backbone_lab
from backbone_lab.deployments import Deployment, generate
from backbone_node import Knowledge, Radio
from benchmarks.harness import Figure, scratch
from benchmarks.peers import PAYLOAD_BYTES, Positions, Tally, lr_wpan, sending_rounds, wsn

WINDOW = 1000
_CUT_OFF = 1.0  # ranges: the shortest that keeps every link, and so the fastest
_TIMEOUT = 100  # rounds
_TURNS = 5


async def wakes_on_every_frame(rounds: int, radio: Radio, knowledge: Knowledge) -> int:
    heard = 0
    for upcoming in sending_rounds(knowledge.label):
        if upcoming >= rounds:
            break
        sends = [(upcoming.to_bytes(PAYLOAD_BYTES), [upcoming])]
        while radio.now <= upcoming:
            heard += len(await radio.exchange(upcoming + 1, sends, first=True))
    while radio.now < rounds:
        heard += len(await radio.exchange(rounds, first=True))
    return heard


async def restarts_a_timer(rounds: int, radio: Radio, knowledge: Knowledge) -> int:
    """Each frame moves the end of its window, so the medium must take a new one."""
    heard = 0
    for upcoming in sending_rounds(knowledge.label):
        sends = [(upcoming.to_bytes(PAYLOAD_BYTES), [upcoming])]
        while radio.now <= upcoming:
            if radio.now == rounds:
                return heard
            until = min(radio.now + _TIMEOUT, rounds)
            heard += len(await radio.exchange(until, sends if upcoming < until else (), first=True))
    return heard


async def in_windows(
    window: int, fresh: bool, rounds: int, radio: Radio, knowledge: Knowledge
) -> int:
    beacon = knowledge.label.to_bytes(PAYLOAD_BYTES)
    schedule = sending_rounds(knowledge.label)
    upcoming, heard = next(schedule), 0
    for until in range(window, rounds + 1, window):
        due = []
        while upcoming < until:
            due.append(upcoming)
            upcoming = next(schedule)
        sends = [(r.to_bytes(PAYLOAD_BYTES), [r]) for r in due] if fresh else [(beacon, due)]
        heard += len(await radio.exchange(until, sends))
    return heard


class Workload(NamedTuple):
    protocol: Callable[[int, Radio, Knowledge], Coroutine[Any, Any, int]]
    work: int  # rounds times nodes
    times_the_fastest_peer: Mapping[int, float]  # the target, by the number of nodes


OURS = {
    "embedded, waking on every frame, every payload new": Workload(
        wakes_on_every_frame, 2_000_000, {100: 1.5, 1000: 10}
    ),
    "embedded, waking on every frame to restart a timer": Workload(restarts_a_timer, 400_000, {}),
    "embedded, one-round windows, every payload new": Workload(
        partial(in_windows, 1, True), 200_000, {}
    ),
    "embedded, 1,000-round windows, every payload new": Workload(
        partial(in_windows, WINDOW, True), 10_000_000, {100: 8, 1000: 40}
    ),
    "embedded, 1,000-round windows, a repeated beacon": Workload(
        partial(in_windows, WINDOW, False), 20_000_000, {100: 20, 1000: 100}
    ),
}


def measure() -> Iterator[Figure]:
    with scratch() as folder:
        ns3 = partial(lr_wpan.simulate, lr_wpan.build(folder))
        # Each with the rounds times nodes that keep it busy for about a second.
        peers: dict[str, tuple[Callable[[Positions, int], Tally], int]] = {
            "wsnsimpy (disk collisions only)": (wsn.simulate, 100_000),
            "ns-3 LR-WPAN (bit errors too)": (partial(ns3, None), 20_000),
            "ns-3 LR-WPAN, cut off at the range": (partial(ns3, _CUT_OFF), 400_000),
        }
        for nodes in (100, 1000):
            deployment = generate("uniform", nodes)
            assert deployment.range
            positions = (deployment.positions / deployment.range).tolist()
            simulations = {
                name: partial(simulate, positions, work // nodes)
                for name, (simulate, work) in peers.items()
            }
            for name, ours in OURS.items():
                protocol = partial(ours.protocol, ours.work // nodes)
                simulations[name] = partial(_embedded, deployment, protocol)
            tallies = _tallies(simulations)
            rates = {name: [t.transmissions / t.cpu_s for t in tallies[name]] for name in tallies}
            fastest = max((rates[name] for name in peers), key=max)
            for name, own in rates.items():
                yield Figure(f"n = {nodes:,}, {name}", max(own), "/s")
                sent, received, _ = tallies[name][0]
                yield Figure("    receptions for each transmission", received / sent, "")
                if name in OURS:
                    least = OURS[name].times_the_fastest_peer.get(nodes)
                    factor = max(own) / max(fastest)
                    yield Figure("    against the fastest peer", factor, "×", None, least)
                    factors = [ours / theirs for ours, theirs in zip(own, fastest, strict=True)]
                    yield Figure("    within one turn, at least", min(factors), "×")
                    yield Figure("    within one turn, at most", max(factors), "×")


def _embedded(deployment: Deployment, protocol: Callable[..., Any]) -> Tally:
    began_s = time.process_time()
    result = backbone_lab.run(deployment, protocol=protocol)
    cpu_s = time.process_time() - began_s
    return Tally(result.transmissions, sum(node.report["result"] for node in result.nodes), cpu_s)


def _tallies(simulations: Mapping[str, Callable[[], Tally]]) -> dict[str, list[Tally]]:
    """They take turns, so that a slow spell of the machine meets them all."""
    tallies: dict[str, list[Tally]] = {name: [] for name in simulations}
    for _ in range(_TURNS):
        for name, simulate in simulations.items():
            tally = simulate()
            if not tally.receptions:
                raise RuntimeError(f"{name} delivered nothing, so its rate would mean nothing")
            tallies[name].append(tally)
    return tallies
