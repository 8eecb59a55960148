"""Load a user's protocol, named as `module:name` or `file.py:name`."""

import codecs
import importlib
import importlib.util
import inspect
import linecache
import os
import sys
from contextvars import ContextVar
from functools import cached_property
from pathlib import Path
from types import CodeType, ModuleType
from typing import TYPE_CHECKING

from .errors import NodeError
from .failures import user_traceback
from .own_modules import OwnModules

if TYPE_CHECKING:
    from .portable.bare_stepper import Protocol

loading = ContextVar("loading", default=False)
"""True while a user's file runs its top level."""


class LoadError(NodeError):
    """The name does not lead to an async function."""


class Loader:
    """Call `load` inside `modules.installed()`, and run the protocol there too."""

    def __init__(self, name: str) -> None:
        self._source, _, self._attribute = name.rpartition(":")
        self._is_checked = False
        if is_file(self._source):
            self._path = os.path.abspath(self._source)
            self._name = f"user_protocol_{Path(self._source).stem}"
            folder = Path(os.path.realpath(self._source)).parent
            root = import_root(folder)
            self._package = ".".join(folder.relative_to(root).parts)
            self.modules = OwnModules([str(root), str(folder)])
        else:
            self.modules = OwnModules([os.getcwd()], self._source.partition(".")[0])

    def load(self) -> "Protocol":
        source, attribute = self._source, self._attribute
        before = loading.set(True)
        try:
            module = self._run_file() if is_file(source) else self._import()
        except LoadError:
            raise
        except (Exception, SystemExit) as error:
            raise LoadError(f"importing {source} failed:\n{user_traceback(error)}") from None
        finally:
            loading.reset(before)
            sys.path[:] = dict.fromkeys(sys.path)  # each copy of a script may add the same folder
        if not hasattr(module, attribute):
            raise LoadError(f"{source} has no `async def {attribute}(radio, knowledge)`")
        protocol: Protocol = getattr(module, attribute)
        if not self._is_checked:  # it costs more than the rest, and copies are alike
            checked(protocol, attribute)
            self._is_checked = True
        return protocol

    def _run_file(self) -> ModuleType:
        module = ModuleType(self._name)
        module.__package__ = self._package  # for relative imports
        module.__file__ = self._path
        self.modules.add(module)
        exec(self._code, vars(module))
        return module

    @cached_property
    def _code(self) -> CodeType:
        if not os.path.isfile(self._path):
            raise LoadError(f"there is no file {self._source}")
        source = compilable(Path(self._path).read_bytes())
        linecache.checkcache(self._path)
        return compile(source, self._path, "exec")

    def _import(self) -> ModuleType:
        package = self._source.partition(".")[0]
        if package not in sys.modules and not (package and importlib.util.find_spec(package)):
            raise LoadError(f"there is no module {self._source!r}")
        return importlib.import_module(self._source)


def is_file(source: str) -> bool:
    return source.lower().endswith(".py")


def import_root(folder: Path) -> Path:
    """The folder itself or, if it is a package, the one that holds its outermost package."""
    while os.path.isfile(folder / "__init__.py") and folder.name.isidentifier():
        folder = folder.parent
    return folder


def compilable(source: bytes) -> bytes | str:
    """Python finds a file's encoding by itself, unless that is UTF-16."""
    is_wide = source.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return source.decode("utf-16") if is_wide else source


def checked(protocol: object, name: str) -> "Protocol":
    if not inspect.iscoroutinefunction(protocol):
        raise LoadError(f"{name} must be an `async def`")
    try:
        inspect.signature(protocol).bind("radio", "knowledge")
    except TypeError:
        raise LoadError(f"{name} must take (radio, knowledge)") from None
    return protocol
