"""Usage: _meter.py REPORT COMMAND... Runs the command, and writes its cost to REPORT as JSON.

Linux starts a process's peak memory at its parent's. So the parent is this small script, and not a
benchmark that has grown large.
"""

import json
import os
import sys
import time


def main(report: str, *command: str) -> int:
    began_s = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawnp(command[0], command, os.environ), 0)
    cost = {
        "wall_s": time.perf_counter() - began_s,
        "cpu_s": usage.ru_utime + usage.ru_stime,
        "peak_mb": usage.ru_maxrss * 1024 / 1e6,
    }
    with open(report, "w") as file:
        json.dump(cost, file)
    return int(status != 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
