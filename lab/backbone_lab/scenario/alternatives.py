"""What each built-in protocol would cost on one network, without running any."""

from dataclasses import replace
from typing import Any

from backbone_lab import protocols
from backbone_lab.errors import InputError
from backbone_lab.options.running import RunOptions
from backbone_lab.options.settings import Settings
from backbone_lab.scenario.limits import obstacle
from backbone_lab.scenario.plan import Plan
from backbone_lab.scenario.scenario import Scenario
from backbone_node.firmware.settings import PROTOCOLS


def alternatives(scenario: Scenario) -> list[Plan]:
    """The same network under each built-in protocol and schedule.

    One that never returns is an alternative only in a run that has a duration, and suits it.
    """
    settings = scenario.settings
    return [
        Plan(scenario.under(replace(settings, protocol=name, schedule=schedule)))
        for name in PROTOCOLS
        if _is_alternative(name, settings)
        for schedule in protocols.protocol(name).schedules or [settings.schedule]
    ]


def _is_alternative(name: str, settings: Settings) -> bool:
    if name == settings.protocol:
        return True
    if protocols.protocol(name).default_duration and settings.duration is None:
        return False
    try:
        protocols.check_options(protocols.with_one_service(replace(settings, protocol=name)))
    except InputError:
        return False
    return True


def plan_document(plan: Plan, options: RunOptions) -> dict[str, Any]:
    """What `backbone plan --json` prints."""
    scenario, network = plan.scenario, plan.scenario.network
    slot_s, counts = scenario.settings.round_s, scenario.grades.counts
    return {
        "nodes": network.size,
        "edges": network.edges,
        "links": counts["links"],
        **{f"{kind}_links": counts[kind] for kind in ("good", "usable", "grey", "one_way")},
        "max_degree": network.max_degree,
        "mean_degree": round(float(network.degrees.mean()), 2),
        "components": network.components,
        "dimensions": scenario.dimensions,
        "label_space": str(scenario.deployment.label_space),
        "range": scenario.range,
        "slot_seconds": slot_s,
        # Here a slot is a length, not a pace.
        **_cost(plan, replace(options, slot=None), slot_s),
        "stages": [{"name": name, "rounds": rounds} for name, rounds in plan.stages or ()],
        # An alternative is out only if no mode can run it.
        "alternatives": [
            _cost(other, RunOptions(mode="embedded"), slot_s) for other in alternatives(scenario)
        ],
    }


def _cost(plan: Plan, options: RunOptions, slot_s: float) -> dict[str, Any]:
    settings = plan.scenario.settings
    return {
        "protocol": settings.protocol,
        "schedule": protocols.schedule_of(settings),
        "rounds": plan.rounds,
        "seconds_on_air": None if plan.rounds is None else plan.rounds * slot_s,
        "payload_bytes": plan.payload_bytes,
        "forever": plan.is_forever and plan.is_endless,
        "guarantee": plan.guarantee,
        "refused": obstacle(plan, options),
    }
