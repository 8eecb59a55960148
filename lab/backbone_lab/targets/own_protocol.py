"""Find the files of a user's protocol without running them, since they may import drivers."""

import os
import re
import sys
from modulefinder import ModuleFinder
from pathlib import Path
from typing import NamedTuple

from backbone_lab.errors import InputError
from backbone_node.loader import import_root, is_file
from backbone_node.own_modules import OUR_PACKAGES

# A board would import its own module of such a name in place of the user's.
_TAKEN = {"boot", "main", "machine", "network", *OUR_PACKAGES, *sys.stdlib_module_names}


class OwnProtocol(NamedTuple):
    name: str
    """As MODULE:NAME, on the board."""
    sources: dict[str, Path]
    """By path in the board's library: its module, and the user's modules which that imports."""


def find_protocol(name: str) -> OwnProtocol:
    """`sources` is empty for a MODULE that is not in the working directory."""
    source, _, function = name.rpartition(":")
    module, folders = source, [Path.cwd()]
    if is_file(source):
        path = Path(os.path.realpath(source))
        if not path.is_file():
            raise InputError(f"--protocol: there is no file {source}")
        folders = [import_root(path.parent), path.parent]
        module = ".".join([*path.parent.relative_to(folders[0]).parts, _module_name(path)])
    finder = ModuleFinder([str(each) for each in folders], excludes=list(OUR_PACKAGES))
    try:
        if is_file(source):
            if package := module.rpartition(".")[0]:
                finder.import_hook(package)
            with path.open("rb") as file:
                finder.load_module(module, file, str(path), (".py", "rb", 1))  # type: ignore[arg-type]
        else:
            finder.import_hook(module)
    except ImportError:
        return OwnProtocol(name, {})
    except (OSError, SyntaxError, ValueError) as error:
        raise InputError(f"--protocol: cannot read {source}: {error}") from None
    except AttributeError:  # modulefinder's way to say that a folder is no package
        raise InputError(
            f"--protocol: each folder that {source} imports needs an __init__.py"
        ) from None
    found = {each: vars(entry) for each, entry in finder.modules.items()}
    if function not in found[module]["globalnames"] and not found[module]["starimports"]:
        raise InputError(f"--protocol: {source} has no `async def {function}(radio, knowledge)`")
    sources = {
        each.replace(".", "/") + ("/__init__.py" if entry["__path__"] else ".py"): Path(file)
        for each, entry in found.items()
        if (file := entry["__file__"]) and is_file(file)
    }
    return OwnProtocol(f"{module}:{function}", sources)


def _module_name(path: Path) -> str:
    name = re.sub(r"\W", "_", path.stem, flags=re.ASCII)
    return f"my_{name}" if name in _TAKEN else name
