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
from backbone_lab.boards.air import Air
from backbone_lab.boards.hardware import Hardware
from backbone_lab.options.settings import Settings
from backbone_lab.scenario.plan import Plan
from backbone_lab.scenario.scenario import Scenario
from backbone_lab.targets.boards import library_files
from backbone_node import Slots, run_async
from benchmarks._micropython import ESP32_SLOWDOWN, least_heap_kb, micropython32
from benchmarks.harness import Figure, backbone, scratch

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
SEED = 1
LIVES = {20: 24_000, 200: 9_000}  # slots, by the number of neighbours
AMPLE_BYTES = 160_000
REPEATS = 3
ROLES = ("sink", "sensor")

MODELS = "import chip, espnow, gc\n"  # their code is measured, and left out of each figure
MODELS_ALONE = "gc.collect()\nprint(gc.mem_alloc())\nsys.exit()\n"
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
# Time on the processor, which other processes do not add to.
CPU_TIME = """
import chip, ffi, time
class cpu_time:
    ticks_us, ticks_diff = ffi.open("libc.so.6").func("l", "clock", ""), time.ticks_diff
chip.real_time = cpu_time
"""
IN_FILES = "import sys\nsys.path[:] = ['', 'lib']\n"


def frame_us(length: int) -> int:
    return 192 + 8 * (length + 43)


# As in the example.
TIMING: dict[str, Any] = {
    "slot_us": 100_000,
    "guard_us": 10_000,
    "airtime_us": frame_us(250),
    "frame_us": frame_us,
}


def measure() -> Iterator[Figure]:
    micropython = micropython32()
    with scratch() as folder:
        _set_up(folder)
        for neighbours, slots in LIVES.items():
            boards = _record(micropython, folder, neighbours, slots)
            delivered = sum("reading_delivered" in line for line in boards["sink"].printed)
            if not delivered:
                raise RuntimeError("no reading has reached the sink")
            yield Figure(f"{neighbours} neighbours, {slots:,} slots: readings delivered", delivered)
            for role, board in boards.items():
                yield from _figures(role, partial(_replay, micropython, folder / role, board))


def _set_up(folder: Path) -> None:
    """A folder for each role, as its flash."""
    sensor = f"{EXAMPLES}/sensor.py:sensor"
    backbone("provision", "--hardware-labels", "--protocol", sensor, "--mpy", "--out", folder)
    with redirect_stdout(None):
        image = make_romfs(str(folder / "lib"), mpy_cross=False)
    models = library_files(True, {each.name: each for each in DRIVERS.glob("*.py")})
    for role in ROLES:
        flash = shutil.copytree(folder / "lib", folder / role / "lib").parent
        shutil.copy(folder / f"nodes/{role}.bin", flash / "node.bin")
        shutil.copy(EXAMPLES / "espnow_board.py", flash / "main.py")
        (flash / "image").write_bytes(image)
        for model in DRIVERS.glob("*.py"):
            (flash / f"{model.stem}.mpy").write_bytes(models[f"lib/{model.stem}.mpy"])


def _record(
    micropython: list[str], folder: Path, neighbours: int, slots: int
) -> dict[str, Program]:
    """The others run on CPython. Together they take a reading in 30 slots, and one broadcasts."""
    field = generate(nodes=neighbours + 1, labels="random", label_bits=64, seed=SEED)
    settings = Settings(
        protocol="mesh",
        range=2 * float(np.ptp(field.positions)),
        then="collect+broadcast",
        period=f"{30 * neighbours}+600",
        sink=field.ids[0],
        source=(field.ids[2],),
    )
    plan = Plan(Scenario.of(field, settings))
    boards = {
        role: Program(micropython, folder / role, f"{label:016x}", prelude=IN_FILES)
        for role, label in zip(ROLES, field.labels, strict=False)
    }

    def other(node: int, port: Any) -> Any:
        return run_async(port, plan.knowledge(node), Slots(**TIMING))

    with Air(plan.scenario, Hardware(frame_us=frame_us)) as air:
        draws = Random(SEED)
        for node, each in enumerate(air.boards):
            main = boards[ROLES[node]] if node < len(ROLES) else partial(other, node)
            each.switch_on(draws.uniform(0, 60e6), main)
        air.run(slots * TIMING["slot_us"])
    return boards


def _replay(micropython: list[str], flash: Path, board: Program, prelude: str, heap: int) -> Any:
    """The words of each line that it prints, or None if it does not last."""
    command = [*micropython, "-X", f"heapsize={heap}", "-c", prelude + BOOT, board.unique_id]
    answers = "".join(board.answers)
    done = subprocess.run(command, cwd=flash, input=answers, capture_output=True, text=True)
    if done.returncode or "MemoryError" in done.stdout:
        return None
    return [line.split() for line in done.stdout.splitlines()]


def _figures(role: str, replay: Any) -> Iterator[Figure]:
    models_kb = int(replay(IN_FILES + MODELS + MODELS_ALONE, AMPLE_BYTES)[0][0]) // 1000
    for where, prelude in (("files", IN_FILES), ("ROMFS", IN_FLASH)):
        lines = replay(prelude + MODELS + ALIVE, AMPLE_BYTES)
        alive_kb = np.array([int(words[1]) for words in lines if words[0] == "alive"]) / 1000
        least_kb = least_heap_kb(partial(replay, prelude), int(alive_kb.max()))
        name = f"    {role}, library in {where}: smallest heap that lasts"
        yield Figure(name, least_kb - models_kb, "KB", at_most=96)
        for number, part in enumerate(np.array_split(alive_kb, 4), 1):
            yield Figure(f"        most alive in quarter {number}", part.max() - models_kb, "KB")

    timed = [replay(IN_FILES + CPU_TIME, AMPLE_BYTES) for _ in range(REPEATS)]
    runs = [[words for words in lines if words[0] == "@"] for lines in timed]
    first = [words[1] for words in runs[0]].index("receive") + 1
    took_us = np.min([[int(words[3]) for words in run[first:]] for run in runs], axis=0)
    think_ms = took_us * ESP32_SLOWDOWN / 1000
    for name, percent in (("90%", 90), ("99%", 99), ("99.9%", 99.9), ("all", 100)):
        within_ms = float(np.percentile(think_ms, percent))
        yield Figure(f"    {role}: thinking between two waits on an ESP32, {name}", within_ms, "ms")
