import shlex
from pathlib import Path

from backbone_lab.cli.common import DeploymentFile
from backbone_lab.options.settings import Settings
from backbone_lab.options.targets import ComposeOptions
from backbone_lab.output.terminal import say, tell

EXAMPLES = ("backbone compose field.csv --protocol lean --out project",)


def compose(file: DeploymentFile = None, *, settings: Settings, options: ComposeOptions) -> None:
    """Write a Docker Compose project, with a service for each node."""
    from backbone_lab.cli.display import headline, load_plan, short_name
    from backbone_lab.targets.compose import write_project
    from backbone_lab.targets.compose.project import stays_up
    from backbone_lab.targets.compose.services import start_command

    plan = load_plan(file, settings)
    tell(headline(plan.scenario))
    folder = Path(options.out or f"compose-{short_name(plan.scenario)}")
    for note in write_project(folder, file, settings, plan, options):
        tell(f"note: {note}")
    say(f"wrote {folder}. To run it:")
    target = f"./{folder}" if str(folder).startswith("-") else str(folder)
    say(f"cd {shlex.quote(target)} && {start_command(stays_up(plan))}")
