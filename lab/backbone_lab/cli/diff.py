from pathlib import Path
from typing import Annotated

import typer

from backbone_lab.output.terminal import one_line


def diff(
    one: Annotated[Path, typer.Argument(metavar="A", help="A run folder.")],
    other: Annotated[Path, typer.Argument(metavar="B", help="Another.")],
) -> None:
    """Show where two runs first part, and the roles that differ. Exits 1 if they differ."""
    from backbone_lab.inspection.differences import compare
    from backbone_lab.inspection.recording import Recording

    differs, lines = compare(Recording(one), Recording(other))
    print(*map(one_line, lines), sep="\n")
    raise typer.Exit(int(differs))
