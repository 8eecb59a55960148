"""A 32-bit MicroPython, whose objects are as large as a board's."""

import sys
from collections.abc import Callable
from pathlib import Path

from benchmarks.harness import Unavailable

ESP32_SLOWDOWN = 70  # against the Unix port


def micropython32() -> list[str]:
    launcher = Path(sys.executable).with_name("micropython32")
    if not launcher.is_file():
        raise Unavailable("benchmarks/micropython32.sh fetches the 32-bit MicroPython for this")
    return [str(launcher)]


def least_heap_kb(fits: Callable[[int], bool], start_kb: int) -> int:
    """The first of three sizes in a row that fit. With fragmentation, one may fit by luck."""
    size_kb, streak = start_kb, 0
    while streak < 3:
        streak = streak + 1 if fits(1000 * size_kb) else 0
        size_kb += 1
    return size_kb - 3
