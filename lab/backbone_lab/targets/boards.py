"""What goes onto the boards: the MicroPython library, and one file of knowledge for each node."""

import json
import re
import shutil
import subprocess
import tempfile
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

import backbone_node
from backbone_lab import protocols
from backbone_lab.deployments import generate
from backbone_lab.errors import InputError
from backbone_lab.options.field import flag
from backbone_lab.options.running import RunOptions
from backbone_lab.options.settings import Settings
from backbone_lab.options.targets import NODE_LIMIT, ProvisionOptions
from backbone_lab.protocols import mesh
from backbone_lab.scenario.limits import obstacle
from backbone_lab.scenario.plan import Plan
from backbone_lab.scenario.scenario import Scenario
from backbone_node.firmware.settings import PROTOCOL
from backbone_node.portable.provision import knowledge_file
from backbone_node.portable.timing_header import HEADER_BYTES

INDEX = "nodes.json"
PACKAGE = "lib/package.json"

_PACKAGE_FOLDER = Path(backbone_node.__file__).parent
_PORTABLE = ("__init__.py", "errors.py", "firmware/**/*.py", "portable/**/*.py")
_NAME_LIMIT = 60
_ESP_NOW_BYTES = 250


def plan_without_positions(settings: Settings, options: ProvisionOptions) -> Plan:
    """For boards that run mesh, which are told nothing of their places. So any row of them does."""
    if ":" not in settings.protocol and settings.protocol != mesh.NAME:
        raise InputError(
            f"{settings.protocol} needs a deployment file: without one, "
            "use --protocol mesh, or your own protocol on top of it"
        )
    if options.hardware_labels and (settings.sink not in (None, "sink") or settings.source):
        raise InputError("with --hardware-labels boards have no ids: give one of them sink.bin")
    row = generate("line", 2 if options.hardware_labels else options.nodes or 1, degree=1)
    if options.hardware_labels:
        row = replace(row, ids=("sink", "sensor"))
    sink = settings.sink or row.ids[0]
    return Plan(Scenario.of(row, replace(settings, protocol=mesh.NAME, sink=sink)))


def idle_notes(plan: Plan, settings: Settings) -> list[str]:
    """That plan is mesh's, but the user's protocol on top of it reads more, such as --set."""
    read = set(map(flag, protocols.protocol(settings.protocol).options_read(settings)))
    return [note for option, note in plan.idle.items() if option not in read]


def sink_file(plan: Plan) -> str:
    deployment = plan.scenario.deployment
    return deployment.ids[deployment.index_of(plan.scenario.settings.sink or "", "--sink")] + ".bin"


def node_files(
    plan: Plan, protocol: str | None = None, hardware_labels: bool = False
) -> dict[str, bytes]:
    """By path: each node's file, and an index from ids to those paths.

    `protocol` is the name that the user's own has on a board.
    """
    ids = plan.scenario.deployment.ids
    if len(ids) > NODE_LIMIT:
        raise InputError(f"{len(ids):,} nodes are over provision's limit of {NODE_LIMIT:,}")
    if refusal := obstacle(plan, RunOptions(mode="embedded")):
        raise InputError(refusal)
    paths, files = [f"nodes/{name}.bin" for name in _file_names(ids)], {}
    for node, path in enumerate(paths):
        knowledge = plan.knowledge(node)
        knowledge.settings |= PROTOCOL.write(protocol) if protocol else {}
        files[path] = knowledge_file(knowledge, hardware_labels)
    return files | {INDEX: _json(dict(zip(ids, paths, strict=True)))}


def frame_notes(plan: Plan) -> list[str]:
    """A board learns that a frame is too long for its radio only when it first sends one."""
    room = _ESP_NOW_BYTES - (HEADER_BYTES if plan.is_endless else 0)
    longest = plan.payload_bytes or plan.scenario.settings.mtu
    if longest and longest <= room:
        return []
    payloads = f"may take {longest:,} bytes" if longest else "have no limit"
    return [
        f"payloads {payloads}, but an ESP-NOW frame holds {_ESP_NOW_BYTES} and an 802.15.4 "
        f"frame 127: set --mtu to suit your radio, such as {room} or 100"
    ]


def library_files(
    compiled: bool = False, own: Mapping[str, Path] | None = None
) -> dict[str, bytes]:
    """By path: the part of `backbone_node` that runs on a board, the user's `own` sources, and
    a package.json for mip.
    """
    ours = sorted(path for pattern in _PORTABLE for path in _PACKAGE_FOLDER.glob(pattern))
    sources = {path.relative_to(_PACKAGE_FOLDER.parent).as_posix(): path for path in ours}
    files = {name: path.read_bytes() for name, path in {**sources, **(own or {})}.items()}
    if compiled:
        files = {name[:-2] + "mpy": _compile(name, source) for name, source in files.items()}
    package = {"version": version("sinr-backbone"), "urls": [[name, name] for name in files]}
    return {f"lib/{name}": data for name, data in files.items()} | {PACKAGE: _json(package)}


def _file_names(ids: tuple[str, ...]) -> list[str]:
    """Safe in a shell and on any file system, even one that ignores case."""
    names = [re.sub(r"[^A-Za-z0-9_]+", "-", each).strip("-")[:_NAME_LIMIT] for each in ids]
    counts = Counter(name.lower() for name in names)
    return [
        name if name and counts[name.lower()] == 1 else f"{name or 'node'}.{index}"
        for index, name in enumerate(names, 1)
    ]


def _compile(name: str, source: bytes) -> bytes:
    with tempfile.TemporaryDirectory(prefix="backbone-") as folder:
        path, target = Path(folder, "module.py"), Path(folder, "module.mpy")
        path.write_bytes(source)
        shown = "/".join(name.split("/")[-2:])  # in tracebacks. A board keeps it in its heap.
        command = [*_mpy_cross(), "-s", shown, "-o", str(target), str(path)]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode or not target.is_file():
            raise InputError(f"mpy-cross cannot compile {name}: {done.stderr.strip()}")
        return target.read_bytes()


def _mpy_cross() -> list[str]:
    """The one on PATH comes first, since it may have been built to match the board."""
    if program := shutil.which("mpy-cross"):
        return [program]
    if find_spec("mpy_cross"):
        package = import_module("mpy_cross")
        package.fix_perms()
        return [package.mpy_cross]
    raise InputError("--mpy needs mpy-cross: pip install mpy-cross")


def _json(value: object) -> bytes:
    return (json.dumps(value, indent=1) + "\n").encode()
