"""Transmissions per CPU second in embedded mode, beside wsnsimpy and ns-3.

Uniform nodes of mean degree 12 each send 16 bytes with probability 1/50 a round. Every simulator
gets the same positions and the same sending rounds. Our time is a whole `run`, set-up and firmware
included; a peer's leaves out its set-up. Each rate is the best of five.

What the 16 bytes hold matters here and not to the peers. A window reports each distinct frame once,
so a beacon that repeats costs less than a new reading in every frame. Both are measured.
"""

import time
from collections.abc import Callable, Iterator, Mapping
from functools import partial

import backbone_lab
from backbone_lab.deployments import Deployment, generate
from backbone_node import Knowledge, Radio
from benchmarks.harness import Figure, scratch
from benchmarks.peers import PAYLOAD_BYTES, Positions, Tally, lr_wpan, sending_rounds, wsn

# With long windows, by the number of nodes and then by whether each payload is new.
TIMES_THE_FASTEST_PEER = {100: {False: 20, True: 8}, 1000: {False: 100, True: 40}}
WINDOW = 1000
_CUT_OFF = 1.0  # ranges: the shortest that keeps every link, and so the fastest
_TURNS = 5
_OURS = {  # the window, whether each payload is new, and rounds times nodes
    "embedded, 1,000-round windows, a repeated beacon": (WINDOW, False, 20_000_000),
    "embedded, 1,000-round windows, every payload new": (WINDOW, True, 10_000_000),
    "embedded, one-round windows, every payload new": (1, True, 200_000),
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
        for nodes, factors in TIMES_THE_FASTEST_PEER.items():
            deployment = generate("uniform", nodes)
            assert deployment.range
            positions = (deployment.positions / deployment.range).tolist()
            simulations = {
                name: partial(simulate, positions, work // nodes)
                for name, (simulate, work) in peers.items()
            }
            for name, (window, fresh, work) in _OURS.items():
                simulations[name] = partial(_embedded, deployment, work // nodes, window, fresh)
            rates = _best_rates(simulations)
            fastest = max(rates[name] for name in peers)
            for name, rate in rates.items():
                yield Figure(f"n = {nodes:,}, {name}", rate, "/s")
                if name in _OURS:
                    window, fresh, _ = _OURS[name]
                    least = factors[fresh] if window == WINDOW else None
                    yield Figure("    against the fastest peer", rate / fastest, "×", None, least)


def _embedded(deployment: Deployment, rounds: int, window: int, fresh: bool) -> Tally:
    async def chatter(radio: Radio, knowledge: Knowledge) -> int:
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

    began_s = time.process_time()
    result = backbone_lab.run(deployment, protocol=chatter)
    cpu_s = time.process_time() - began_s
    return Tally(result.transmissions, sum(node.report["result"] for node in result.nodes), cpu_s)


def _best_rates(simulations: Mapping[str, Callable[[], Tally]]) -> dict[str, float]:
    """They take turns, so that a slow spell of the machine meets them all."""
    rates = dict.fromkeys(simulations, 0.0)
    for _ in range(_TURNS):
        for name, simulate in simulations.items():
            tally = simulate()
            if not tally.receptions:
                raise RuntimeError(f"{name} delivered nothing, so its rate would mean nothing")
            rates[name] = max(rates[name], tally.transmissions / tally.cpu_s)
    return rates
