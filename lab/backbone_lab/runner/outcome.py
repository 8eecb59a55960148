"""Turn a session's books into a result, which is aborted until it has been judged."""

import math
from dataclasses import asdict, replace
from pathlib import Path

from backbone_lab.results.result import NodeResult, Result, StageResult, inputs_of, with_role
from backbone_lab.scenario.plan import Plan
from backbone_medium.recording.digest import Digest
from backbone_medium.rounds.session import Session
from backbone_node.firmware.settings import PROTOCOLS

UNFINISHED = "the run has not finished: it is still going, or its medium was killed"


def blank_result(plan: Plan, folder: Path | None) -> Result:
    deployment = plan.scenario.deployment
    positions = (
        None if math.isnan(row[0]) else tuple(row) for row in deployment.positions.tolist()
    )
    return Result(
        status="aborted",
        reason=UNFINISHED,
        range=plan.scenario.range,
        rounds=0,
        transmissions=0,
        digest="",
        stages=(),
        checks=(),
        nodes=tuple(map(NodeResult, deployment.ids, deployment.labels, positions)),
        notes=plan.notes,
        traced_rounds=None,
        folder=folder,
        _deployment=deployment,
        _settings=plan.scenario.settings,
    )


def result_so_far(blank: Result, session: Session, digest: Digest) -> Result:
    nodes = tuple(_reported(node, index, session) for index, node in enumerate(blank.nodes))
    return replace(
        blank,
        rounds=session.clock.now,
        transmissions=sum(stage.transmissions for stage in session.stages),
        digest=digest.hex(),
        stages=tuple(StageResult(**asdict(stage)) for stage in session.stages),
        nodes=nodes,
        _built_by=_builder(inputs_of(blank)[1].protocol, nodes, session),
    )


def _builder(protocol: str, nodes: tuple[NodeResult, ...], session: Session) -> str | None:
    """Under a user's protocol: the built-in one that every node's backbone names, else its own."""
    claims = [session.reports[i].get("backbone") for i, node in enumerate(nodes) if node.finished]
    if protocol in PROTOCOLS or all(claim is None for claim in claims):
        return None
    named = [isinstance(claim, dict) and claim.get("built_by") for claim in claims]
    return next((name for name in PROTOCOLS if named.count(name) == len(named)), protocol)


def _reported(node: NodeResult, index: int, session: Session) -> NodeResult:
    if index not in session.reports:
        lost = (
            "at round {}: {}".format(*session.dropped[index]) if index in session.dropped else None
        )
        is_off = not session.clock.is_on(index)
        return replace(node, lost=lost or ("at round 0: it never booted" if is_off else None))
    sections = dict(session.reports[index])
    claim = sections.pop("backbone", {"role": "member"})
    node = replace(node, report=sections, finished=True)
    try:
        return with_role(node, claim)
    except (KeyError, TypeError, ValueError):
        return replace(node, report=session.reports[index], finished=False)
