"""Give a run's events to the judge of its history: as the run goes, or from its logs."""

from dataclasses import fields, replace
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from backbone_lab import protocols
from backbone_lab.checks.history.claims import Air
from backbone_lab.checks.history.terms import Terms
from backbone_lab.checks.history.topology import Topology
from backbone_lab.checks.history.tracker import NODE_EVENTS, POWER_EVENTS, Tracker
from backbone_lab.checks.history.uptime import Announcer
from backbone_lab.options.timing import HEAL_ROUNDS
from backbone_lab.protocols.inputs import Inputs
from backbone_lab.results.folder import kept_from
from backbone_lab.results.history import History
from backbone_lab.results.logs import Line, has_logs, read_log
from backbone_lab.results.result import Check, Result
from backbone_lab.scenario.plan import Plan
from backbone_medium.arrays import Floats
from backbone_medium.recording.radio_time import RadioMeter
from backbone_medium.rounds.events import Logged
from backbone_medium.rounds.session import Session
from backbone_medium.wording import some
from backbone_node.firmware.settings import PROTOCOLS

GRADING_ROUNDS = 100  # between two gradings of links that keep changing


class LiveHistory:
    """Give the session `air` as a recorder and `on_event` as its listener. Then call `follow`."""

    def __init__(self, plan: Plan, meter: RadioMeter, on_verdict: Announcer | None) -> None:
        self.air = Air(len(plan.scenario.deployment))
        self._plan, self._meter, self._on_verdict = plan, meter, on_verdict
        self._due: set[int] = set()

    def follow(self, session: Session) -> None:
        self._session = session
        self._tracker = new_tracker(
            self._plan, air=self.air, on_s=self._on_s, announce=self._announce
        )
        self._judge_after(0)

    def on_event(self, event: Logged) -> None:
        if _give(self._tracker, event.name, event.node, event.round, event.fields, event.by_medium):
            self._judge_after(self._tracker.next_change)

    def added_to(self, result: Result) -> Result:
        """Nodes that are still running count as finished, in their last roles.

        If some have returned and none is running, the run is an ordinary one and has no history.
        """
        is_running = [not node.finished and not node.lost for node in result.nodes]
        if not any(is_running) and any(node.finished for node in result.nodes):
            return result
        history = self._tracker.finish(result.rounds, _needs_roles(self._plan))
        nodes = (
            replace(node, role=role, finished=node.finished or runs)
            for node, role, runs in zip(result.nodes, self._tracker.roles, is_running, strict=True)
        )
        return replace(result, nodes=tuple(nodes), history=history)

    def _judge_after(self, round: int) -> None:
        """So the log learns of a verdict one round later, whatever the windows are."""
        if round not in self._due:
            self._due.add(round)
            self._session.call_at(round + 1, self._judge)

    def _judge(self) -> None:
        tracker, now = self._tracker, self._session.clock.now
        self._due.discard(now - 1)
        tracker.advance(now)
        if now == tracker.uptime.settled and tracker.duty_cycle:
            tracker.duty_cycle.start(now)
        elif now < tracker.uptime.settled:
            self._judge_after(tracker.uptime.settled - 1)
        self._judge_after(tracker.next_change)

    def _on_s(self) -> Floats:
        self._session.flush()
        return self._meter.times(self._plan.scenario.settings.round_s).on_s

    def _announce(self, event: str, round: int, fields: dict[str, Any]) -> None:
        self._session.log(event, since=round, **fields)
        if self._on_verdict:
            self._on_verdict(event, round, fields)


def rejudged(plan: Plan, result: Result, recorded: History) -> tuple[Result, Check, list[str]]:
    """The result with the history that its logs tell, whether the two agree, and any notes."""
    folder, notes = result.folder, []
    if folder and has_logs(folder) and not kept_from(folder):
        found, source = _from_logs(plan, folder, result.rounds, recorded), "the logs"
    else:
        found, source = _from_last_roles(plan, result, recorded), "the nodes' last roles"
        notes.append("the logs' beginning is gone, so only the end of the history is judged afresh")
    names = [each.name for each in fields(History)]
    differing = [name for name in names if getattr(found, name) != getattr(recorded, name)]
    detail = f"differs from {source} in {some(differing)}" if differing else f"agrees with {source}"
    check = Check("history", not differing, f"the recorded history {detail}")
    return replace(result, history=found), check, notes


