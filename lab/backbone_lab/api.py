"""Run a network from Python."""

import asyncio
import inspect
import os
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields
from difflib import get_close_matches
from pathlib import Path
from typing import TYPE_CHECKING, Any

from backbone_lab.errors import AbortedError, InputError
from backbone_lab.options.field import flag, pick
from backbone_lab.options.running import RunOptions
from backbone_lab.options.settings import Settings
from backbone_lab.results.result import Result
from backbone_lab.runner.interrupts import INTERRUPTED
from backbone_lab.runner.run import execute
from backbone_lab.scenario.config import DEPLOYMENT, only_deployment, with_config
from backbone_lab.scenario.idle import idle_run_options
from backbone_lab.scenario.plan import Plan
from backbone_lab.scenario.scenario import Scenario
from backbone_medium.errors import RunAborted
from backbone_medium.rounds.session import Session
from backbone_node.firmware.settings import PROTOCOLS
from backbone_node.loader import LoadError, checked, loading
from backbone_node.portable.program import built_in

if TYPE_CHECKING:
    from backbone_node.portable.bare_stepper import Protocol

_NAMES = ["config", *(each.name for group in (Settings, RunOptions) for each in fields(group))]


def run(
    deployment: object = None,
    /,
    *,
    protocol: "str | Protocol | None" = None,
    mode: str | None = None,
    out: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Result:
    """Run a file, an array of positions, a matrix of links or a networkx graph, and judge it.

    The keywords are the flags of `backbone run`, such as `range="8m"`, `label_bits=16` or
    `config="site.toml"`. `protocol` is "paper" by default, and may be your own async function.
    `mode` is "embedded" by default. Nothing is written unless `out` names a folder.
    Raises InputError for bad input and AbortedError if the run ends early. A failed check raises
    nothing: see `Result.ok`. With `duration="forever"`, Ctrl-C or SIGTERM makes it return.
    """
    function = None if protocol is None or isinstance(protocol, str) else protocol
    values = _given(options | {"protocol": protocol, "mode": mode, "out": out and os.fspath(out)})
    mode = values.setdefault("mode", "embedded")
    if mode == "processes" and loading.get():  # each node would start a network of its own
        raise InputError('a protocol\'s file must call run() under `if __name__ == "__main__":`')
    if function is not None:
        values["protocol"] = _name_of(function, mode)
    if deployment is None:
        deployment = only_deployment(values)
    plan, how = Plan(Scenario.load(deployment, pick(Settings, values))), pick(RunOptions, values)
    foreign = [name for name in values if name not in (*_NAMES, DEPLOYMENT)]  # from a config file
    unused = [f"{flag(name)} has no effect on run()" for name in foreign]
    for note in (
        *unused,
        *plan.option_notes,
        *idle_run_options(how, is_recorded=how.out is not None),
    ):
        warnings.warn(note, stacklevel=2)
    if mode == "processes" and _in_event_loop():
        result = _execute_in_thread(plan, how, function)
    else:
        result = execute(plan, how, None, function)
    if result.reason == INTERRUPTED:
        raise KeyboardInterrupt
    if result.status == "aborted":
        raise AbortedError(result.reason)
    for note in plan.late_notes(result.rounds):
        warnings.warn(note, stacklevel=2)
    return result


def _execute_in_thread(plan: Plan, how: RunOptions, function: "Protocol | None") -> Result:
    """The medium needs an event loop of its own. An interrupt reaches only the calling thread."""
    caller_left = threading.Event()

    def watch(_: Session) -> None:
        if caller_left.is_set():
            raise RunAborted(INTERRUPTED)

    with ThreadPoolExecutor(1) as thread:
        future = thread.submit(execute, plan, how, watch, function)
        try:
            return future.result()
        except KeyboardInterrupt:
            if not plan.is_forever:
                raise
        finally:
            caller_left.set()
        return future.result()


def _given(keywords: dict[str, Any]) -> dict[str, Any]:
    for name in keywords:
        if name not in _NAMES:
            hints = [f". Did you mean {near!r}?" for near in get_close_matches(name, _NAMES, 1)]
            raise InputError(f"run() has no option {name!r}{''.join(hints)}")
    given = {name: value for name, value in keywords.items() if value is not None}
    config = given.pop("config", None)
    if config is not None and not isinstance(config, str | os.PathLike):
        raise InputError(f"config must be the path of a TOML file, not {config!r}")
    return given if config is None else with_config(Path(config), given)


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
