from pathlib import Path
from typing import Annotated

from typer import Option

from backbone_lab.cli.common import DeploymentFile
from backbone_lab.options.settings import Settings
from backbone_lab.output.files import save
from backbone_lab.output.terminal import say, table


def provision(
    file: DeploymentFile = None,
    *,
    settings: Settings,
    out: Annotated[Path, Option(metavar="DIR", help="Where to write.")] = Path("boards"),
    mpy: Annotated[bool, Option("--mpy", help="Compile the library with mpy-cross.")] = False,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace files.")] = False,
) -> None:
    """Write each node's knowledge, and the MicroPython library, for boards."""
    from backbone_lab.cli.display import headline, load_plan
    from backbone_lab.targets.boards import INDEX, PACKAGE, library_files, node_files

    plan = load_plan(file, settings)
    nodes, library = node_files(plan), library_files(mpy)
    save({out / name: data for name, data in (nodes | library).items()}, overwrite)
    largest = max(len(data) for name, data in nodes.items() if name != INDEX)
    rows = [
        (f"{out / 'nodes'}/", f"one file for each node, of at most {largest:,} bytes"),
        (str(out / INDEX), "which file is whose"),
        (str(out / PACKAGE), "the library, for `mpremote mip install`"),
    ]
    say(f"{headline(plan.scenario)}\n{table(rows, '<<')}")