def _from_logs(plan: Plan, folder: Path, rounds: int, recorded: History) -> History:
    """What only the medium knew stays as recorded: radio time, and claims that no frame carried."""
    tracker = new_tracker(plan)
    index_of = {node_id: index for index, node_id in enumerate(plan.scenario.deployment.ids)}
    lines = read_log(folder, rounds=range(rounds + 1))
    for round, group in groupby(lines, itemgetter("round")):
        by_node: dict[int, list[Line]] = {}
        for line in group:
            if line["node"] in index_of:
                by_node.setdefault(index_of[line["node"]], []).append(line)
        for node in sorted(by_node):
            for line in _as_they_happened(by_node[node]):
                _give(tracker, line["event"], node, round, line, "timestamp" in line)
    found = tracker.finish(rounds, _needs_roles(plan))
    kept = {name: getattr(recorded, name) for name in ("radio_on_share", "member_radio_on_share")}
    for name in ("readings", "broadcasts"):
        if (ours := getattr(found, name)) and (theirs := getattr(recorded, name)):
            kept[name] = replace(ours, uncarried=theirs.uncarried)
    return replace(found, **kept)


def _as_they_happened(lines: list[Line]) -> list[Line]:
    """Of one node in one round: each of its lives logs after its boot, and before its loss."""
    own = [line for line in lines if "timestamp" not in line]
    ordered: list[Line] = []
    pending: list[Line] = []  # the medium's, since the latest boot
    taken = 0
    for line in (line for line in lines if "timestamp" in line):
        pending.append(line)
        if POWER_EVENTS.get(line["event"]):
            earlier = line.get("earlier_lines")
            until = earlier if isinstance(earlier, int) else taken
            ordered += own[taken:until] + pending
            pending, taken = [], until
    return ordered + own[taken:] + pending


def _from_last_roles(plan: Plan, result: Result, recorded: History) -> History:
    tracker = new_tracker(plan)
    tracker.skip_to(result.rounds)
    for index, node in enumerate(result.nodes):
        is_off = node.lost or node.report  # only one that has returned has a report
        tracker.power(result.rounds, index, "node_lost" if is_off else "node_booted")
        tracker.logged(result.rounds, index, "role_decided", {"role": node.role})
    end = tracker.finish(result.rounds, needs_roles=True)
    validity = recorded.validity
    if validity and end.validity:
        validity = replace(validity, unserved=end.validity.unserved)
    return replace(recorded, validity=validity, size=end.size, greedy_size=end.greedy_size)


def _give(
    tracker: Tracker, name: str, node: int, round: int, fields: dict[str, Any], by_medium: bool
) -> bool:
    """Returns whether the event is one that the tracker takes."""
    if by_medium and name in POWER_EVENTS:
        tracker.power(round, node, name)
    elif name in NODE_EVENTS:
        tracker.logged(round, node, name, fields)
    else:
        return False
    return True


def _needs_roles(plan: Plan) -> bool:
    return plan.scenario.settings.protocol in PROTOCOLS


def new_tracker(plan: Plan, **medium: Any) -> Tracker:
    scenario, settings = plan.scenario, plan.scenario.settings
    heal = settings.heal_time
    terms = Terms(
        ids=scenario.deployment.ids,
        starts_on=np.array(scenario.power.first_boots) == 0,
        powered_round=scenario.power.powered_round,
        heal_rounds=HEAL_ROUNDS if heal is None else settings.rounds_in(heal, "heal_time"),
        round_s=settings.round_s,
        sink=protocols.settings_reader(settings).sink(Inputs(settings, scenario.deployment)),
    )
    topology = Topology(scenario.grades, scenario.changes, scenario.faults.jammers, GRADING_ROUNDS)
    return Tracker(terms, topology, **medium)
