"""The benchmarks' meter must charge a command for its own memory, and for no one else's."""

import json
import subprocess
import sys
from pathlib import Path

METER = Path(__file__).parents[2] / "benchmarks/_meter.py"


def metered(tmp_path, code):
    report = tmp_path / "cost.json"
    done = subprocess.run([sys.executable, "-P", METER, report, sys.executable, "-c", code])
    return done.returncode, json.loads(report.read_text())["peak_mb"]


def test_a_large_caller_hides_nothing_of_a_commands_peak(tmp_path):
    ballast = b"x" * 200_000_000
    _, idle_mb = metered(tmp_path, "pass")
    _, busy_mb = metered(tmp_path, "b'x' * 100_000_000")
    assert idle_mb + 80 < busy_mb < len(ballast) / 1e6


def test_a_failing_command_fails_the_meter(tmp_path):
    assert metered(tmp_path, "pass")[0] == 0
    assert metered(tmp_path, "raise SystemExit(3)")[0] == 1
