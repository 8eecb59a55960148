import typer

from backbone_lab.cli.common import EXIT_STATUS, Rounds, RunFolder, or_latest
from backbone_lab.output.terminal import say, tell


def verify(folder: RunFolder = None, rounds: Rounds = None) -> None:
    """Check a recorded run afresh, and replay its trace against the SINR rule."""
    from backbone_lab.cli.display import check_table
    from backbone_lab.inspection.recording import Recording
    from backbone_lab.results.folder import latest_rounds, open_run
    from backbone_lab.runner import verdict

    folder = or_latest(folder)
    result = open_run(folder)
    if rounds is None and latest_rounds(folder).start:
        tell("note: replaying all of a long run takes a while: --rounds chooses a span")
    checks, notes = verdict.verify(
        result, None if rounds is None else Recording(folder).span(rounds)
    )
    for note in notes:
        tell(f"note: {note}")
    if checks:
        say(check_table(checks))
    passed = all(check.ok for check in checks)
    status = "aborted" if result.status == "aborted" else "ok" if passed else "failed"
    say(f"aborted: {result.reason}" if status == "aborted" else status)
    raise typer.Exit(EXIT_STATUS[status])
