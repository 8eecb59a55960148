"""Turn the schemas into code: protobuf's classes, and the firmware's namedtuples.

    python proto/generate.py [FOLDER]

writes below FOLDER, by default the checkout.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from google.protobuf.descriptor_pb2 import (
    DescriptorProto,
    FileDescriptorProto,
    FileDescriptorSet,
)
from google.protobuf.descriptor_pb2 import FieldDescriptorProto as Field
from grpc_tools import protoc  # type: ignore[import-untyped]

SOURCE = Path(__file__).resolve().parent
FIRMWARE = Path("node/backbone_node/firmware/messages")
BANNER = "# Generated from {} by `make proto`. Do not edit.\n"

# The part of link.proto that every node needs. A board with its own radio loads no more of it.
CORE = ("Knowledge", "Setting", "Window", "Send", "Event", "Done", "Failure")

# What the firmware's codec supports: its name for the type, and Python's.
SCALARS = {
    Field.TYPE_UINT32: ("UINT", "int"),
    Field.TYPE_UINT64: ("UINT", "int"),
    Field.TYPE_ENUM: ("UINT", "int"),
    Field.TYPE_SINT32: ("SINT", "int"),
    Field.TYPE_SINT64: ("SINT", "int"),
    Field.TYPE_BOOL: ("BOOL", "bool"),
    Field.TYPE_FIXED32: ("FIXED32", "int"),
    Field.TYPE_FIXED64: ("FIXED64", "int"),
    Field.TYPE_DOUBLE: ("DOUBLE", "float"),
    Field.TYPE_BYTES: ("BYTES", "bytes"),
    Field.TYPE_STRING: ("STRING", "str"),
}


def generate(root: Path) -> None:
    files = {Path(file.name).stem: file for file in run_protoc(root / "proto")}
    air_fields = files["air"].message_type[0].field
    families = {field.name: field.number for field in air_fields if field.type_name}
    folder = root / FIRMWARE
    folder.mkdir(parents=True, exist_ok=True)
    link = files["link"]
    files |= {"core": selected(link, in_core=True), "link": selected(link, in_core=False)}
    for name in ["core", "link", *families]:
        file, imported = files[name], CORE if name == "link" else ()
        banner = BANNER.format(Path(file.name).name)
        head = "".join(f"from .core import {each} as {each}\n" for each in imported)
        code = "".join(module(file, families.get(name)))
        (folder / f"{name}.py").write_text(banner + head + code)
        (folder / f"{name}.pyi").write_text(banner + head + "".join(stub(file)))


def selected(file: FileDescriptorProto, in_core: bool) -> FileDescriptorProto:
    messages = [message for message in file.message_type if (message.name in CORE) == in_core]
    return FileDescriptorProto(name=file.name, message_type=messages)


def run_protoc(out: Path) -> list[FileDescriptorProto]:
    out.mkdir(parents=True, exist_ok=True)
    schemas = sorted(map(str, SOURCE.glob("backbone_proto/*.proto")))
    with tempfile.NamedTemporaryFile() as descriptors:
        outputs = [f"--python_out={out}", f"--pyi_out={out}", f"-o{descriptors.name}"]
        if protoc.main(["protoc", f"-I{SOURCE}", *outputs, *schemas]):
            sys.exit("protoc refused a schema")
        return list(FileDescriptorSet.FromString(descriptors.read()).file)


def records(file: FileDescriptorProto) -> list[DescriptorProto]:
    """Body only says which message is on the air; the firmware tells them apart by type.

    A deprecated message is only read from old traces, and would waste a board's heap.
    """
    return [m for m in file.message_type if m.name != "Body" and not m.options.deprecated]


def constants(message: DescriptorProto) -> list[tuple[str, int]]:
    return [(value.name, value.number) for enum in message.enum_type for value in enum.value]


def record_name(field: Field) -> str:
    return field.type_name.rpartition(".")[2]


def module(file: FileDescriptorProto, family: int | None) -> Iterator[str]:
    yield "from collections import namedtuple\n\n"
    yield "from .. import air, codec\n\n" if family else "from .. import codec\n\n"
    for message in records(file):
        names = tuple(field.name for field in message.field)
        yield f"{message.name} = namedtuple({message.name!r}, {names!r})\n"
        yield from (f"{name} = {number}\n" for name, number in constants(message))
    yield "\n"
    for message in records(file):
        yield f"codec.describe({', '.join([message.name, *map(layout, message.field)])})\n"
    for body in (message for message in file.message_type if message.name == "Body"):
        names = tuple(message.name for message in records(file))
        for field in (field for field in body.field if record_name(field) in names):
            yield f"air.register({record_name(field)}, {family}, {field.number})\n"


def layout(field: Field) -> str:
    nested = field.type == Field.TYPE_MESSAGE
    kind = record_name(field) if nested else f"codec.{SCALARS[field.type][0]}"
    return f"({field.number}, {kind}, {field.label == Field.LABEL_REPEATED})"


def stub(file: FileDescriptorProto) -> Iterator[str]:
    yield "from collections.abc import Sequence\nfrom typing import NamedTuple\n"
    for message in records(file):
        yield f"\nclass {message.name}(NamedTuple):\n"
        for field in message.field:
            hides = "  # type: ignore[assignment]" * hasattr(tuple, field.name)
            yield f"    {field.name}: {annotation(field)}{hides}\n"
        if not message.field:
            yield "    ...\n"
        yield from (f"{name}: int\n" for name, _ in constants(message))


def annotation(field: Field) -> str:
    nested = field.type == Field.TYPE_MESSAGE
    name = record_name(field) if nested else SCALARS[field.type][1]
    if field.label == Field.LABEL_REPEATED:
        return f"Sequence[{name}]"
    return f"{name} | None" if nested else name


if __name__ == "__main__":
    generate(Path(sys.argv[1]) if len(sys.argv) > 1 else SOURCE.parent)
