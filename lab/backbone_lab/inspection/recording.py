"""A run folder, opened for questions."""

import os
from functools import cached_property
from pathlib import Path

from backbone_lab.errors import InputError
from backbone_lab.inspection.wording import gist
from backbone_lab.results.folder import MEDIUM_LOG, TRACE, is_live, open_run
from backbone_lab.results.logs import has_logs, read_log
from backbone_lab.results.result import built_by, inputs_of
from backbone_lab.results.rounds import END_OF_TIME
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
        self.trace = folder / TRACE if os.path.isfile(folder / TRACE) else None

    @property
    def concluded(self) -> bool:
        """False while result.json is still the blank that a run writes first."""
        return bool(self.result.digest)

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
            lines = read_log(self.folder, (MEDIUM_LOG,))
            starts = [(s["stage"], s["round"]) for s in lines if s["event"] == "stage_started"]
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
        if self.live or not self.concluded:
            return f"the trace has only the first {end:,} rounds: {self.state()}"
        if end >= result.rounds:
            return None
        why = "it reached its size limit" if end == result.traced_rounds else "it was cut short"
        return f"the trace has only the first {end:,} of {result.rounds:,} rounds: {why}"
