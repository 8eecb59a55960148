from pathlib import Path

from backbone_lab.cli.common import DeploymentFile
from backbone_lab.errors import InputError
from backbone_lab.options.energy import ENERGY_OPTIONS
from backbone_lab.options.settings import Settings
from backbone_lab.options.targets import ProvisionOptions
from backbone_lab.output.files import save
from backbone_lab.output.terminal import counted, say, table

EXAMPLES = (
    "backbone provision --nodes 10 --protocol examples/sensor.py:sensor",
    "backbone provision --hardware-labels --protocol mesh --then collect --period 600",
    "backbone provision field.csv --protocol lean --mtu 100 --out boards",
)
UNUSED = ("crash", "loss", "jam", "boot", "boot_spread", "heal_time", *ENERGY_OPTIONS)


def provision(
    file: DeploymentFile = None, *, settings: Settings, options: ProvisionOptions
) -> None:
    """Write each node's knowledge, and the MicroPython library, for boards."""
    from backbone_lab.cli.display import headline, load_plan, warn
    from backbone_lab.targets import boards
    from backbone_lab.targets.own_protocol import find_protocol

    if options.nodes is None and not options.hardware_labels:
        plan = load_plan(file, settings)
        title = headline(plan.scenario)
    elif file is not None:
        raise InputError("give either a deployment file, or --nodes or --hardware-labels")
    else:
        plan = boards.plan_without_positions(settings, options)
        warn(boards.idle_notes(plan, settings))
        count = (
            "any number of boards"
            if options.hardware_labels
            else counted(options.nodes or 0, "board")
        )
        title = (
            f"{count} on mesh network {settings.network}; {boards.sink_file(plan)} is the sink's"
        )

    own = find_protocol(settings.protocol) if ":" in settings.protocol else None
    nodes = boards.node_files(plan, own and own.name, options.hardware_labels)
    library, out = boards.library_files(options.mpy, own and own.sources), Path(options.out)
    save({out / name: data for name, data in (nodes | library).items()}, options.overwrite)

    warn(boards.frame_notes(plan))
    largest = max(len(data) for name, data in nodes.items() if name != boards.INDEX)
    files = (
        "the sink's file and the others'" if options.hardware_labels else "one file for each node"
    )
    rows = [
        (f"{out / 'nodes'}/", f"{files}, of at most {largest:,} bytes"),
        (str(out / boards.INDEX), "which file is whose"),
        (str(out / boards.PACKAGE), "the library, for `mpremote mip install`"),
    ]
    if own and own.sources:
        rows.append(("", f"with your {', '.join(own.sources)}"))
    elif own and not own.name.startswith("backbone_node"):
        warn([f"{own.name} is not in the working directory, so copy it to the boards yourself"])
    say(f"{title}\n{table(rows, '<<')}")
