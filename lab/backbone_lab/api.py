"""Run a network from Python."""

import asyncio
import inspect
import os
import threading
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields
from difflib import get_close_matches
from numbers import Integral, Real
from pathlib import PurePath
from typing import TYPE_CHECKING, Any, get_args

from backbone_lab.errors import AbortedError, InputError
from backbone_lab.options.field import pick
from backbone_lab.options.running import RunOptions
from backbone_lab.options.settings import Settings
from backbone_lab.results.result import Result
from backbone_lab.runner.interrupts import INTERRUPTED
from backbone_lab.runner.run import execute
from backbone_lab.scenario.plan import Plan
from backbone_lab.scenario.scenario import Scenario
from backbone_medium.errors import RunAborted
from backbone_medium.rounds.session import Session
from backbone_node.firmware.settings import PROTOCOL, PROTOCOLS
from backbone_node.loader import LoadError, checked, loading
from backbone_node.portable.program import built_in

if TYPE_CHECKING:
    from backbone_node.portable.stepper import Protocol

_FIELDS = {each.name: each for group in (Settings, RunOptions) for each in fields(group)}
_KINDS: dict[Any, tuple[Any, str]] = {
    bool: (bool, "True or False"),
    int: (Integral, "a whole number"),
    float: (Real, "a number"),
    str: ((str, PurePath, Integral), "text"),
}


def run(
    deployment: object = None,
    /,
    *,
    protocol: "str | Protocol" = PROTOCOL.default,
    mode: str = "embedded",
    out: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Result:
    """Run a file, an array of positions or a networkx graph with positions, and judge the outcome.

    The keywords are the flags of `backbone run`, such as `range=8.1` or `label_bits=16`.
    `protocol` may also be your own async function. Nothing is written unless `out` names a folder.
    Raises InputError for bad input and AbortedError if the run ends early. A failed check raises
    nothing: see `Result.ok`.
    """
    if mode == "processes" and loading.get():  # each node would start a network of its own
        raise InputError('a protocol\'s file must call run() under `if __name__ == "__main__":`')
    options = {name: _as_flag(name, value) for name, value in options.items()}
    function = None if isinstance(protocol, str) else protocol
    name = protocol if isinstance(protocol, str) else _name_of(protocol, mode)
    options |= {"protocol": name, "mode": mode, "out": out and os.fspath(out)}
    plan, how = Plan(Scenario.load(deployment, pick(Settings, options))), pick(RunOptions, options)
    if mode == "processes" and _in_event_loop():
        result = _execute_in_thread(plan, how, function)
    else:
        result = execute(plan, how, None, function)
    if result.reason == INTERRUPTED:
        raise KeyboardInterrupt
    if result.status == "aborted":
        raise AbortedError(result.reason)
    return result


def _execute_in_thread(plan: Plan, how: RunOptions, function: "Protocol | None") -> Result:
    """The medium needs an event loop of its own. An interrupt reaches only the calling thread."""
    caller_left = threading.Event()

    def watch(_: Session) -> None:
        if caller_left.is_set():
            raise RunAborted(INTERRUPTED)

    with ThreadPoolExecutor(1) as thread:
        try:
            return thread.submit(execute, plan, how, watch, function).result()
        finally:
            caller_left.set()


def _as_flag(name: str, value: Any) -> object:
    """What the command line would have given: Python also has paths, numpy scalars and dicts."""
    if name not in _FIELDS:
        hints = [f". Did you mean {near!r}?" for near in get_close_matches(name, _FIELDS, 1)]
        raise InputError(f"run() has no option {name!r}{''.join(hints)}")
    field = _FIELDS[name]
    if value is None:
        return None
    if isinstance(field.default, tuple):
        if isinstance(value, Mapping):
            return tuple(f"{key}={item}" for key, item in value.items())
        is_many = isinstance(value, Iterable) and not isinstance(value, str)
        return tuple(map(str, value if is_many else [value]))
    kind: Any = (get_args(field.type) or [field.type])[0]
    accepted, wanted = _KINDS[kind]
    if not isinstance(value, accepted) or (isinstance(value, bool) and kind is not bool):
        raise InputError(f"{name} must be {wanted}, not {value!r}")
    return kind(value)


def _name_of(protocol: "Protocol", mode: str) -> str:
    module, name = inspect.getmodule(protocol), getattr(protocol, "__name__", "protocol")
    try:
        checked(protocol, name)
    except LoadError as error:
        raise InputError(str(error)) from None
    if ours := [each for each in PROTOCOLS if built_in(each) is protocol]:
        return ours[0]  # by its name it also gets its plan
    path = getattr(module, "__file__", None)
    if mode == "processes" and not (path and getattr(module, name, None) is protocol):
        raise InputError(f"node processes cannot import {name}: define it at the top of a file")
    return f"{path}:{name}" if mode == "processes" else f"{getattr(module, '__name__', '')}:{name}"


def _in_event_loop() -> bool:
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True
