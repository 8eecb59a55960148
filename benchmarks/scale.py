"""How a whole `backbone run` grows with the network, in embedded mode.

The nodes are uniform, with a mean degree of 12 at every size. Each figure is from one run of the
command, with start-up, checks, logs and trace included. Time is CPU time, and memory is the peak
resident size.
"""

import json
import sys
import time
from collections.abc import Iterator

import numpy as np

from backbone_medium.phy.channel import Channel
from backbone_medium.phy.faults import Faults
from backbone_medium.phy.ideal import IdealRadio
from backbone_medium.phy.sinr import Model
from backbone_medium.phy.traffic import Frames
from benchmarks.harness import Cost, Figure, backbone, scratch, timed

PROTOCOLS = {
    "paper, 16-bit labels": ("--protocol", "paper", "--label-bits", 16),
    "lean": ("--protocol", "lean"),
}
LIMITS_S = {("paper, 16-bit labels", 10_000): 60, ("lean", 100_000): 300}
LIMITS_MB = {("lean", 100_000): 6000}
SENDING = 0.015  # the share of the nodes in each round, when the physics is timed alone


def measure() -> Iterator[Figure]:
    yield Figure("backbone --help, best of five", _help_s(), "s", at_most=0.3)
    for protocol in PROTOCOLS:
        tiny, small, large = (_run(protocol, nodes) for nodes in (20, 1_000, 10_000))
        yield from _figures(protocol, 1_000, small)
        yield from _figures(protocol, 10_000, large)
        yield Figure("    ten times the nodes: time", large.cpu_s / small.cpu_s, "×", 15)
        net = (large.cpu_s - tiny.cpu_s) / (small.cpu_s - tiny.cpu_s)
        yield Figure("    the same, each less a run of 20 nodes", net, "×")
        yield Figure("    ten times the nodes: memory", large.peak_mb / small.peak_mb, "×", 12)
    yield from _figures("lean", 100_000, _run("lean", 100_000))
    for nodes in (100_000, 1_000_000):
        yield Figure(
            f"the physics alone, {nodes:,} nodes: a transmission", _physics_us(nodes), "µs"
        )


def _help_s() -> float:
    """By the wall clock. A first run compiles the bytecode, as an installation does."""
    with scratch() as cache:
        python = (
            "env",
            "-u",
            "PYTHONDONTWRITEBYTECODE",
            f"PYTHONPYCACHEPREFIX={cache}",
            sys.executable,
        )
        return min(timed(*python, "-m", "backbone_lab", "--help").wall_s for _ in range(6))


def _run(protocol: str, nodes: int) -> Cost:
    with scratch() as folder:
        backbone("generate", "--nodes", nodes, "--out", folder / "nodes.csv")
        how = ("--mode", "embedded", "--out", folder / "run", "--json")
        return backbone("run", folder / "nodes.csv", *PROTOCOLS[protocol], *how)


def _physics_us(nodes: int, transmissions: int = 300_000) -> float:
    random = np.random.default_rng(0)
    side = np.sqrt(nodes * np.pi / 12)
    channel = Channel(IdealRadio(random.uniform(0, side, (nodes, 2)), Model(range=1)), Faults())
    crowd = round(nodes * SENDING)
    rounds = np.arange(transmissions // crowd)
    senders = np.concatenate([random.choice(nodes, crowd, replace=False) for _ in rounds])
    frames = Frames(senders, [b""] * len(senders), np.ones_like(senders), rounds.repeat(crowd))
    traffic = frames.in_round_order()
    began_s = time.process_time()
    channel.first_arrivals(traffic, np.ones(nodes, np.bool_))
    return 1e6 * (time.process_time() - began_s) / len(traffic)


def _figures(protocol: str, nodes: int, cost: Cost) -> Iterator[Figure]:
    name, case = f"{protocol}, {nodes:,} nodes", (protocol, nodes)
    yield Figure(f"{name}: transmissions", json.loads(cost.output)["transmissions"])
    yield Figure(f"{name}: time", cost.cpu_s, "s", LIMITS_S.get(case))
    yield Figure(f"{name}: memory", cost.peak_mb, "MB", LIMITS_MB.get(case))
