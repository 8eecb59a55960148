"""Runs with a process for each node: time, memory, and lockstep beside a bare echo."""

import json
import math
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from statistics import mean, median

import psutil

from benchmarks.harness import Figure, backbone, real_deployment, scratch, timed

MANY = 1000
ECHOES_EACH = 5000
LOCKSTEP_RUNS = 5


def measure() -> Iterator[Figure]:
    with scratch() as folder:
        backbone("generate", "--nodes", MANY, "--out", folder / "many.csv")
        yield _whole_run(f"{MANY:,} generated nodes", [folder / "many.csv"], folder, 120)
        intel = [real_deployment("intel_mote_locs.txt"), "--range", 8.1]
        grenoble = [real_deployment("iotlab_grenoble.csv"), "--range", 2.3]
        yield _whole_run("Intel lab", intel, folder, 10)
        yield _whole_run("IoT-LAB Grenoble", grenoble, folder, 60)
        yield _node_memory(grenoble, folder)
        yield from _lockstep(intel, folder)


def _whole_run(name: str, deployment: list[object], folder: Path, at_most_s: float) -> Figure:
    cost = backbone("run", *deployment, "--out", folder / "run", "--overwrite", "--json")
    result = json.loads(cost.output)
    embedded = backbone(
        "run", *deployment, "--mode=embedded", "--out", folder / "run", "--overwrite", "--json"
    )
    if result["digest"] != json.loads(embedded.output)["digest"]:
        raise RuntimeError(f"{name}: the digest is not that of the embedded run")
    about = f"{len(result['nodes']):,} processes, digest {result['digest'][:12]}"
    return Figure(f"{name}: {about}", cost.wall_s, "s", at_most=at_most_s)


def _node_memory(deployment: list[object], folder: Path) -> Figure:
    """A daemon started by itself, with its log on, shares no page with a forkserver."""
    node_id = max(_degrees(folder / "run").items(), key=lambda item: item[1])[0]
    address = f"unix:{folder}/medium.sock"
    options = ["--external", node_id, "--listen", address, "--out", folder / "run", "--overwrite"]
    launch = [sys.executable, "-m", "backbone_lab", "run", *deployment, *options]
    daemon = [sys.executable, "-m", "backbone_node.daemon", "--medium", address, "--id", node_id]
    with _quietly(launch) as launcher, _quietly(daemon) as node:
        peak_mb = _peak_mb(node)
    if launcher.returncode or node.returncode:
        raise RuntimeError("the run with one daemon of its own failed")
    return Figure("Grenoble's node of highest degree: peak resident memory", peak_mb, "MB", 35)


def _degrees(run: Path) -> dict[str, int]:
    result = json.loads((run / "result.json").read_text())
    positions = {node["id"]: node["position"] for node in result["nodes"]}
    return {
        id: sum(math.dist(here, there) <= result["range"] for there in positions.values())
        for id, here in positions.items()
    }


def _quietly(command: Sequence[object]) -> subprocess.Popen[bytes]:
    nowhere = subprocess.DEVNULL
    return subprocess.Popen(list(map(str, command)), stdout=nowhere, stderr=nowhere)


def _peak_mb(process: subprocess.Popen[bytes]) -> float:
    """Sampled, because the kernel's own peak would count this process's pages before the exec."""
    watched, peak_bytes = psutil.Process(process.pid), 0
    while process.poll() is None:
        peak_bytes = max(peak_bytes, watched.memory_info().rss)
        time.sleep(0.01)
    return peak_bytes / 1e6


def _lockstep(deployment: list[object], folder: Path) -> Iterator[Figure]:
    """Each run is set against the echoes just before and after it, as a machine's speed drifts."""
    nodes = json.loads(backbone("plan", *deployment, "--json").output)["nodes"]
    echoes, rates = [_echo_rate(folder / "echo.sock", nodes)], []
    for _ in range(LOCKSTEP_RUNS):
        rates.append(nodes * _rounds_per_s(deployment, folder / "lockstep"))
        echoes.append(_echo_rate(folder / "echo.sock", nodes))
    ratios = [rate / mean(around) for rate, around in zip(rates, pairwise(echoes), strict=True)]
    spread = f"the median of {min(ratios):.2f} to {max(ratios):.2f}"
    yield Figure(f"bare uvloop echo, {nodes} processes", median(echoes), "exchanges/s")
    yield Figure(f"--lockstep, {nodes} processes", median(rates), "exchanges/s")
    yield Figure(f"lockstep over the echo, {spread}", median(ratios), at_least=0.5)


def _rounds_per_s(deployment: list[object], run: Path) -> float:
    backbone("run", *deployment, "--lockstep", "--out", run, "--overwrite")
    lines = (run / "logs/medium.jsonl").read_text().splitlines()
    last = {event["event"]: event for event in map(json.loads, lines)}
    began, ended = (
        datetime.fromisoformat(last[e]["timestamp"]) for e in ("node_joined", "run_ended")
    )
    return int(last["run_ended"]["round"]) / (ended - began).total_seconds()


def _echo_rate(path: Path, clients: int) -> float:
    script = Path(__file__).with_name("_echo.py")
    path.unlink(missing_ok=True)
    return float(timed(sys.executable, "-P", script, path, clients, ECHOES_EACH).output)
