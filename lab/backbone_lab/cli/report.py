from pathlib import Path
from typing import Annotated

import typer

from backbone_lab.cli.common import Rounds, RunFolder, or_latest
from backbone_lab.errors import InputError
from backbone_lab.output.files import save
from backbone_lab.output.terminal import say, tell
from backbone_lab.report import GENERATOR


def report(
    folder: RunFolder = None,
    rounds: Rounds = None,
    svg: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the map alone, and write no page.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Where to write the page. Default: DIR/report.html."),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace a file that this command did not write.")
    ] = False,
) -> None:
    """Write a run's verdict, map and replay as one HTML page that works offline."""
    from backbone_lab.inspection.recording import Recording
    from backbone_lab.report.page import render_page
    from backbone_lab.report.picture import render_picture
    from backbone_lab.results.folder import REPORT

    if svg and out:
        raise InputError("give either --svg or --out")
    folder = or_latest(folder)
    recording = Recording(folder)
    path = svg or out or folder / REPORT
    if (svg or out) and not overwrite and _is_someone_elses(path):
        raise InputError(f"{path} exists and is not a report: choose another, or add --overwrite")
    span = recording.quick_span(rounds)
    content, omissions = (
        (render_picture(recording, span), []) if svg else render_page(recording, span)
    )
    save({path: content}, overwrite=True)
    for note in filter(None, [recording.state(), *omissions]):
        tell(f"note: {note}")
    say(f"{'map' if svg else 'report'}: {path}")


def _is_someone_elses(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            head = file.read(500)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    return bool(head) and GENERATOR.encode() not in head
