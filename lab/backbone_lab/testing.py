"""Test your own protocol, from pytest or unittest."""

from typing import TYPE_CHECKING, Any

from backbone_lab.api import run
from backbone_lab.errors import AbortedError
from backbone_lab.results.result import Result

if TYPE_CHECKING:
    from backbone_node.portable.bare_stepper import Protocol

__all__ = ["check_protocol"]


def check_protocol(protocol: "str | Protocol", deployment: object = None, **options: Any) -> Result:
    """Run `protocol` on every node as `run` does, and return the result if all is well.

    Raises AssertionError with the node and your traceback, or with each check that failed.
    """
    __tracebackhide__ = True
    try:
        result = run(deployment, protocol=protocol, **options)
    except AbortedError as error:
        raise AssertionError(str(error)) from None
    if failed := [f"{check.name}: {check.detail}" for check in result.checks if not check.ok]:
        raise AssertionError("\n".join(failed))
    return result
