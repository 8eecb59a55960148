"""How large a long run's folder is, and how soon its readers answer for a span of time.

The run is `mesh` on 100 nodes, with a reading a minute from each.
"""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Figure, backbone, scratch

HOURS = 2
SPAN = "60min-65min"


def measure() -> Iterator[Figure]:
    with scratch() as folder:
        nodes, run = folder / "nodes.csv", folder / "run"
        backbone("generate", "--nodes", 100, "--out", nodes)
        flags = ("--protocol", "mesh", "--then", "collect", "--duration", f"{HOURS}h")
        backbone("run", nodes, *flags, "--mode", "embedded", "--out", run)
        yield from measure_folder(run)


def measure_folder(run: Path) -> Iterator[Figure]:
    size_bytes = sum(path.stat().st_size for path in run.rglob("*") if path.is_file())
    yield Figure("run folder, for each hour", size_bytes / 1e6 / HOURS, "MB")
    questions = ("logs", "explain --node 7", "explain --link 0 9", "verify", "report")
    for question in questions:
        for name, flags in (("five minutes", ("--rounds", SPAN)), ("no span", ())):
            cost = backbone(*question.split(), run, *flags)
            yield Figure(f"{question}, {name}: CPU", cost.cpu_s, "s")
            yield Figure(f"{question}, {name}: memory", cost.peak_mb, "MB")
