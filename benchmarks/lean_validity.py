"""Whether lean passes every check on deployments that it was not tuned on, and under loss.

Tune on seeds below FIRST_SEED only.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator

from backbone_lab import Result, run
from backbone_lab.deployments import generate
from backbone_lab.deployments.deployment import Points
from backbone_lab.deployments.generators import RANGE
from benchmarks.harness import Figure

FIRST_SEED = 4_000_000
RUNS, LOSSY_RUNS = 2000, 300


def measure() -> Iterator[Figure]:
    seeds = range(FIRST_SEED, FIRST_SEED + RUNS + LOSSY_RUNS)
    yield from tally("no loss", seeds[:RUNS], 0.0, allowed=0)
    yield from tally("10% loss", seeds[RUNS:], 0.1, allowed=LOSSY_RUNS // 100)


def tally(name: str, seeds: range, loss: float, allowed: int) -> Iterator[Figure]:
    failed = unknown_links = 0
    most = {"degree": 0.0, "stretch": 0.0, "size": 0.0}
    for seed in seeds:
        result = trial(seed, loss=loss)
        if not result.ok:
            failed += 1
            yield Figure(f"seed {seed} fails {[c.name for c in result.checks if not c.ok]}", 1)
            continue
        figures = {check.name: check.figures for check in result.checks}
        unknown_links += figures["links"]["known"] < figures["links"]["links"]
        seen = {
            "degree": figures["degree"]["degree"],
            "stretch": figures["stretch"]["worst"],
            "size": figures["size"]["size"] / figures["size"]["lower_bound"],
        }
        most = {key: max(value, seen[key]) for key, value in most.items()}
    yield Figure(f"{name}: of {len(seeds):,} runs, those that fail a check", failed, "", allowed)
    yield Figure(f"{name}: runs with a backbone link unknown to one end", unknown_links)
    yield Figure(f"{name}: highest backbone degree", most["degree"])
    yield Figure(f"{name}: worst stretch of any path", most["stretch"], "×")
    yield Figure(f"{name}: largest size", most["size"], "× the lower bound")


def trial(seed: int, **options: float) -> Result:
    """The seed picks the kind of deployment, its size and density, and the protocol's draws."""
    random = np.random.default_rng(seed)
    nodes = int(random.integers(300, 1000) if random.random() < 0.02 else random.integers(30, 90))
    positions = KINDS[seed % len(KINDS)](nodes, random)
    return run(positions, protocol="lean", range=1.0, seed=seed, **options)  # type: ignore[arg-type]


def generated(nodes: int, random: Generator) -> Points:
    shape = str(random.choice(["uniform", "uniform", "clustered", "grid", "line"]))
    degree, seed = random.uniform(4, 29), int(random.integers(1 << 32))
    return generate(shape, nodes, degree=degree, seed=seed).positions / RANGE


def lattice_at_range(nodes: int, random: Generator) -> Points:
    """A line, or a square or triangular lattice, whose longest links are exactly at range."""
    rows, columns = np.divmod(np.arange(nodes), random.choice([nodes, math.isqrt(nodes)]))
    if random.random() < 0.5:
        squares: Points = np.column_stack([columns, rows])
        return squares / math.sqrt(random.choice([1, 1, 2, 4, 5, 9]))
    triangles: Points = np.column_stack([columns + rows % 2 / 2, rows * math.sqrt(3) / 2])
    return triangles / math.sqrt(random.choice([1, 3, 4]))


def tree_at_range(nodes: int, random: Generator) -> Points:
    """Each node is exactly one range from one of the last few before it."""
    points = np.zeros((nodes, 2))
    for node, angle in enumerate(random.uniform(0, math.tau, nodes - 1), 1):
        parent = random.integers(max(0, node - 4), node)
        points[node] = points[parent] + (math.cos(angle), math.sin(angle))
    return points


def heaps_at_range(nodes: int, random: Generator) -> Points:
    """Heaps of very different sizes, each on one spot, and every link between them at range."""
    spots = tree_at_range(int(random.integers(4, 5 + nodes // 5)), random)
    return np.vstack([spots, spots[random.geometric(0.3, nodes - len(spots)) % len(spots)]])


def crowd_in_a_field(nodes: int, random: Generator) -> Points:
    """Half of the nodes are packed 10 to 100 times as densely as the rest."""
    side = math.sqrt(nodes / 2 * math.pi / random.uniform(5, 9))
    small = side / math.sqrt(random.uniform(10, 100))
    crowd = random.uniform(0, side - small, 2) + random.uniform(0, small, (nodes // 2, 2))
    return np.vstack([random.uniform(0, side, (nodes - len(crowd), 2)), crowd])


def cube(nodes: int, random: Generator) -> Points:
    side = (nodes * 4.19 / random.uniform(10, 40)) ** (1 / 3)
    return random.uniform(0, side, (nodes, 3))


KINDS: tuple[Callable[[int, Generator], Points], ...] = (
    *(generated, generated, generated),
    *(lattice_at_range, tree_at_range, heaps_at_range, crowd_in_a_field, cube),
)
