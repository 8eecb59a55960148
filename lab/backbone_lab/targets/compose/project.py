"""The files of a project. It stands alone, so it can be moved to another host."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from pathlib import Path

from backbone_lab.errors import InputError
from backbone_lab.options.field import changed, flag
from backbone_lab.options.running import MediumOptions
from backbone_lab.options.settings import Settings
from backbone_lab.options.targets import ComposeOptions
from backbone_lab.options.units import spelled
from backbone_lab.output.files import save
from backbone_lab.results.folder import RESULT
from backbone_lab.results.measured import MEASURED
from backbone_lab.runner.sources import read
from backbone_lab.scenario.limits import compose_obstacle
from backbone_lab.scenario.plan import Plan
from backbone_lab.scenario.source import is_run_folder
from backbone_lab.targets.compose import image, own_protocol, services
from backbone_medium.wording import some
from backbone_node.firmware.settings import PROTOCOLS

_FILE_SETTINGS = [each.name for each in fields(Settings) if each.metadata["metavar"] == "FILE"]

_ENVIRONMENT = """\
# Compose 1.29 can hang if it has more services than this, and gives up early on a busy engine.
COMPOSE_PARALLEL_LIMIT={threads}
COMPOSE_HTTP_TIMEOUT=600
"""


def stays_up(plan: Plan) -> bool:
    """Whether only the user ends the run."""
    return plan.is_forever and plan.is_endless


def write_project(
    folder: Path, file: Path | None, settings: Settings, plan: Plan, options: ComposeOptions
) -> list[str]:
    """Returns notes for the user. `settings` are as given, while they still name their files."""
    if refusal := compose_obstacle(plan, options):
        raise InputError(refusal)
    notes = []
    if stays_up(plan) and options.slot is None:
        options = replace(options, slot=f"{plan.scenario.settings.round_s * 1000:g}ms")
        notes.append(f"the run keeps to the wall clock, with --slot {options.slot}")
    external = plan.scenario.deployment.spelt_as_in_file(options.external, "--external")
    names = services.service_names([i for i in plan.scenario.deployment.ids if i not in external])
    protocol, code = own_protocol.gather(settings.protocol)
    inputs, arguments = _medium_inputs(file, replace(settings, protocol=protocol), options)
    context = image.context()
    own = None if protocol in PROTOCOLS else protocol
    document = services.document(image.tag(context), arguments, names, own, stays_up(plan))
    files = {
        "docker-compose.yml": document.encode(),
        ".env": _ENVIRONMENT.format(threads=2 * len(plan.scenario.deployment) + 64).encode(),
        **inputs,
        **{f"{services.IMAGE}/{name}": data for name, data in context.items()},
        **{f"{services.PROTOCOL}/{name}": data for name, data in code.items()},
    }
    save({folder / name: data for name, data in files.items()}, options.overwrite)
    _let_nodes_read(folder / services.PROTOCOL, code)
    renamed = [f"{name} for {id!r}" for id, name in names.items() if name != f"node-{id}"]
    if renamed:
        notes.append(f"some ids cannot name a service, so there is {some(renamed, most=3)}")
    return notes


def _medium_inputs(
    file: Path | None, settings: Settings, options: ComposeOptions
) -> tuple[dict[str, bytes], list[str]]:
    """Copies of the files that the medium reads, and its arguments, which name the copies."""
    inputs: dict[str, bytes] = {}

    def copy(path: Path, folder: str) -> str:
        name = f"{folder}/" + re.sub(r"[^\w.-]", "_", path.name)
        if not path.is_file():
            raise InputError(f"{path} cannot be copied into the project: save it as a file first")
        inputs[name] = read(path)
        return name

    arguments = []
    if file and is_run_folder(file):
        arguments = [str(Path(copy(file / RESULT, "deployment")).parent)]
        if (file / MEASURED).exists():
            copy(file / MEASURED, "deployment")
    elif file:
        arguments = [copy(file, "deployment")]
    values = changed(Settings, settings) | {
        name: copy(Path(path), name) for name in _FILE_SETTINGS if (path := getattr(settings, name))
    }
    values |= changed(MediumOptions, replace(options, out=None, overwrite=False))
    return inputs, [*arguments, *_flags(values)]


def _flags(values: Mapping[str, object]) -> Iterator[str]:
    for name, value in values.items():
        if value is True:
            yield flag(name)
        else:
            items = value if isinstance(value, tuple) else (value,)
            yield from (f"{flag(name)}={spelled(item)}" for item in items)


def _let_nodes_read(folder: Path, code: Mapping[str, bytes]) -> None:
    """Nodes run as nobody, whatever the user's umask."""
    for name in code:
        os.chmod(folder / name, 0o644)
        for parent in Path(name).parents:
            os.chmod(folder / parent, 0o755)
