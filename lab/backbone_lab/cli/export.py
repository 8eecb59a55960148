from pathlib import Path
from typing import Annotated

import typer

from backbone_lab.cli.common import RunFolder, or_latest
from backbone_lab.output.files import save
from backbone_lab.output.terminal import one_line, say, tell


def export(
    folder: RunFolder = None,
    formats: Annotated[
        list[str] | None,
        typer.Option(
            "--format", metavar="graphml|csv|geojson", help="May be repeated. Default: all."
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to write. Default: the run folder.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace files.")] = False,
) -> None:
    """Write a run's network and roles as GraphML, CSV and GeoJSON."""
    from backbone_lab.inspection.export import render
    from backbone_lab.results.folder import open_run
    from backbone_medium.wording import some

    folder = or_latest(folder)
    result = open_run(folder)
    files = {(out or folder) / name: text for name, text in render(result, formats or ()).items()}
    save(files, overwrite)
    if not result.ok:
        tell(f"note: this run's status is {result.status}, so its roles may not form a backbone")
    if lost := [node.id for node in result.nodes if node.lost]:
        tell(one_line(f"note: lost nodes are written as members: {some(lost)}"))
    for path in files:
        say(str(path))
