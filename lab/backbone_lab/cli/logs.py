import json
from typing import Annotated

import typer

from backbone_lab.cli.common import AsJson, Rounds, RunFolder, or_latest
from backbone_lab.output.terminal import one_line, tell

Nodes = Annotated[list[str] | None, typer.Option(metavar="ID", help="Only this node's events.")]
Stages = Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only this stage.")]
Events = Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only this event.")]
Follow = Annotated[bool, typer.Option("--follow", "-f", help="Go on until the run ends.")]


def logs(
    folder: RunFolder = None,
    node: Nodes = None,
    stage: Stages = None,
    event: Events = None,
    rounds: Rounds = None,
    follow: Follow = False,
    as_json: AsJson = False,
) -> None:
    """Print the events of the medium and of every node, in round order."""
    from backbone_lab.inspection import log_view
    from backbone_lab.results.folder import beginning_gone, kept_from
    from backbone_lab.results.logs import read_log
    from backbone_lab.results.rounds import parse_rounds

    parse_rounds(rounds, None)  # refuse it before any wait
    folder, ids = or_latest(folder), node or []
    if follow:
        log_view.wait_for_run(folder)
    recording = log_view.open_if_readable(folder)
    span = parse_rounds(rounds, recording.settings.round if recording else None)
    if recording:
        ids = [recording.ids[recording.index_of(each)] for each in ids]
    choice = log_view.LogFilter({"node": ids, "stage": stage or [], "event": event or []})
    if (gone := beginning_gone(folder)) and span.start < kept_from(folder):
        tell(f"note: {gone}")
    if recording and recording.concluded and span.start > recording.result.rounds:
        tell(f"note: the run ended in round {recording.result.rounds:,}, before that span")
    lines = choice.apply(read_log(folder, rounds=span, mentioning=choice.words, follow=follow))
    for text in map(json.dumps, lines) if as_json else log_view.for_people(recording, lines):
        print(text, flush=follow)
    for miss in choice.misses(read_log(folder)) if rounds is None else ():
        tell(one_line(f"note: {miss}"))
    if recording and not recording.concluded:
        latest = log_view.open_if_readable(folder)  # the run may have ended meanwhile
        if latest and not latest.concluded:
            tell(f"note: {latest.state()}")
