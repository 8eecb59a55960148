"""What a run would cost, worked out without running it."""

from dataclasses import replace
from typing import Any

from backbone_lab.options.running import RunOptions, slot_seconds
from backbone_lab.options.settings import SCHEDULES
from backbone_lab.scenario.limits import obstacle
from backbone_lab.scenario.scenario import Scenario
from backbone_node.firmware.settings import PROTOCOLS

DEFAULT_SLOT_S = 0.01


def variants(scenario: Scenario) -> list[Scenario]:
    """The same network under each built-in protocol and schedule."""
    others = [scenario.variant(protocol=name) for name in PROTOCOLS if name != "paper"]
    return [scenario.variant(protocol="paper", schedule=name) for name in SCHEDULES] + others


def plan(scenario: Scenario, options: RunOptions) -> dict[str, Any]:
    """The document of `backbone plan --json`."""
    degrees, slot_s = scenario.network.degrees, slot_seconds(options.slot) or DEFAULT_SLOT_S
    # An alternative is out only if no mode can run it. Here a slot is a length, not a pace.
    chosen = _cost(scenario, replace(options, slot=None), slot_s)
    return {
        "nodes": len(degrees),
        "edges": scenario.network.edges,
        "max_degree": scenario.max_degree,
        "mean_degree": round(float(degrees.mean()), 2),
        "components": scenario.components,
        "dimensions": scenario.dimensions,
        "label_space": str(scenario.deployment.label_space),
        "range": scenario.model.range,
        "slot_seconds": slot_s,
        **chosen,
        "stages": [{"name": name, "rounds": rounds} for name, rounds in scenario.stages or ()],
        "alternatives": [
            _cost(other, RunOptions(mode="embedded"), slot_s) for other in variants(scenario)
        ],
    }


def _cost(scenario: Scenario, options: RunOptions, slot_s: float) -> dict[str, Any]:
    settings, rounds = scenario.settings, scenario.rounds
    return {
        "protocol": settings.protocol,
        "schedule": settings.schedule if settings.protocol == "paper" else None,
        "rounds": rounds,
        "seconds_on_air": None if rounds is None else rounds * slot_s,
        "payload_bytes": scenario.payload_bytes,
        "guarantee": _guarantee(scenario),
        "refused": obstacle(scenario, options),
    }


def _guarantee(scenario: Scenario) -> str:
    """Discovery and the services use hashed steps, whose delivery is not proven."""
    words = scenario.protocol.guarantee(scenario.knowledge(0))
    if scenario.settings.discover:
        words += ", if discovery finds every link"
    return f"{words}; {scenario.settings.then} is only checked" if scenario.settings.then else words
