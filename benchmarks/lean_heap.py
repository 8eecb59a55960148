"""The MicroPython heap that a `lean` node of degree 20 needs, with 64-bit labels and --mtu 100.

A few such nodes of each role, in a generated network of 600, run from the compiled library and
their provisioned files. A port replays what each heard in the emulator, and it must conclude the
same. No board is involved.

Neither interpreter at hand measures a 32-bit board's peak by itself:
- WebAssembly has 32-bit objects, but may collect garbage only between calls of the port. So it
  shows what is alive there, and misses what a step holds for a moment.
- The Unix port collects at any time, so the smallest heap in which it finishes covers every peak,
  and fragmentation. But its objects are 64-bit, and most are twice as large.

The figure held to the target is therefore an estimate: that smallest heap, less the amount by
which the imported code is smaller at 32 bits. The node's data stays counted at its 64-bit size.
It assumes `gc.threshold(8192)`, as the board example sets it. Without that the heap fragments, and
the figures show by how much.
"""

import json
import struct
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tests.micropython_support import UNIX_PORT, run_micropython, run_unix_port

from backbone_lab import generate, run
from backbone_lab.options.settings import Settings
from backbone_lab.output.files import save
from backbone_lab.scenario.knowledge import KnowledgeOf
from backbone_lab.scenario.scenario import Scenario
from backbone_lab.targets.boards import library_files
from backbone_node import Knowledge, Radio, lean
from backbone_node.firmware import air
from backbone_node.portable.provision import knowledge_file
from benchmarks.harness import Figure, Unavailable, scratch

DEGREE = 20
NODES_OF_A_ROLE = 5
THRESHOLD_BYTES = 8192
NO_THRESHOLD = -1
AMPLE_BYTES = 4 << 20  # holds all the garbage of a step, so nothing is collected within one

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
# All of the node's state hangs from a global, where either collector finds it.
COLLECTING = "import board, gc\nnode = board.steps({!r})\nfor _ in node: gc.collect()"
RUNNING = "import gc\ngc.threshold({})\nimport board\nfor _ in board.steps({!r}): pass"


def measure() -> Iterator[Figure]:
    if not UNIX_PORT:
        raise Unavailable("MicroPython's Unix port is not installed")
    library = library_files(compiled=True)
    with scratch() as folder:
        save({folder / name: data for name, data in library.items()}, overwrite=False)
        flash = folder / "lib"
        (flash / "board.py").write_text(BOARD)
        expected = _record(flash)
        narrow = {
            stem: run_micropython(COLLECTING.format(f"/node/{stem}"), flash, heap_bytes=AMPLE_BYTES)
            for stem in expected
        }
        if {stem: answer[2] for stem, answer in narrow.items()} != expected:
            raise RuntimeError("under MicroPython a node concluded something else")
        wide_code = run_unix_port(COLLECTING.format(min(expected)), flash, AMPLE_BYTES)[0] / 1000
        least = _least_heap_kb(flash, expected, THRESHOLD_BYTES)
        fragmented = _least_heap_kb(flash, expected, NO_THRESHOLD)
    code, live = (max(answer[column] for answer in narrow.values()) / 1000 for column in (0, 1))
    nodes = f"worst of {len(expected)} nodes"
    yield Figure("compiled library, all protocols", sum(map(len, library.values())) / 1000, "KB")
    yield Figure("32-bit: heap once the adapter and lean are imported", code, "KB")
    yield Figure(f"32-bit: live heap between calls of the port, {nodes}", live, "KB")
    yield Figure("64-bit: heap once the adapter and lean are imported", wide_code, "KB")
    yield Figure(f"64-bit: smallest heap that finishes, {nodes}", least, "KB")
    yield Figure("64-bit: the same without gc.threshold", fragmented, "KB")
    yield Figure("32-bit: estimated heap needed", least - (wide_code - code), "KB", at_most=96)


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


def _least_heap_kb(flash: Path, expected: dict[str, Any], threshold_bytes: int) -> int:
    """Counting up, since with fragmentation a larger heap may fail where a smaller one did not."""
    heap_kb, waiting = 64, list(expected)
    while waiting:
        stem = waiting.pop()
        try:
            answer = run_unix_port(RUNNING.format(threshold_bytes, stem), flash, heap_kb * 1000)
        except MemoryError:
            heap_kb, waiting = heap_kb + 1, [*(each for each in expected if each != stem), stem]
            continue
        if answer[2] != expected[stem]:
            raise RuntimeError("on the Unix port a node concluded something else")
    return heap_kb
