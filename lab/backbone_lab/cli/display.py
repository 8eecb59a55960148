"""How the commands that run a network talk to the user."""

import re
import sys
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NoReturn, TypeVar

import typer

from backbone_lab.cli.common import EXIT_STATUS
from backbone_lab.options.running import MediumOptions
from backbone_lab.options.settings import Settings
from backbone_lab.output.terminal import counted, say, table, tell
from backbone_lab.results.energy import assumptions, energy_table
from backbone_lab.results.folder import fresh
from backbone_lab.results.result import Check, Result, energy_in, inputs_of, is_measurement, to_json
from backbone_lab.scenario.alternatives import alternatives
from backbone_lab.scenario.idle import idle_run_options
from backbone_lab.scenario.plan import Plan
from backbone_lab.scenario.scenario import Scenario

Options = TypeVar("Options", bound=MediumOptions)


def load_plan(file: Path | None, settings: Settings, among_others: bool = False) -> Plan:
    """`among_others`, an option is idle only if it is so for every protocol."""
    plan = Plan(Scenario.load(file, settings))
    others = alternatives(plan.scenario) if among_others and plan.idle else []
    used = {note for name, note in plan.idle.items() if any(name not in o.idle for o in others)}
    warn(note for note in plan.notes if note not in used)
    return plan


def warn(notes: Iterable[str]) -> None:
    for note in notes:
        tell(f"warning: {note}")


def headline(scenario: Scenario) -> str:
    network, radio = scenario.network, scenario.radio
    parts = [
        counted(network.size, "node"),
        counted(network.edges, "edge" if radio.is_disk else "good link"),
    ]
    parts.append(f"Δ = {network.max_degree}")
    if scenario.range is not None:
        parts += [f"range {scenario.range:g} m", f"{scenario.dimensions}-D"]
    if not radio.is_disk:
        parts.append(radio.describe())
    return f"{scenario.deployment.name}: {', '.join(parts)}"


@contextmanager
def with_folder(options: Options, scenario: Scenario) -> Iterator[Options]:
    """Without --out, a new folder in runs/."""
    warn(idle_run_options(options, is_recorded=True))
    if options.out is not None:
        yield options
        return
    with fresh(f"runs/{short_name(scenario)}-{time.strftime('%Y%m%d-%H%M%S')}") as folder:
        yield replace(options, out=str(folder))


def short_name(scenario: Scenario) -> str:
    """The deployment's name, fit to be part of a folder's."""
    return re.sub(r"[^\w.]+", "-", Path(scenario.deployment.name).stem).strip("-.")[:40] or "run"


def check_table(checks: Sequence[Check]) -> str:
    return table([(_mark(check), check.name, check.detail) for check in checks], "<<<")


def _mark(check: Check) -> str:
    return "FAIL" if not check.ok else "info" if is_measurement(check) else "pass"


def conclude(plan: Plan, result: Result, as_json: bool) -> NoReturn:
    warn(plan.notes_added_in(result))
    if result.status == "aborted":
        tell(f"aborted: {result.reason}")
    if as_json:
        sys.stdout.write(to_json(result))
    else:
        say(summary(result))
    raise typer.Exit(EXIT_STATUS[result.status])


def summary(result: Result) -> str:
    roles = Counter(node.role for node in result.nodes)
    verdict = f"{result.status}: {result.rounds:,} rounds, {result.transmissions:,} transmissions"
    if result.backbone and result.status != "aborted":
        verdict += f", a backbone of {len(result.backbone):,} of {len(result.nodes):,} nodes"
        if not result.history:
            verdict += f" (leaders {roles['leader']:,}, helpers {roles['helper']:,})"
    lines = [check_table(result.checks), ""] if result.checks else []
    if result.status != "aborted" and (energy := energy_in(result)):
        assumed = assumptions(inputs_of(result)[1], any(node.lost for node in result.nodes))
        lines += [table(energy_table(energy), "<>>>"), *assumed, ""]
    return "\n".join([*lines, verdict, f"digest: {result.digest}", f"run folder: {result.folder}"])
