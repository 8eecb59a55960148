from backbone_lab.cli.common import AsJson, DeploymentFile
from backbone_lab.options.running import RunOptions
from backbone_lab.options.settings import Settings


def run(
    file: DeploymentFile = None, *, settings: Settings, options: RunOptions, as_json: AsJson = False
) -> None:
    """Build a backbone, check it, and write a run folder."""
    from backbone_lab.cli.display import conclude, load_plan, progress, with_folder
    from backbone_lab.runner.run import execute

    plan = load_plan(file, settings)
    with with_folder(options, plan.scenario) as options, progress(plan) as on_advance:
        result = execute(plan, options, on_advance)
    conclude(result, as_json)
