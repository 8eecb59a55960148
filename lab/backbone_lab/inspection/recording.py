"""A run folder, opened for questions."""

from functools import cached_property
from itertools import chain
from pathlib import Path

from backbone_lab import protocols
from backbone_lab.errors import InputError
from backbone_lab.inspection.wording import gist
from backbone_lab.output.terminal import counted
from backbone_lab.results.folder import (
    MEDIUM_LOG,
    beginning_gone,
    is_live,
    kept_from,
    latest_rounds,
    open_run,
    trace_of,
)
from backbone_lab.results.logs import has_logs, read_before, read_log
from backbone_lab.results.result import built_by, inputs_of
from backbone_lab.results.rounds import ALL_ROUNDS, END_OF_TIME, parse_rounds
from backbone_lab.scenario.scenario import Scenario
from backbone_medium.wording import some


class Recording:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.result = result = open_run(folder)
        self.live = is_live(folder)
        deployment, settings = inputs_of(result)
        self.settings = settings
        self.ids = deployment.ids
        self.id_of_label = dict(zip(deployment.labels, self.ids, strict=True))
        self.scenario = Scenario.of(deployment, settings)
        self.protocol = built_by(result) or settings.protocol
        self.trace = trace_of(folder)
        self.first = kept_from(folder)
        """The first round that logs and trace still have."""
        self.is_endless = protocols.is_endless(settings)

    @property
    def concluded(self) -> bool:
        """False while result.json is still the blank that a run writes first."""
        return bool(self.result.digest)

    def span(self, text: str | None) -> range:
        """The rounds that a user asks for. Refuses them if the folder can have none."""
        rounds, total = parse_rounds(text, self.settings.round), self.result.rounds
        if rounds.stop <= self.first:
            raise InputError(f"--rounds {text}: {beginning_gone(self.folder)}")
        if self.concluded and rounds.start >= total and rounds != ALL_ROUNDS:
            raise InputError(
                f"--rounds {text}: the run has {counted(total, 'round')}, from round 0"
            )
        return rounds

    def quick_span(self, text: str | None) -> range:
        """The same, but for a long run that never returns the default is only its end."""
        return latest_rounds(self.folder) if text is None and self.is_endless else self.span(text)

    def ends_after(self, rounds: range) -> bool:
        """Whether the result describes a later moment than their end."""
        return rounds.stop < (self.result.rounds if self.concluded else END_OF_TIME)

    def index_of(self, node_id: str) -> int:
        if (index := self.scenario.deployment.find(node_id)) is not None:
            return index
        alike = [each for each in self.ids if node_id.casefold() in each.casefold()]
        hint = f"perhaps {some(alike, most=5)}" if alike else f"it has {some(self.ids, most=5)}"
        raise InputError(f"{self.folder} has no node with the id {node_id!r}: {hint}")

    @cached_property
    def stages(self) -> list[tuple[str, range]]:
        """Each stage's name and rounds. A run that is live or was killed has them in its log."""
        starts = [(stage.name, stage.first_round) for stage in self.result.stages]
        if not self.concluded and has_logs(self.folder):
            folder, names, events = self.folder, (MEDIUM_LOG,), ("stage_started",)
            lines = chain(
                read_before(folder, 0, events, names), read_log(folder, names, mentioning=events)
            )
            starts = [(s["stage"], s["round"]) for s in lines if s["event"] in events]
        ends = [*(first for _, first in starts[1:]), END_OF_TIME]
        return [(name, range(first, end)) for (name, first), end in zip(starts, ends, strict=False)]

    def stage_at(self, round: int) -> str:
        return next((name for name, rounds in self.stages if round in rounds), "")

    def rounds_of(self, stage: str) -> range:
        known = dict(self.stages)
        if stage not in known:
            names = some(list(known), most=20) or "none"
            raise InputError(f"{self.folder} has no stage {stage!r}: it has {names}")
        return known[stage]

    def state(self) -> str | None:
        """What a reader should know if the run did not reach its end."""
        if self.live:
            return "the run is still going"
        if not self.concluded:
            return "the run was killed before it could write its result"
        reason = self.result.reason
        return f"the run was aborted: {gist(str(reason))}" if reason else None

    def trace_gap(self, end: int) -> str | None:
        """Why a trace that stops before round `end` does not tell the whole run, if it does not."""
        result = self.result
        if self.trace is None:
            return "the run has no trace"
        extent = f"ends after {end:,}" if self.first else f"has only the first {end:,}"
        if self.live or not self.concluded:
            return f"the trace {extent} rounds: {self.state()}"
        if end >= result.rounds:
            return None
        why = "it reached its size limit" if end == result.traced_rounds else "it was cut short"
        return f"the trace {extent} of {result.rounds:,} rounds: {why}"
