"""What the user sees of a run while it goes."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from backbone_lab.checks.history.uptime import CRUMBS, INVALID, VALID
from backbone_lab.cli.display import headline
from backbone_lab.inspection.wording import gist
from backbone_lab.output.terminal import duration, one_line, printable, tell
from backbone_lab.scenario.plan import Plan
from backbone_medium.rounds.session import Session

if TYPE_CHECKING:
    from rich.progress import Progress

_REDRAW_INTERVAL_S = 0.1
_MOST_TOLD = 100  # lines of each kind
_VERDICTS = {
    VALID: "the backbone is valid",
    INVALID: "the backbone is not valid",
    CRUMBS: "good links leave the network in crumbs",
}


class Reporter:
    """A line for each stage, lost node and outage. On a terminal, a bar for the stage at hand."""

    def __init__(self, plan: Plan, bar: "Progress") -> None:
        self._plan, self._bar = plan, bar
        self._task = bar.add_task("starting", total=None)
        self._stages_told = self._verdicts_told = 0
        self._losses_told: set[tuple[int, int]] = set()
        self._told_dead: set[int] = set()
        self._drawn_at_s = 0.0

    def on_advance(self, session: Session) -> None:
        while self._stages_told < len(session.stages):
            stage = session.stages[self._stages_told]
            tell(f"round {stage.first_round:,}: {stage.name}")
            self._stages_told += 1
        if self._told_dead:
            self._tell_returns(session)
        if session.dropped and len(self._losses_told) <= _MOST_TOLD:
            self._tell_loss(session)
        if session.stages and time.monotonic() > self._drawn_at_s + _REDRAW_INTERVAL_S:
            self._drawn_at_s = time.monotonic()
            self._draw(session)

    def on_verdict(self, event: str, round: int, fields: dict[str, Any]) -> None:
        if self._verdicts_told < _MOST_TOLD:
            verdict = ": ".join(filter(None, [_VERDICTS[event], fields.get("cause")]))
            tell(one_line(f"round {round:,} ({self._time(round)}): {verdict}"))
        elif self._verdicts_told == _MOST_TOLD:
            tell(f"more outages follow: `backbone logs --event {INVALID}` lists them all")
        self._verdicts_told += 1

    def _tell_loss(self, session: Session) -> None:
        """The session calls at each loss, so only its latest can be new."""
        node, (round, cause) = next(reversed(session.dropped.items()))
        if (node, round) in self._losses_told:
            return
        self._losses_told.add((node, round))
        if len(self._losses_told) > _MOST_TOLD:
            tell("more nodes are lost: `backbone logs --event node_lost` lists them all")
        else:
            tell(one_line(f"round {round:,}: lost node {session.names.ids[node]}: {gist(cause)}"))
            self._told_dead.add(node)

    def _tell_returns(self, session: Session) -> None:
        for node in sorted(self._told_dead.difference(session.dropped)):
            self._told_dead.remove(node)
            round, node_id = session.clock.origin(node), session.names.ids[node]
            tell(one_line(f"round {round:,}: node {node_id} boots again"))

    def _draw(self, session: Session) -> None:
        plan, stage, now = self._plan, session.stages[-1], session.clock.now
        if plan.is_endless:
            name, total, done = self._time(now), plan.end_round, now
        else:
            name, total, done = stage.name, dict(plan.stages or ()).get(stage.name), stage.rounds
        self._bar.update(self._task, description=printable(name), total=total, completed=done)

    def _time(self, rounds: int) -> str:
        return duration(rounds * self._plan.scenario.settings.round_s)


@contextmanager
def progress(plan: Plan) -> Iterator[Reporter]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    tell(headline(plan.scenario))
    if plan.is_forever and plan.is_endless:
        tell("Ctrl-C ends the run with its verdict")
    with Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TextColumn("{task.completed:,} rounds"),
        TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        disable=not sys.stderr.isatty(),
    ) as bar:
        yield Reporter(plan, bar)
