"""Gather a user's protocol, and the modules beside it that it imports."""

import ast
import codecs
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from backbone_lab.errors import InputError
from backbone_lab.targets.compose.image import PACKAGES
from backbone_node.firmware.settings import PROTOCOLS
from backbone_node.loader import LoadError, is_file, load_protocol


def gather(protocol: str) -> tuple[str, dict[str, bytes]]:
    """Its name as seen from a folder that holds the files, and those files."""
    if protocol in PROTOCOLS:
        return protocol, {}
    try:
        load_protocol(protocol)
    except LoadError as error:
        raise InputError(f"--protocol: {error}") from None
    source, _, function = protocol.rpartition(":")
    if is_file(source):
        entry = top = Path(source).resolve()
        while (top.parent / "__init__.py").is_file() and top.parent.name.isidentifier():
            top = top.parent  # a file in a package may import any of it
        sources = [entry, *top.rglob("*.py")]
        return f"{entry.relative_to(top.parent)}:{function}", _with_imports(top.parent, sources)
    package = source.partition(".")[0]
    spec = find_spec(package)
    assert spec is not None, "it has just been imported"
    folder = Path(next(iter(spec.submodule_search_locations or [spec.origin or ""]))).parent
    return protocol, _with_imports(folder, _sources(folder, package))


def read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _with_imports(folder: Path, waiting: list[Path]) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    while waiting:
        path = waiting.pop()
        if (name := str(path.relative_to(folder))) not in files:
            files[name] = read(path)
            for module in set(_imports(files[name])) - sys.stdlib_module_names:
                waiting += _sources(folder, module)
    return files


def _sources(folder: Path, module: str) -> list[Path]:
    if module in PACKAGES:
        return []  # the image has these
    paths = [folder / f"{module}.py", *(folder / module).rglob("*.py")]
    return [path for path in paths if path.is_file()]


def _imports(source: bytes) -> Iterator[str]:
    """Read rather than observed, because an import inside a function has not happened yet."""
    is_wide = source.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        tree = ast.parse(source.decode("utf-16") if is_wide else source)
    except (SyntaxError, ValueError):
        return  # a node that imports this file will say what is wrong with it
    for statement in ast.walk(tree):
        if isinstance(statement, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom) and statement.module and not statement.level:
            yield statement.module.partition(".")[0]
