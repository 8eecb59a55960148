"""Turn a command's dataclasses of options into flags, and fill them from flags and --config."""

import inspect
from collections.abc import Callable, Collection, Mapping
from dataclasses import Field, fields, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from backbone_lab.cli.help import MAIN
from backbone_lab.options.field import flag, kind_of, pick
from backbone_lab.options.units import spelled
from backbone_lab.output.terminal import tell

_Config = Annotated[
    Path | None,
    typer.Option(
        "--config",
        metavar="FILE.toml",
        help="Read options, and the deployment's path, from a file. Flags override it.",
        rich_help_panel=MAIN,
    ),
]


def with_flags(command: Callable[..., None], unused: Collection[str]) -> Callable[..., None]:
    """Give a command one flag for each field of each parameter that is a dataclass of options.

    Its `unused` options are accepted, so that one line of flags suits several commands, but they
    are hidden and get a warning.
    """
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {n: p.annotation for n, p in own.items() if is_dataclass(p.annotation)}
    if not groups:
        return command
    [files] = own.keys() - groups.keys()
    options = {each.name: (group, each) for group in groups.values() for each in fields(group)}
    parameters = [
        _keyword("context", inspect.Parameter.empty, typer.Context),
        own[files].replace(kind=inspect.Parameter.KEYWORD_ONLY),
        *(_parameter(group, each, each.name in unused) for group, each in options.values()),
        _keyword("config", None, _Config),
    ]

    @wraps(command)
    def expanded(context: typer.Context, config: Path | None, **flags: Any) -> None:
        source = flags.pop(files)
        values = {name: value for name, value in flags.items() if _is_given(context, name)}
        if config is not None:
            from backbone_lab.scenario.config import DEPLOYMENT, only_deployment, with_config

            values = with_config(config, values)
            source = source or (
                values.get(DEPLOYMENT) if files == "files" else only_deployment(values)
            )
            values.pop(DEPLOYMENT, None)
        _warn_of_unused(command.__name__, values, options.keys() - unused)
        command(source, **{name: pick(group, values) for name, group in groups.items()})

    expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {each.name: each.annotation for each in parameters}
    return expanded


def _is_given(context: typer.Context, name: str) -> bool:
    source = context.get_parameter_source(name)
    return source is not None and source.name == "COMMANDLINE"


def _warn_of_unused(command: str, values: Mapping[str, Any], used: Collection[str]) -> None:
    if "round" not in values:  # then a slot is the length of a round, which every command uses
        used = {*used, "slot"}
    if values.get("discover"):  # on lossy links its probes allow for the loss
        used = {*used, "loss"}
    if idle := [flag(name) for name in values if name not in used]:
        verb = "has" if len(idle) == 1 else "have"
        tell(f"warning: {', '.join(idle)} {verb} no effect on `backbone {command}`")


def _parameter(group: type, option: Field[Any], is_hidden: bool) -> inspect.Parameter:
    """Values stay text here, so that flags, files and Python share one parser."""
    about, name = option.metadata, flag(option.name)
    is_repeated = isinstance(option.default, tuple) or about["several"]
    kind: Any = list[str] | None if is_repeated else str | None
    if kind_of(option) is bool:  # its opposite overrides a config file
        opposite = name.replace("no-", "") if name.startswith("--no-") else f"--no{name[1:]}"
        kind, name = bool, f"{name}/{opposite}"
    owner: Any = next(c for c in group.__mro__ if option.name in inspect.get_annotations(c))
    info = typer.Option(
        name,
        help=about["help"],
        metavar=about["metavar"] or "|".join(about["choices"]),
        hidden=is_hidden,
        show_default=bool(option.default) or (option.default == 0 and kind is not bool),
        rich_help_panel=MAIN if about["main"] else owner.TOPIC,
        autocompletion=(lambda: list(about["choices"])) if about["choices"] else None,
    )
    default = None if option.default == () else spelled(option.default)
    return _keyword(option.name, default, Annotated[kind, info])


def _keyword(name: str, default: object, annotation: object) -> inspect.Parameter:
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )
