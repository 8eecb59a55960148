"""Decode payloads through air.proto's descriptors, so that a new message needs no code here."""

import math
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, NamedTuple

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import DecodeError, Message

from backbone_lab import protocols
from backbone_lab.inspection.wording import NodeId, glimpse, listing_parts
from backbone_node.firmware.settings import PROTOCOLS
from backbone_proto.air_pb2 import Air
from backbone_proto.labels import LABEL_FIELDS

RAW = "raw"
UNKNOWN = "unknown"

_LABEL_FIELDS = LABEL_FIELDS.union(
    ("label", "labels", "low", "high", "holder", "via", "near", "far", "root", "to")
)


class Decoded(NamedTuple):
    kind: str
    fields: dict[str, Any]
    """Fit for JSON: 64-bit numbers are strings, and bytes are hex unless they list numbers."""


def kinds() -> list[str]:
    bodies = [field.message_type for field in Air.DESCRIPTOR.fields if field.message_type]
    return sorted({RAW, UNKNOWN, *(field.name for body in bodies for field in body.fields)})


@cache
def byte_lists() -> frozenset[str]:
    """The full names of the `bytes` fields that hold a number in each byte."""
    return frozenset(field for name in PROTOCOLS for field in protocols.protocol(name).byte_lists)


def decode(payload: bytes, id_of_label: Mapping[int, str] | None = None) -> Decoded:
    """Never raises: the medium carries any bytes. Labels become ids where `id_of_label` knows."""
    return _decode(payload, _Style(id_of_label or {}, bytes.hex))


def name_payload(payload: bytes, id_of_label: Mapping[int, str] | None = None) -> str:
    """A few words, such as "token: holder 7". The text is not escaped."""
    return "".join(payload_parts(payload, id_of_label))


def payload_parts(payload: bytes, id_of_label: Mapping[int, str] | None = None) -> list[str]:
    kind, fields = _decode(payload, _Style(id_of_label or {}, glimpse))
    if kind in (RAW, UNKNOWN):
        return [f"{kind}: {fields['bytes']}"]
    return [f"{kind}: ", *listing_parts(fields)] if fields else [kind]


class _Style(NamedTuple):
    id_of_label: Mapping[int, str]
    show_bytes: Callable[[bytes], str]


def _decode(payload: bytes, style: _Style) -> Decoded:
    try:
        air = Air.FromString(payload)
    except DecodeError:
        air = Air()
    family = air.WhichOneof("body")
    if family == RAW:
        return Decoded(RAW, {"bytes": style.show_bytes(air.raw)})
    for field, value in getattr(air, family).ListFields() if family else ():
        plain = _plain(field, value, style)
        return Decoded(field.name, plain if isinstance(plain, dict) else {"value": plain})
    return Decoded(UNKNOWN, {"bytes": style.show_bytes(payload)})


def _plain(field: Any, value: Any, style: _Style) -> Any:
    if field.is_repeated:
        return [_item(field, item, style) for item in value]
    return _item(field, value, style)


def _item(field: Any, value: Any, style: _Style) -> Any:
    if isinstance(value, Message):
        # ListFields would leave out a label of 0, which proto3 does not send.
        present = [
            f for f in value.DESCRIPTOR.fields if not f.has_presence or value.HasField(f.name)
        ]
        return {f.name: _plain(f, getattr(value, f.name), style) for f in present}
    if field.enum_type and value in field.enum_type.values_by_number:
        return field.enum_type.values_by_number[value].name
    if field.cpp_type in (FieldDescriptor.CPPTYPE_UINT64, FieldDescriptor.CPPTYPE_INT64):
        is_known = field.name in _LABEL_FIELDS and value in style.id_of_label
        return NodeId(style.id_of_label[value]) if is_known else str(value)
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if isinstance(value, bytes):
        return list(value) if field.full_name in byte_lists() else style.show_bytes(value)
    return value
