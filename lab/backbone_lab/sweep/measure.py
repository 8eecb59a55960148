"""What a worker does with one case."""

import math
import time

from backbone_lab import protocols
from backbone_lab.errors import InputError
from backbone_lab.options.field import changed
from backbone_lab.options.running import RunOptions
from backbone_lab.options.settings import Settings
from backbone_lab.options.units import spelled
from backbone_lab.results.history import History
from backbone_lab.results.result import Result, energy_in
from backbone_lab.runner.run import execute
from backbone_lab.scenario.plan import Plan
from backbone_lab.scenario.scenario import Scenario
from backbone_lab.sweep.grid import Case, Recipe
from backbone_lab.sweep.optimum import smallest_backbone
from backbone_lab.sweep.sheet import COLUMNS, Row


def measure(case: Case) -> Row:
    row, began_s = describe(case), time.process_time()
    try:
        plan = Plan(Scenario.of(case.deployment(), case.settings))
        row |= _planned(plan)
        outcome: Row = {"status": "planned"}
        notes = _option_notes(case, plan)
        if not case.plan_only:
            result = execute(plan, RunOptions(mode="embedded"))
            outcome, notes = _outcome(result), [*notes, *plan.notes_added_in(result)]
        row |= outcome | {"detail": outcome.get("detail") or "; ".join(notes)}
        row["cpu_seconds"] = round(time.process_time() - began_s, 3)
        if case.optimum:
            row["optimum"] = smallest_backbone(plan.scenario.network.adjacency)
    except InputError as error:
        row |= {"status": "refused", "detail": str(error)}
    return row


def describe(case: Case) -> Row:
    """The columns that are known before anything runs."""
    source, settings = case.source, case.settings
    row: Row = {name: value for name, value in vars(settings).items() if name in COLUMNS}
    others = {k: v for k, v in changed(Settings, settings).items() if k not in COLUMNS}
    row |= {
        "case": case.key,
        "schedule": protocols.schedule_of(settings),
        "other_settings": " ".join(f"{name}={spelled(value)}" for name, value in others.items()),
    }
    if isinstance(source, Recipe):
        return row | {"deployment": source.shape, "nodes": source.nodes, "degree": source.degree}
    return row | {"deployment": source.name, "nodes": len(source)}


def _option_notes(case: Case, plan: Plan) -> list[str]:
    """The seed also places generated nodes."""
    used = plan.idle.get("--seed") if isinstance(case.source, Recipe) else None
    return [note for note in plan.option_notes if note != used]


def _planned(plan: Plan) -> Row:
    scenario = plan.scenario
    return {
        "range": scenario.range,
        "edges": scenario.network.edges,
        "max_degree": scenario.network.max_degree,
        "components": scenario.network.components,
        "lg_labels": round(math.log2(scenario.deployment.label_space), 2),
        "rounds": plan.rounds,
    }


def _outcome(result: Result) -> Row:
    failures = "; ".join(f"{check.name}: {check.detail}" for check in result.checks if not check.ok)
    figures = {check.name: check.figures for check in result.checks}
    return {
        "status": result.status,
        "detail": result.reason or failures,
        "rounds": result.rounds,
        "transmissions": result.transmissions,
        "radio_on_rounds": sum(node.radio_on_rounds for node in result.nodes) // len(result.nodes),
        "backbone": len(result.backbone) or None,
        "stretch": figures.get("stretch", {}).get("worst"),
        "digest": result.digest,
        **(energy._asdict() if (energy := energy_in(result)) else {}),
        **(_history(result.history) if result.history else {}),
    }


def _history(history: History) -> Row:
    row: Row = {"radio_on_share": history.radio_on_share}
    if validity := history.validity:
        row |= {"formed_s": validity.formed_s, "valid_share": validity.valid_share}
        if validity.formed_s is not None:
            longest = validity.longest_outage
            row["longest_outage_s"] = longest.seconds if longest else 0
    if readings := history.readings:
        row |= {"delivered_share": readings.share, "median_delay_s": readings.median_delay_s}
    if history.broadcasts:
        row["reached_share"] = history.broadcasts.share
    return row
