"""Load a user's protocol, named as `module:name` or `file.py:name`."""

import codecs
import importlib
import importlib.util
import inspect
import linecache
import os
import sys
import traceback
from contextvars import ContextVar
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from .errors import NodeError

if TYPE_CHECKING:
    from .portable.stepper import Protocol

_ADAPTERS = ("stepper.py", "program.py", "loader.py", "embedded.py", "client.py", "serial_node.py")

loading = ContextVar("loading", default=False)
"""True while a user's file runs its top level."""


class LoadError(NodeError):
    """The name does not lead to an async function."""


def load_protocol(name: str) -> "Protocol":
    source, _, attribute = name.rpartition(":")
    before = loading.set(True)
    try:
        module = _load_file(Path(source)) if is_file(source) else _load_module(source)
    except LoadError:
        raise
    except (Exception, SystemExit) as error:
        raise LoadError(f"importing {source} failed:\n{user_traceback(error)}") from None
    finally:
        loading.reset(before)
    if not hasattr(module, attribute):
        raise LoadError(f"{source} has no `async def {attribute}(radio, knowledge)`")
    return checked(getattr(module, attribute), attribute)


def is_file(source: str) -> bool:
    return source.lower().endswith(".py")


def checked(protocol: object, name: str) -> "Protocol":
    if not inspect.iscoroutinefunction(protocol):
        raise LoadError(f"{name} must be an `async def`")
    try:
        inspect.signature(protocol).bind("radio", "knowledge")
    except TypeError:
        raise LoadError(f"{name} must take (radio, knowledge)") from None
    return protocol


def user_traceback(error: BaseException) -> str:
    """The traceback from the protocol's first line on, without the adapters above it."""
    report = traceback.TracebackException.from_exception(error)
    while report.stack and _is_adapter(report.stack[0].filename):
        del report.stack[0]
    return "".join(report.format()).rstrip()


def _is_adapter(filename: str) -> bool:
    return "importlib" in filename or ("backbone_" in filename and filename.endswith(_ADAPTERS))


def _load_file(path: Path) -> ModuleType:
    """With no bytecode cache, which would miss an edit made within the same second."""
    if not os.path.isfile(path):
        raise LoadError(f"there is no file {path}")
    source = path.read_bytes()
    is_wide = source.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    code = compile(source.decode("utf-16") if is_wide else source, os.path.abspath(path), "exec")
    folder = path.resolve().parent
    packages: list[str] = []
    while os.path.isfile(folder / "__init__.py") and folder.name.isidentifier():
        packages.insert(0, folder.name)
        folder = folder.parent
    _search(folder)
    _search(path.resolve().parent)
    module = ModuleType(f"user_protocol_{path.stem}")
    module.__package__ = ".".join(packages)  # for relative imports
    module.__file__, sys.modules[module.__name__] = code.co_filename, module
    linecache.checkcache(code.co_filename)
    exec(code, vars(module))
    return module


def _load_module(name: str) -> ModuleType:
    _search(Path.cwd())
    package = name.partition(".")[0]
    if not package or importlib.util.find_spec(package) is None:
        raise LoadError(f"there is no module {name!r}")
    return importlib.import_module(name)


def _search(folder: Path) -> None:
    """A protocol may import its neighbours, as a script may."""
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
