"""How much faster than real time `mesh` runs in one process.

Each run is an hour from power-up, and is timed as a whole: the command's start, the forming, the
checks and the run folder.
"""

from collections.abc import Iterator

from benchmarks._mesh_sites import FIRST_SEED
from benchmarks.harness import Figure, backbone, scratch

DURATION_S = 3600
CASES = ((100, "1min", 150), (1000, "10min", 20))  # nodes, the period of readings, the target


def measure() -> Iterator[Figure]:
    for nodes, period, target in CASES:
        with scratch() as folder:
            field, seed = folder / "field.csv", ("--seed", FIRST_SEED)
            labels = ("--labels", "random", "--label-bits", 64)
            backbone("generate", "--nodes", nodes, *labels, *seed, "--out", field)
            mesh = ("--protocol", "mesh", "--then", "collect", "--period", period, "--mtu", 100)
            timing = ("--duration", f"{DURATION_S}s", "--boot-spread", "10s", *seed)
            cost = backbone(
                "run", field, "--mode", "embedded", *mesh, *timing, "--out", folder / "run"
            )
        name = f"{nodes:,} nodes, a reading each {period}"
        yield Figure(name, DURATION_S / cost.cpu_s, "× real time", at_least=target)
        yield Figure("    memory", cost.peak_mb, "MB")
