"""The heap and the think time of a `mesh` board, under a 32-bit MicroPython.

The board is as the manual sets it up: examples/espnow_board.py and examples/sensor.py, provisioned
with --mpy. It runs on a model of its driver, on a virtual board that all the others can hear. What
the model was told is then replayed, to measure the same life many times. No board is involved.
"""

import shutil
import subprocess
from collections.abc import Iterator
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from random import Random
from typing import Any

import numpy as np
from mpremote.romfs import make_romfs  # type: ignore[import-untyped]
from tests.embedding.virtual_board import BOOT, DRIVERS, Program

from backbone_lab import generate
from backbone_lab.boards import Air, Hardware
from backbone_lab.options.settings import Settings
from backbone_lab.scenario.plan import Plan
from backbone_lab.scenario.scenario import Scenario
from backbone_lab.targets.boards import library_files
from backbone_node import Slots, run_async
from benchmarks._micropython import ESP32_SLOWDOWN, least_heap_kb, micropython32
from benchmarks.harness import Figure, backbone, scratch

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
SEED = 1
LIVES = {20: 40_000, 200: 10_000}  # slots, by the number of neighbours
AMPLE_BYTES = 160_000
REPEATS = 5
SLOT_US, GUARD_US = 100_000, 10_000  # those of the example

MODELS = "import chip, espnow, gc\n"
ALIVE = """
ask, asked = chip.ask, [0]
def counted(*question):
    asked[0] += 1
    if asked[0] % 50 == 2:
        gc.collect()
        print("alive", gc.mem_alloc())
    return ask(*question)
chip.ask = counted
"""
# A board reads such an image in place from its flash. Here it lies outside the heap.
IN_FLASH = """
import ffi, os, sys, uctypes, vfs
size = os.stat("image")[6]
image = uctypes.bytearray_at(ffi.open("libc.so.6").func("P", "malloc", "I")(size), size)
open("image", "rb").readinto(image)
vfs.mount(vfs.VfsRom(image), "/rom")
sys.path[:] = ["", "/rom"]
"""
IN_FILES = "import sys\nsys.path[:] = ['', 'lib']\n"


def frame_us(length: int) -> int:
    return 192 + 8 * (length + 43)


def measure() -> Iterator[Figure]:
    command = micropython32()
    with scratch() as flash:
        _set_up(flash)
        for neighbours, slots in LIVES.items():
            for role in ("sensor", "sink"):
                shutil.copy(flash / f"nodes/{role}.bin", flash / "node.bin")
                board = _record(command, flash, neighbours, slots, role == "sink")
                yield Figure(f"A {role} among {neighbours} neighbours: slots", slots)
                yield from _figures(partial(_replay, command, flash, board))


def _set_up(flash: Path) -> None:
    sensor = f"{EXAMPLES}/sensor.py:sensor"
    backbone("provision", "--hardware-labels", "--protocol", sensor, "--mpy", "--out", flash)
    with redirect_stdout(None):
        (flash / "image").write_bytes(make_romfs(str(flash / "lib"), mpy_cross=False))
    shutil.copy(EXAMPLES / "espnow_board.py", flash / "main.py")
    for name, data in library_files(
        True, {each.name: each for each in DRIVERS.glob("*.py")}
    ).items():
        if name.count("/") == 1 and name.endswith(".mpy"):
            (flash / Path(name).name).write_bytes(data)


def _record(command: list[str], flash: Path, neighbours: int, slots: int, is_sink: bool) -> Program:
    """The others run the built-in readings on CPython, and one of them broadcasts."""
    field = generate(nodes=neighbours + 1, labels="random", label_bits=64, seed=SEED)
    services: dict[str, Any] = {"then": "collect+broadcast", "period": "600", "seed": SEED}
    roles: dict[str, Any] = {"sink": field.ids[0 if is_sink else 1], "source": (field.ids[2],)}
    in_range = 2 * float(np.ptp(field.positions))
    plan = Plan(Scenario.of(field, Settings(protocol="mesh", range=in_range, **services, **roles)))
    board = Program(command, flash, f"{field.labels[0]:016x}", prelude=IN_FILES)

    def other(node: int, port: Any) -> Any:
        timing = Slots(
            slot_us=SLOT_US, guard_us=GUARD_US, airtime_us=frame_us(250), frame_us=frame_us
        )
        return run_async(port, plan.knowledge(node), timing)

    with Air(plan.scenario, Hardware(frame_us=frame_us)) as air:
        draws = Random(SEED)
        for node, each in enumerate(air.boards):
            each.switch_on(draws.uniform(0, 60e6), partial(other, node) if node else board)
        air.run(slots * SLOT_US)
    wanted = "reading_delivered" if is_sink else "broadcast_received"
    if not any(wanted in line for line in board.printed):
        raise RuntimeError(f"the board never logged {wanted}")
    return board


def _replay(command: list[str], flash: Path, board: Program, prelude: str, heap_bytes: int) -> Any:
    """The words of each line that it prints, or None if it does not last."""
    arguments = [*command, "-X", f"heapsize={heap_bytes}", "-c", prelude + BOOT, board.unique_id]
    answers = "".join(board.answers)
    done = subprocess.run(arguments, cwd=flash, input=answers, capture_output=True, text=True)
    return (
        None
        if "Error" in done.stdout + done.stderr
        else list(map(str.split, done.stdout.splitlines()))
    )


def _figures(replay: Any) -> Iterator[Figure]:
    models_kb = (
        int(replay(IN_FILES + MODELS + "gc.collect()\nprint(gc.mem_alloc())\n", AMPLE_BYTES)[0][0])
        // 1000
    )
    for where, prelude in (("library in files", IN_FILES), ("library in ROMFS", IN_FLASH)):
        lines = replay(prelude + MODELS + ALIVE, AMPLE_BYTES)
        alive_kb = np.array([int(words[1]) for words in lines if words[0] == "alive"]) / 1000
        early_kb, late_kb = (half.max() for half in np.array_split(alive_kb, 2))
        least_kb = least_heap_kb(partial(replay, prelude), int(alive_kb.max()))
        yield Figure(f"    {where}: most alive in the first half", early_kb - models_kb, "KB")
        yield Figure("        in the second half", late_kb - models_kb, "KB")
        yield Figure("        smallest heap that lasts", least_kb - models_kb, "KB", at_most=96)

    # The least of several runs leaves out what other processes took.
    runs = [[w for w in replay(IN_FILES, AMPLE_BYTES) if w[0] == "@"] for _ in range(REPEATS)]
    first = [words[1] for words in runs[0]].index("receive") + 1
    took_us = np.min([[int(words[3]) for words in run[first:]] for run in runs], axis=0)
    think_ms = took_us * ESP32_SLOWDOWN / 1000
    for name, percent in (("90%", 90), ("99%", 99), ("99.9%", 99.9), ("all", 100)):
        within_ms = float(np.percentile(think_ms, percent))
        yield Figure(f"    thinking between two waits on an ESP32, {name}", within_ms, "ms")
