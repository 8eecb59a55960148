import signal

from backbone_lab.cli.common import DeploymentFile
from backbone_lab.errors import InputError
from backbone_lab.options.running import PrintOptions, ServeOptions
from backbone_lab.options.settings import Settings
from backbone_lab.output.terminal import tell

EXAMPLES = ("backbone medium field.csv --protocol lean --listen unix:medium.sock",)


def medium(
    file: DeploymentFile = None, *, settings: Settings, options: ServeOptions, output: PrintOptions
) -> None:
    """Serve one run to nodes that you start yourself."""
    from backbone_lab.cli.display import conclude, load_plan, with_folder
    from backbone_lab.cli.progress import progress
    from backbone_lab.runner.processes import medium_socket, serve
    from backbone_lab.runner.run import record
    from backbone_lab.scenario.limits import allow_sockets, obstacle
    from backbone_medium.rounds.session import Session

    plan = load_plan(file, settings)
    if refusal := obstacle(plan, options):
        raise InputError(refusal)
    allow_sockets(len(plan.scenario.deployment))

    def drive(session: Session) -> None:
        tell(f"waiting for {len(plan.scenario.deployment):,} nodes at {endpoint.address}")
        try:
            serve(plan, options, endpoint, session)
        finally:
            # A supervisor stops everything once a node exits. The verdict is still to be written.
            signal.signal(signal.SIGTERM, signal.SIG_IGN)

    with (
        medium_socket(options.listen) as endpoint,
        with_folder(options, plan.scenario) as options,
        progress(plan) as reporter,
    ):
        result = record(plan, options, drive, reporter.on_advance, reporter.on_verdict)
    conclude(plan, result, output.json)
