from pathlib import Path

from backbone_lab.cli.common import DeploymentFile
from backbone_lab.options.energy import ENERGY_OPTIONS
from backbone_lab.options.settings import Settings
from backbone_lab.options.targets import ProvisionOptions
from backbone_lab.output.files import save
from backbone_lab.output.terminal import say, table

EXAMPLES = ("backbone provision field.csv --protocol lean --mtu 100 --out boards",)
UNUSED = (
    "crash",
    "loss",
    "jam",
    "boot",
    "boot_spread",
    "heal_time",
    "min_delivery",
    *ENERGY_OPTIONS,
)


def provision(
    file: DeploymentFile = None, *, settings: Settings, options: ProvisionOptions
) -> None:
    """Write each node's knowledge, and the MicroPython library, for boards."""
    from backbone_lab.cli.display import headline, load_plan
    from backbone_lab.targets.boards import INDEX, PACKAGE, library_files, node_files

    plan, out = load_plan(file, settings), Path(options.out)
    nodes, library = node_files(plan), library_files(options.mpy)
    save({out / name: data for name, data in (nodes | library).items()}, options.overwrite)
    largest = max(len(data) for name, data in nodes.items() if name != INDEX)
    rows = [
        (f"{out / 'nodes'}/", f"one file for each node, of at most {largest:,} bytes"),
        (str(out / INDEX), "which file is whose"),
        (str(out / PACKAGE), "the library, for `mpremote mip install`"),
    ]
    say(f"{headline(plan.scenario)}\n{table(rows, '<<')}")
