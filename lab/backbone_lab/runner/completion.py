"""Whether a run came to its proper end."""

from collections.abc import Sequence

from backbone_lab.output.terminal import counted, duration
from backbone_lab.protocols import mesh
from backbone_lab.results.history import History
from backbone_lab.results.result import Check, NodeResult, Result
from backbone_lab.scenario.plan import Plan
from backbone_medium.wording import some


def completion(nodes: Sequence[NodeResult], rounds: int, planned: int | None) -> Check:
    lost = [node.id for node in nodes if node.lost]
    silent = [node.id for node in nodes if not node.finished and not node.lost]
    if silent or len(lost) == len(nodes):
        ids = tuple(silent or lost)
        return Check("completion", False, f"no usable report from {some(ids, 'node')}", nodes=ids)
    if planned is not None and rounds != planned:
        return Check("completion", False, f"{rounds:,} rounds, but the plan has {planned:,}")
    detail = f"{counted(len(nodes) - len(lost), 'node')} reported after {counted(rounds, 'round')}"
    detail += "" if planned is None else ", as planned"
    return Check("completion", True, detail + (f"; lost {some(lost, 'node')}" if lost else ""))


def cut_short_completion(plan: Plan, result: Result) -> Check | None:
    """For a protocol that should return. None unless its duration stopped it before that."""
    running = tuple(node.id for node in result.nodes if not node.finished and not node.lost)
    if not running or not (plan.is_forever or result.rounds == plan.end_round):
        return None
    detail = f"cut short after {_length(plan, result)}, with {some(running, 'node')} still running"
    if plan.needed_rounds:
        detail += f": it needs a --duration of {plan.needed_rounds:,} rounds, or none"
    return Check("completion", False, detail, nodes=running)


def endless_completion(plan: Plan, result: Result, history: History) -> Check:
    lost = tuple(node.id for node in result.nodes if node.lost)
    if len(lost) == len(result.nodes):
        return Check(
            "completion", False, f"no node had power after {_length(plan, result)}", nodes=lost
        )
    if idle := mesh.idle_services(plan.scenario.settings, history, len(result.nodes)):
        detail = f"cut short after {_length(plan, result)}, before --then {idle[0]} sent anything"
        return Check("completion", False, detail)
    detail = f"ran for {_length(plan, result)}"
    if lost:
        detail += f"; {some(lost, 'node')} had no power then"
    if not (history.validity or history.readings or history.broadcasts):
        detail += ". No node logged a role, a reading or a broadcast, so nothing else is judged"
    return Check("completion", True, detail)


def _length(plan: Plan, result: Result) -> str:
    seconds = result.rounds * plan.scenario.settings.round_s
    return f"{counted(result.rounds, 'round')} ({duration(seconds)})"
