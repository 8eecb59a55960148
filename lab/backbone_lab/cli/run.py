from backbone_lab.cli.common import DeploymentFile
from backbone_lab.options.running import PrintOptions, RunOptions
from backbone_lab.options.settings import Settings

EXAMPLES = (
    "backbone run field.csv --range 8m --protocol lean",
    "backbone run field.csv --protocol lean --then collect --loss 10% --out lossy",
    "backbone run field.csv --protocol mesh --then collect --duration 1h --crash 7@20min",
    "backbone run --config lossy/run.toml --seed 2",
)


def run(
    file: DeploymentFile = None, *, settings: Settings, options: RunOptions, output: PrintOptions
) -> None:
    """Build a backbone, check it, and write a run folder."""
    from backbone_lab.cli.display import conclude, load_plan, with_folder
    from backbone_lab.cli.progress import progress
    from backbone_lab.runner.run import execute

    plan = load_plan(file, settings)
    with with_folder(options, plan.scenario) as options, progress(plan) as reporter:
        result = execute(plan, options, reporter.on_advance, on_verdict=reporter.on_verdict)
    conclude(plan, result, output.json)
