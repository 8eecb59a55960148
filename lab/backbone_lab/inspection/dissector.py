"""Build the Wireshark dissector: dissector.lua, with air.proto's schema written into it."""

from collections.abc import Iterator
from importlib.resources import files
from typing import Any

from google.protobuf.descriptor import FieldDescriptor as Field

from backbone_lab.inspection.payloads import byte_lists
from backbone_proto.air_pb2 import Air

_PLACEHOLDER = "local SCHEMA = {}\n"

# The types that the schemas use. Any other needs a reader in dissector.lua.
_TYPES = {
    Field.TYPE_UINT32: "unsigned",
    Field.TYPE_UINT64: "unsigned",
    Field.TYPE_ENUM: "unsigned",
    Field.TYPE_BOOL: "unsigned",
    Field.TYPE_FIXED32: "fixed32",
    Field.TYPE_DOUBLE: "double",
    Field.TYPE_BYTES: "bytes",
    Field.TYPE_STRING: "bytes",
}


def dissector() -> str:
    template = (files(__package__) / "dissector.lua").read_text(encoding="utf-8")
    rows = "".join(f"{row}\n" for row in _rows(Air.DESCRIPTOR, 1))
    return template.replace(_PLACEHOLDER, f"local SCHEMA = {{\n{rows}}}\n")


def _rows(message: Any, depth: int) -> Iterator[str]:
    indent = "  " * depth
    for field in message.fields:
        opening = f'{indent}[{field.number}] = {{ name = "{field.name}"'
        if field.message_type:
            yield f'{opening}, type = "message", fields = {{'
            yield from _rows(field.message_type, depth + 1)
            yield f"{indent}}} }},"
        elif field.full_name in byte_lists():
            yield f'{opening}, type = "byte_list" }},'
        else:
            implied = ", implied = true" * (not field.is_repeated and not field.has_presence)
            yield f'{opening}, type = "{_TYPES[field.type]}"{implied} }},'
