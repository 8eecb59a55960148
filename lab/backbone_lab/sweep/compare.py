"""Run every feasible protocol on one deployment."""

from collections.abc import Callable
from statistics import fmean
from typing import Any

from backbone_lab.errors import InputError
from backbone_lab.options.running import RunOptions
from backbone_lab.results.result import Result, energy_in
from backbone_lab.runner.interrupts import INTERRUPTED
from backbone_lab.runner.run import execute
from backbone_lab.scenario.alternatives import alternatives, plan_document
from backbone_lab.scenario.plan import Plan
from backbone_node.firmware.settings import PROTOCOLS

# The paper's schedules differ only in cost, so one that was not asked for is not worth minutes.
EXTRA_SCHEDULE_LIMIT = 5_000_000  # transmissions

Row = dict[str, Any]

_NETWORK = ("nodes", "edges", "max_degree", "components", "label_space", "range", "slot_seconds")
_PLANNED = ("protocol", "schedule", "guarantee", "rounds", "seconds_on_air")
_MEASURED = (
    *("transmissions", "radio_on_seconds_mean", "radio_on_seconds_max"),
    *("backbone", "stretch_mean", "stretch_max", "digest", "energy", "notes"),
)


def compare(chosen: Plan, on_start: Callable[[Row], None]) -> dict[str, Any]:
    """The document of `backbone compare --json`. An interrupt keeps the runs that have ended."""
    if chosen.is_forever:
        raise InputError("--duration forever is for a single run: give compare a time")
    document = plan_document(chosen, RunOptions(mode="embedded"))
    entries = list(zip(alternatives(chosen.scenario), document["alternatives"], strict=True))
    if chosen.scenario.settings.protocol not in PROTOCOLS:
        entries.append((chosen, document))
    rows = [(variant, _unrun(variant, cost, chosen)) for variant, cost in entries]
    for variant, row in sorted(rows, key=lambda pair: pair[0].transmissions):
        if row["status"] == "skipped":
            continue
        try:
            on_start(row)
            result = execute(variant, RunOptions(mode="embedded"))
        except KeyboardInterrupt:
            break
        row |= _measured(result, document["slot_seconds"])
        row["notes"] = list(variant.notes_added_in(result))
        if result.reason == INTERRUPTED:
            break
    return {key: document[key] for key in _NETWORK} | {"protocols": [row for _, row in rows]}


def _unrun(variant: Plan, cost: Row, chosen: Plan) -> Row:
    """What a row says until its run ends."""
    why_not = cost["refused"]
    is_extra = cost["schedule"] not in (None, chosen.scenario.settings.schedule)
    if not why_not and is_extra and variant.transmissions > EXTRA_SCHEDULE_LIMIT:
        why_not = (
            f"about {variant.transmissions:.1e} transmissions would take long: "
            f"add --schedule {cost['schedule']} to run it"
        )
    outcome = {"status": "skipped" if why_not else "aborted", "detail": why_not or INTERRUPTED}
    return {key: cost[key] for key in _PLANNED} | outcome | dict.fromkeys(_MEASURED)


def _measured(result: Result, slot_s: float) -> Row:
    if result.status == "aborted":
        return {"detail": result.reason}
    failures = [check.name for check in result.checks if not check.ok]
    stretch = next((check.figures for check in result.checks if check.name == "stretch"), {})
    awake = [node.radio_on_rounds for node in result.nodes]
    return {
        "status": result.status,
        "detail": ", ".join(failures) or None,
        "rounds": result.rounds,
        "seconds_on_air": result.rounds * slot_s,
        "transmissions": result.transmissions,
        "radio_on_seconds_mean": fmean(awake) * slot_s,
        "radio_on_seconds_max": max(awake) * slot_s,
        "backbone": len(result.backbone),
        "stretch_mean": stretch.get("mean"),
        "stretch_max": stretch.get("worst"),
        "digest": result.digest,
        "energy": energy._asdict() if (energy := energy_in(result)) else None,
    }
