"""Which checks a run must pass."""

from collections.abc import Sequence

from backbone_lab.checks import backbone, properties
from backbone_lab.checks.evidence import Evidence
from backbone_lab.checks.replay import replay_checks
from backbone_lab.checks.services import service_checks
from backbone_lab.output.terminal import counted
from backbone_lab.results.folder import TRACE
from backbone_lab.results.result import Check, NodeResult, Result, inputs_of
from backbone_lab.scenario.scenario import Scenario
from backbone_medium.wording import some


def judge(scenario: Scenario, nodes: Sequence[NodeResult], rounds: int) -> list[Check]:
    """Nodes that were lost are left out: the checks judge the survivors, on their own graph."""
    evidence = Evidence(nodes, scenario.network.adjacency, scenario.dimensions)
    checks = [_completion(nodes, rounds, scenario.rounds)]
    bounds = scenario.protocol.bounds(scenario.dimensions)
    if evidence.nodes and (bounds or evidence.in_backbone.any()):
        checks += [backbone.domination(evidence), backbone.connectivity(evidence)]
    if evidence.nodes and bounds:
        measures = (properties.degree, properties.stretch, properties.size)
        checks += [measure(evidence, bounds) for measure in measures]
        checks += scenario.protocol.checks(evidence)
    if evidence.nodes:
        settings, lost = scenario.settings, {node.id for node in nodes if not node.finished}
        expected = ["discovery"] * settings.discover + ([settings.then] if settings.then else [])
        checks += service_checks(evidence, lost, expected)
    return checks


def verify(result: Result) -> list[Check]:
    """Judge a recorded run afresh, and replay as much of it as its trace covers."""
    scenario = Scenario(*inputs_of(result))
    checks = [] if result.status == "aborted" else judge(scenario, result.nodes, result.rounds)
    if result.folder and (result.traced_rounds is not None or (result.folder / TRACE).exists()):
        checks += replay_checks(result.folder / TRACE, result, scenario.model, scenario.faults)
    return checks


def _completion(nodes: Sequence[NodeResult], rounds: int, planned: int | None) -> Check:
    lost = [node.id for node in nodes if node.lost]
    silent = [node.id for node in nodes if not node.finished and not node.lost]
    if silent or len(lost) == len(nodes):
        return Check("completion", False, f"no usable report from {some(silent or lost, 'node')}")
    if planned is not None and rounds != planned:
        return Check("completion", False, f"{rounds:,} rounds, but the plan has {planned:,}")
    detail = f"{counted(len(nodes) - len(lost), 'node')} reported after {counted(rounds, 'round')}"
    detail += "" if planned is None else ", as planned"
    return Check("completion", True, detail + (f"; lost {some(lost, 'node')}" if lost else ""))
