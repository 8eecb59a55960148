"""What goes onto the boards: the MicroPython library, and one file of knowledge for each node."""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

import backbone_node
from backbone_lab.errors import InputError
from backbone_lab.options.running import RunOptions
from backbone_lab.scenario.limits import obstacle
from backbone_lab.scenario.plan import Plan
from backbone_node.portable.provision import knowledge_file

NODE_LIMIT = 10_000
INDEX = "nodes.json"
PACKAGE = "lib/package.json"

_PACKAGE_FOLDER = Path(backbone_node.__file__).parent
_PORTABLE = ("__init__.py", "errors.py", "firmware/**/*.py", "portable/**/*.py")
_NAME_LIMIT = 60


def node_files(plan: Plan) -> dict[str, bytes]:
    """By path: each node's file, and an index from ids to those paths."""
    ids = plan.scenario.deployment.ids
    if len(ids) > NODE_LIMIT:
        raise InputError(f"{len(ids):,} nodes are over provision's limit of {NODE_LIMIT:,}")
    if refusal := obstacle(plan, RunOptions(mode="embedded")):
        raise InputError(refusal)
    paths = [f"nodes/{name}.bin" for name in _file_names(ids)]
    files = {path: knowledge_file(plan.knowledge(node)) for node, path in enumerate(paths)}
    return files | {INDEX: _json(dict(zip(ids, paths, strict=True)))}


def library_files(compiled: bool = False) -> dict[str, bytes]:
    """By path: the part of `backbone_node` that runs on a board, and its package.json for mip."""
    sources = sorted(path for pattern in _PORTABLE for path in _PACKAGE_FOLDER.glob(pattern))
    files = {}
    for source in sources:
        name = source.relative_to(_PACKAGE_FOLDER.parent)
        if compiled:
            files[name.with_suffix(".mpy").as_posix()] = _compile(source, name)
        else:
            files[name.as_posix()] = source.read_bytes()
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


def _compile(source: Path, name: Path) -> bytes:
    with tempfile.TemporaryDirectory(prefix="backbone-") as folder:
        target = Path(folder) / "module.mpy"
        command = [*_mpy_cross(), "-s", name.as_posix(), "-o", str(target), str(source)]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode or not target.is_file():
            raise InputError(f"mpy-cross cannot compile {name}: {done.stderr.strip()}")
        return target.read_bytes()


def _mpy_cross() -> list[str]:
    """The one on PATH comes first, since it may have been built to match the board."""
    if program := shutil.which("mpy-cross"):
        return [program]
    if find_spec("mpy_cross"):
        return [sys.executable, "-P", "-m", "mpy_cross"]
    raise InputError("--mpy needs mpy-cross: pip install mpy-cross")


def _json(value: object) -> bytes:
    return (json.dumps(value, indent=1) + "\n").encode()
