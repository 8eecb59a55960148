"""What a release made public stays public. `python tests/promises/test_surface.py` lists it."""

import inspect
import pkgutil
import re
from dataclasses import fields, is_dataclass
from importlib import import_module
from pathlib import Path

import typer.main

import backbone_proto
from backbone_lab.cli import build_app
from backbone_lab.results.result import Check, NodeResult, StageResult
from backbone_node import daemon
from backbone_node.firmware.services.collect import Summary

RELEASED = Path(__file__).with_name("surface.txt")
MODULES = ("backbone_lab", "backbone_lab.testing", "backbone_node")
RETURNED = (Check, NodeResult, StageResult, Summary)  # users read these, but never import them


def members(name, thing):
    if inspect.isfunction(thing):
        parameters = inspect.signature(thing).parameters.values()
        for index, each in enumerate(each for each in parameters if each.name != "self"):
            where = "keyword" if each.kind >= each.KEYWORD_ONLY else index
            yield f"{name}({each.name}) {where}"
    elif inspect.isclass(thing):
        if is_dataclass(thing):
            yield from (f"{name}.{each.name}" for each in fields(thing) if each.name[0] != "_")
        for member, value in vars(thing).items():
            if member[0] != "_":
                yield f"{name}.{member}"
            if member[0] != "_" or (member == "__init__" and not is_dataclass(thing)):
                yield from members(f"{name}.{member}", value)


def python_names():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            yield f"{module.__name__}.{name}"
            yield from members(f"{module.__name__}.{name}", getattr(module, name))


def returned_fields():
    for kind in RETURNED:
        yield from (f"{kind.__name__}.{name}" for name in inspect.signature(kind).parameters)


def flags():
    usage = daemon.parser().format_usage()
    yield from (f"backbone-node {flag}" for flag in re.findall(r"--[\w-]+", usage))
    group = typer.main.get_command(build_app())
    yield from (f"backbone {flag}" for each in group.params for flag in each.opts)
    for name, command in group.commands.items():
        yield f"backbone {name}"
        options = (flag for each in command.params for flag in each.opts if flag[0] == "-")
        yield from (f"backbone {name} {flag}" for flag in options)


def frame_fields():
    for found in pkgutil.iter_modules(backbone_proto.__path__):
        if found.name.endswith("_pb2"):
            schema = import_module(f"backbone_proto.{found.name}").DESCRIPTOR
            for message in schema.message_types_by_name.values():
                for each in message.fields:
                    yield f"{each.full_name} = {each.number}, type {each.type}"


def surface():
    return {*python_names(), *returned_fields(), *flags(), *frame_fields()}


def test_nothing_released_is_gone_or_changed():
    assert set(RELEASED.read_text().splitlines()) - surface() == set()


def test_nothing_is_public_by_accident():
    assert surface() - set(RELEASED.read_text().splitlines()) == set(), f"add it to {RELEASED.name}"


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
