"""What the subcommands share: arguments, exit statuses, and options taken from dataclasses."""

import inspect
from collections.abc import Callable
from dataclasses import Field, fields, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from backbone_lab.options.field import flag, pick

BAD_INPUT = 2
EXIT_STATUS = {"ok": 0, "failed": 1, "aborted": 3}

DeploymentFile = Annotated[
    Path | None,
    typer.Argument(metavar="[FILE]", help="The nodes' positions. Default: 50 generated nodes."),
]
RunFolder = Annotated[Path, typer.Argument(metavar="DIR", help="A run folder.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Rounds = Annotated[
    str | None, typer.Option(metavar="FIRST-LAST", help="Only these rounds. An end may be open.")
]


def expand_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command one flag for each field of each parameter that is a dataclass of options."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {n: p.annotation for n, p in own.items() if is_dataclass(p.annotation)}
    parameters: list[inspect.Parameter] = []
    for name, each in own.items():
        if name in groups:
            parameters += map(_parameter, fields(groups[name]))
        else:
            parameters.append(each.replace(kind=each.KEYWORD_ONLY))

    @wraps(command)
    def expanded(**values: Any) -> None:
        command(**{n: pick(groups[n], values) if n in groups else values[n] for n in own})

    expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {each.name: each.annotation for each in parameters}
    return expanded


def _parameter(field: Field[Any]) -> inspect.Parameter:
    repeats, about = isinstance(field.default, tuple), field.metadata
    info = typer.Option(
        flag(field.name), help=about["help"], metavar=about["metavar"] or "|".join(about["choices"])
    )
    return inspect.Parameter(
        field.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None if repeats else field.default,
        annotation=Annotated[list[str] | None if repeats else field.type, info],
    )
