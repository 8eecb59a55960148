"""Which checks a run must pass."""

from contextlib import suppress
from pathlib import Path

from backbone_lab import protocols
from backbone_lab.checks import backbone, links, properties
from backbone_lab.checks.evidence import Evidence
from backbone_lab.checks.history.verdict import history_checks
from backbone_lab.checks.observer import Observer
from backbone_lab.checks.recorded import trace_checks
from backbone_lab.protocols.info import ProtocolInfo, ServiceInfo
from backbone_lab.results.folder import kept_from, trace_of
from backbone_lab.results.result import Check, Result, built_by, inputs_of
from backbone_lab.results.rounds import ALL_ROUNDS
from backbone_lab.runner.completion import completion, cut_short_completion, endless_completion
from backbone_lab.runner.history import rejudged
from backbone_lab.scenario.plan import Plan
from backbone_lab.scenario.scenario import Scenario
from backbone_medium.errors import TraceError
from backbone_medium.wording import some


def new_observer(plan: Plan) -> Observer:
    openings = {name: each.opening_stage or name for name, each in protocols.services().items()}
    return Observer(plan.scenario.grades.links, openings)


def judge(plan: Plan, result: Result, observer: Observer | None) -> list[Check]:
    """Nodes that were lost are left out: the checks judge the survivors, on their own graph."""
    if result.history:
        settings = plan.scenario.settings
        run_s = result.rounds * settings.round_s
        whole = history_checks(result.history, run_s, len(result.nodes), settings.min_delivery)
        return [endless_completion(plan, result, result.history), *whole]
    if cut_short := cut_short_completion(plan, result):
        return [cut_short]
    grades = plan.scenario.grades_after(result.rounds)
    usable = None if grades.is_disk else grades.usable.adjacency
    evidence = Evidence(result.nodes, grades.good.adjacency, plan.scenario.dimensions, usable)
    is_unplanned = plan.scenario.power.last_boot or _has_outdated_service(plan, result)
    planned_rounds = None if is_unplanned else plan.needed_rounds
    checks = [completion(result.nodes, result.rounds, planned_rounds)]
    if not evidence.nodes:
        return checks
    if builder := built_by(result):
        info = protocols.protocol(builder)
        found = _backbone_checks(evidence, info)
        if not grades.is_disk:
            if not all(check.ok for check in found):
                causes = links.changes(plan.scenario.grades, grades)
                found += causes or [links.assumptions(builder, grades)] * info.needs_disk
            found.insert(0, links.link_quality(evidence, grades))
        checks += found
    for service in _services_used(plan, result):
        planned = service in plan.services
        checks.append(service.check.apply(service.name, evidence, observer, planned))
    return checks


def verify(result: Result, rounds: range | None = None) -> tuple[list[Check], list[str]]:
    """Judge a recorded run afresh and replay its trace. Also returns what that leaves out."""
    plan = Plan(Scenario.of(*inputs_of(result)))
    checks = []
    replayed, notes = trace_checks(result, plan.scenario.faults, rounds)
    trace = trace_of(result.folder) if result.folder and not kept_from(result.folder) else None
    if result.status != "aborted":
        services = [service.name for service in _services_used(plan, result)]
        observer = _observe(trace, plan, result) if trace and services else None
        if services and observer is None:
            notes.append(f"only the nodes' own reports are judged for {some(services)}")
        elif observer and (unmarked := [name for name in services if not observer.starts(name)]):
            notes.append(
                f"the trace marks no stage for {some(unmarked)}, so the nodes' own reports say "
                "who sent, and when"
            )
        if result.history and rounds not in (None, ALL_ROUNDS):
            notes.append("the history is the recorded one: it is judged afresh without --rounds")
        elif result.history:
            result, agreement, remarks = rejudged(plan, result, result.history)
            notes += remarks
            checks.append(agreement)
        checks += judge(plan, result, observer)
    return checks + replayed, notes


def _observe(trace: Path, plan: Plan, result: Result) -> Observer | None:
    """None unless the trace is whole. The replay names any damage."""
    observer = new_observer(plan)
    with suppress(TraceError, OSError, ValueError):
        if observer.read_trace(trace) == result.rounds:
            return observer
    return None


def _backbone_checks(evidence: Evidence, builder: ProtocolInfo) -> list[Check]:
    checks = [backbone.domination(evidence), backbone.connectivity(evidence)]
    bounds = builder.bounds(evidence.dimensions) if evidence.is_disk else None
    if bounds:
        checks += [properties.degree(evidence, bounds), properties.stretch(evidence, bounds)]
    return [*checks, properties.size(evidence, bounds), *builder.checks(evidence)]


def _has_outdated_service(plan: Plan, result: Result) -> bool:
    return any(s.check.is_outdated(s.name, node) for s in plan.services for node in result.nodes)


def _services_used(plan: Plan, result: Result) -> list[ServiceInfo]:
    """Those that the options ask for, and those that a user's protocol has called."""
    finished = [node for node in result.nodes if node.finished]
    return [
        service
        for name, service in protocols.services().items()
        if service in plan.services or any(service.check.is_reported(name, n) for n in finished)
    ]
