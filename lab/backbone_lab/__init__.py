"""Run, check and inspect networks of nodes that build a backbone over an SINR radio."""

from importlib import import_module
from typing import TYPE_CHECKING

from backbone_lab.errors import AbortedError, BackboneError, InputError

if TYPE_CHECKING:
    from backbone_lab.api import run
    from backbone_lab.deployments import generate
    from backbone_lab.results.folder import open_run
    from backbone_lab.results.result import Result

__all__ = ["AbortedError", "BackboneError", "InputError", "Result", "generate", "open_run", "run"]

# Imported on first use, so that `backbone --help` does not wait for numpy and scipy.
_HOMES = {
    "Result": "results.result",
    "generate": "deployments",
    "open_run": "results.folder",
    "run": "api",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
