"""The heap that a `lean` node of degree 20 needs at 32 bits, with 64-bit labels and --mtu 100.

A few such nodes of each role, in a generated network of 600, run from the compiled library and
their provisioned files. A port replays what each heard in the emulator, and it must conclude the
same. No board is involved.
"""

import json
import struct
import subprocess
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from backbone_lab import generate, run
from backbone_lab.options.settings import Settings
from backbone_lab.output.files import save
from backbone_lab.scenario.knowledge import KnowledgeOf
from backbone_lab.scenario.scenario import Scenario
from backbone_lab.targets.boards import library_files
from backbone_node import Knowledge, Radio, lean
from backbone_node.firmware import air
from backbone_node.portable.provision import knowledge_file
from benchmarks._micropython import least_heap_kb, micropython32
from benchmarks.harness import Figure, scratch

DEGREE = 20
NODES_OF_A_ROLE = 5
THRESHOLD_BYTES = 8192
NO_THRESHOLD = -1
AMPLE_BYTES = 1 << 20

BOARD = """
import gc, json, struct

def pause():
    yield

class Replay:
    time_us = 0
    def __init__(self, path):
        self.file = open(path, "rb")
        self.advance()
    def advance(self):
        head = self.file.read(9)
        self.next = head and (struct.unpack(">QB", head)[0] * 10 + 5, self.file.read(head[8]))
    def now_us(self):
        return self.time_us
    async def transmit(self, payload):
        await pause()
    async def sleep(self, until_us):
        await pause()
        self.time_us = until_us
    async def receive(self, until_us):
        await pause()
        frame = self.next if self.next and self.next[0] <= until_us else None
        self.time_us = frame[0] if frame else until_us
        if frame:
            self.advance()
        return frame

def steps(stem):
    import backbone_node
    for name in ("Slots", "load_knowledge", "run_async", "lean"):
        yield
        getattr(backbone_node, name)
    yield
    code = live = gc.mem_alloc()
    slots = backbone_node.Slots(start_us=0, slot_us=10, guard_us=1, airtime_us=4)
    knowledge = backbone_node.load_knowledge(stem + ".bin")
    node = backbone_node.run_async(Replay(stem + ".heard"), knowledge, slots)
    try:
        while True:
            node.send(None)
            yield
            live = max(live, gc.mem_alloc())
    except StopIteration as stop:
        print(json.dumps([code, live, stop.value.report["backbone"]]))
"""
COLLECTING = "import board, gc\nnode = board.steps({!r})\nfor _ in node: gc.collect()"
RUNNING = "import gc\ngc.threshold({})\nimport board\nfor _ in board.steps({!r}): pass"


def measure() -> Iterator[Figure]:
    micropython, library = micropython32(), library_files(compiled=True)

    def run_node(code: str, heap_bytes: int) -> Any:
        command = [*micropython, "-X", f"heapsize={heap_bytes}", "-c", code]
        done = subprocess.run(command, cwd=flash, capture_output=True, text=True)
        return None if "MemoryError" in done.stdout + done.stderr else json.loads(done.stdout)

    def all_finish(threshold_bytes: int, heap_bytes: int) -> bool:
        return all(run_node(RUNNING.format(threshold_bytes, each), heap_bytes) for each in expected)

    with scratch() as folder:
        save({folder / name: data for name, data in library.items()}, overwrite=False)
        flash = folder / "lib"
        (flash / "board.py").write_text(BOARD)
        expected = _record(flash)
        answers = {stem: run_node(COLLECTING.format(stem), AMPLE_BYTES) for stem in expected}
        if {stem: answer[2] for stem, answer in answers.items()} != expected:
            raise RuntimeError("under MicroPython a node concluded something else")
        code, live = (
            max(answer[column] for answer in answers.values()) / 1000 for column in (0, 1)
        )
        least = least_heap_kb(partial(all_finish, THRESHOLD_BYTES), int(live))
        fragmented = least_heap_kb(partial(all_finish, NO_THRESHOLD), least)
    nodes = f"worst of {len(expected)} nodes"
    yield Figure("compiled library, all protocols", sum(map(len, library.values())) / 1000, "KB")
    yield Figure("heap once the adapter and lean are imported", code, "KB")
    yield Figure(f"most alive between calls of the port, {nodes}", live, "KB")
    yield Figure(f"smallest heap that finishes, {nodes}", least, "KB", at_most=96)
    yield Figure("the same without gc.threshold", fragmented, "KB")


def _record(flash: Path) -> dict[str, Any]:
    """Write each chosen node's knowledge and what it hears. Returns what each concludes."""
    concluded: dict[str, Any] = {}
    roles: Counter[str] = Counter()

    async def recorded_lean(radio: Radio, knowledge: Knowledge) -> None:
        exchange, heard = radio.exchange, bytearray()

        async def recording(*arguments: Any, **keywords: Any) -> Any:
            frames = await exchange(*arguments, **keywords)
            for arrival_round, sender, message in frames:
                payload = air.encode(sender, message)
                heard.extend(struct.pack(">QB", arrival_round, len(payload)) + payload)
            return frames

        radio.exchange = recording  # type: ignore[method-assign]
        backbone = await lean(radio, knowledge)
        if len(knowledge.neighbours) == DEGREE and roles[backbone.role] < NODES_OF_A_ROLE:
            roles[backbone.role] += 1
            node = deployment.labels.index(knowledge.label)
            (flash / f"{node}.bin").write_bytes(knowledge_file(knowledge_of(node)))
            (flash / f"{node}.heard").write_bytes(heard)
            reported = {
                key: vars(backbone)[key] for key in ("role", "leaders", "links", "built_by")
            }
            concluded[str(node)] = json.loads(json.dumps(reported))

    deployment = generate("uniform", 600, degree=DEGREE, labels="random", label_bits=64)
    knowledge_of = KnowledgeOf(Scenario.of(deployment, Settings(protocol="lean", mtu=100)))
    run(deployment, protocol=recorded_lean, mtu=100)
    if "member" not in roles or len(roles) < 2:
        raise RuntimeError("the chosen nodes should lie both inside and outside the backbone")
    return concluded
