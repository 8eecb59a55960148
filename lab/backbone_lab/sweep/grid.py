"""Expand a sweep's axes into its cases."""

import hashlib
import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import Field, asdict, dataclass, fields, replace
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

from backbone_lab import deployments, protocols
from backbone_lab.deployments import Deployment
from backbone_lab.deployments.generators import check_recipe
from backbone_lab.errors import InputError
from backbone_lab.options.field import changed, convert, flag, option, pick
from backbone_lab.options.reading import ReadOptions
from backbone_lab.options.settings import Settings
from backbone_lab.options.sweeping import SweepOptions
from backbone_lab.options.timing import FOREVER
from backbone_lab.options.units import spelled
from backbone_lab.runner.sources import sources_of
from backbone_lab.scenario.source import read_deployment
from backbone_lab.sweep.sheet import CASE_PREFIX
from backbone_node.firmware.settings import PROTOCOLS

CASE_LIMIT = 100_000

Axes = dict[str, list[Any]]

_FOR_FILES = {"channel", "positions", "follow"}
_SPAN = re.compile(r"(\d{1,18})\.\.(\d{1,18})", re.ASCII)


@dataclass(frozen=True)
class Recipe:
    """A deployment for the worker to generate."""

    shape: str = option("uniform", "How the nodes are laid out.")
    nodes: int = option(50, "How many there are.")
    degree: float = option(12.0, "Their mean number of neighbours.")


@dataclass(frozen=True)
class Case:
    """One run. It holds no path to a deployment, since a worker may be on another host."""

    source: Deployment | Recipe
    settings: Settings
    optimum: bool
    plan_only: bool
    key: str  # the same for the same work, which is how a sweep resumes
    point: dict[str, Any]  # its value on each axis that has several, but for the protocol

    def deployment(self) -> Deployment:
        source, settings = self.source, self.settings
        if isinstance(source, Deployment):
            return deployments.load(source, ReadOptions(label_bits=settings.label_bits))
        return deployments.generate(
            source.shape,
            source.nodes,
            degree=source.degree,
            seed=settings.seed,
            labels="random" if settings.label_bits else "sequential",
            label_bits=settings.label_bits,
        )


def cases(files: Sequence[Path], base: Settings, options: SweepOptions) -> list[Case]:
    axes = parse_axes(options.vary)
    if twice := axes.keys() & changed(Settings, base):
        raise InputError(f"{flag(min(twice))} is also an axis: give all its values to --vary")
    if files and (stray := axes.keys() & asdict(Recipe())):
        raise InputError(f"--vary {min(stray)} is for generated deployments, not files")
    count = max(1, len(files)) * math.prod(map(len, axes.values()))
    if count > CASE_LIMIT:
        raise InputError(f"{count:,} runs are over the limit of {CASE_LIMIT:,} in one sweep")
    if not files and (stray := _FOR_FILES & (axes.keys() | changed(Settings, base).keys())):
        raise InputError(f"{flag(min(stray))} is for files, not generated deployments")

    @cache
    def read(channel: int | None) -> list[tuple[Deployment | Recipe, str]]:
        reading = replace(base, label_bits=None, channel=channel)
        loaded = (read_deployment(file, reading) for file in files)
        return [(each, _fingerprint(each)) for each in loaded]

    varied = [
        name for name in axes if len(set(axes[name])) > 1 and name not in ("protocol", "schedule")
    ]
    found, contents_of = {}, cache(_content_marks)
    for values in product(*axes.values()):
        point = dict(zip(axes, values, strict=True))
        settings = _without_idle_options(pick(Settings, vars(base) | point))
        protocols.check_options(protocols.with_one_service(settings))
        if settings.duration == FOREVER:
            raise InputError("--duration forever is for a single run: give a sweep a time")
        # Among other protocols, one that cannot run gets a row that says why.
        if "protocol" not in axes and (
            why := protocols.protocol(settings.protocol).refusal(settings)
        ):
            raise InputError(why)
        recipe = Recipe(**{name: point[name] for name in asdict(Recipe()) if name in point})
        check_recipe(recipe.shape, recipe.nodes, recipe.degree)
        own = {name: point[name] for name in varied}
        work = sorted(changed(Settings, settings).items()), options.optimum, options.plan_only
        work_mark = _hash((*work, *contents_of(settings.protocol, settings.data)))
        for source, mark in read(settings.channel) or [(recipe, repr(recipe))]:
            key = CASE_PREFIX + _hash((mark, work_mark))[:16]
            found[key] = Case(source, settings, options.optimum, options.plan_only, key, own)
    return list(found.values())


def reading_notes(grid: Sequence[Case]) -> list[str]:
    """What the readers say of each file, once."""
    sources = {id(c.source): c.source for c in grid if isinstance(c.source, Deployment)}.values()
    return list(dict.fromkeys(f"{each.name}: {note}" for each in sources for note in each.notes))


def spell(point: Mapping[str, object]) -> str:
    """As `--vary` would be told."""
    texts = {k: f"{v:.15g}" if type(v) is float else spelled(v) for k, v in point.items()}
    return ", ".join(f"{name.replace('_', '-')}={text}" for name, text in texts.items())


def _without_idle_options(settings: Settings) -> Settings:
    """A built-in protocol that has no schedules runs once for all of them."""
    if settings.protocol in PROTOCOLS and not protocols.schedule_of(settings):
        return replace(settings, schedule=Settings.schedule)
    return settings


def _content_marks(protocol: str, data: str | None) -> list[str]:
    """After an edit of one of these files, the rows already written are of other work."""
    code = [] if protocol in PROTOCOLS else sources_of(protocol, elsewhere=True)
    return [_content_mark(str(path)) for path in (*(file for _, file in code), data) if path]


def _content_mark(path: str) -> str:
    """Empty if the file is not here: it may be on the workers, whose runs will tell."""
    with suppress(OSError):
        if Path(path).is_file():
            with Path(path).open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return ""


def _fingerprint(deployment: Deployment) -> str:
    positions = deployment.positions.tolist()
    content: tuple[object, ...] = (
        deployment.ids,
        deployment.label_space,
        positions,
        deployment.range,
    )
    for measured in (deployment.links, deployment.moves):
        if measured is not None:
            content += (measured.fingerprint(),)
    return _hash(content)


def _hash(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()


def parse_axes(texts: Sequence[str]) -> Axes:
    options = _variable_options()
    axes: Axes = {}
    for text in texts:
        name, _, values = text.partition("=")
        name = name.replace("-", "_")
        if name not in options or not values:
            known = ", ".join(sorted(options)).replace("_", "-")
            raise InputError(f"--vary takes NAME=VALUES, not {text!r}. The names are {known}")
        words = _words(values, text)
        try:
            axes.setdefault(name, []).extend(convert(options[name], word) for word in words)
        except InputError as error:
            raise InputError(f"--vary {text}: {error}. Write values as in 2,5 or 0..9") from None
    return axes


def _variable_options() -> dict[str, Field[Any]]:
    """Every option that holds one number or word, save those that say how to read a file."""
    reading = {each.name for each in fields(ReadOptions)} - {"label_bits", "channel"}
    return {
        each.name: each
        for each in (*fields(Recipe), *fields(Settings))
        if not isinstance(each.default, tuple | bool) and each.name not in reading
    }


def _words(values: str, axis: str) -> list[str]:
    words: list[str] = []
    for word in map(str.strip, values.split(",")):
        if span := _SPAN.fullmatch(word):
            numbers = range(int(span[1]), int(span[2]) + 1)
            if not 0 < len(numbers) <= CASE_LIMIT:
                raise InputError(
                    f"--vary {axis}: a span goes upwards, over at most {CASE_LIMIT:,} values"
                )
            words += map(str, numbers)
        else:
            words.append(word)
    return words
