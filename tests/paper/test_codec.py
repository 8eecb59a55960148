"""The firmware's codec against the protobuf runtime, for every message on the air."""

import importlib

import pytest
from google.protobuf.descriptor import FieldDescriptor as Field
from hypothesis import given, settings
from hypothesis import strategies as st

from backbone_node.firmware import air
from backbone_proto.air_pb2 import Air

SCALARS = {
    Field.TYPE_UINT64: st.integers(0, 2**64 - 1),
    Field.TYPE_FIXED64: st.integers(0, 2**64 - 1),
    Field.TYPE_UINT32: st.integers(0, 2**32 - 1),
    Field.TYPE_FIXED32: st.integers(0, 2**32 - 1),
    Field.TYPE_SINT64: st.integers(-(2**63), 2**63 - 1),
    Field.TYPE_SINT32: st.integers(-(2**31), 2**31 - 1),
    Field.TYPE_ENUM: st.integers(0, 3),
    Field.TYPE_BOOL: st.booleans(),
    Field.TYPE_DOUBLE: st.floats(allow_nan=False),
    Field.TYPE_BYTES: st.binary(max_size=200),
    Field.TYPE_STRING: st.text(max_size=20),
}
KINDS = [
    (family.name, kind)
    for family in Air.DESCRIPTOR.fields
    if family.message_type
    for kind in family.message_type.fields
    if not kind.message_type.GetOptions().deprecated
]


def records(family, descriptor):
    module = importlib.import_module(f"backbone_node.firmware.messages.{family}")
    fields = []
    for field in descriptor.fields:
        one = records(family, field.message_type) if field.message_type else SCALARS[field.type]
        fields.append(st.lists(one, max_size=4).map(tuple) if field.is_repeated else one)
    return st.tuples(*fields).map(lambda values: getattr(module, descriptor.name)(*values))


def plain(value):
    if hasattr(value, "_asdict"):
        return {name: plain(item) for name, item in value._asdict().items()}
    return [plain(item) for item in value] if isinstance(value, tuple) else value


@pytest.mark.parametrize(("family", "kind"), KINDS, ids=[kind.full_name for _, kind in KINDS])
@settings(max_examples=15)
@given(sender=SCALARS[Field.TYPE_UINT64], data=st.data())
def test_bytes_equal_the_runtimes(family, kind, sender, data):
    message = data.draw(records(family, kind.message_type))
    expected = Air(sender=sender, **{family: {kind.name: plain(message)}}).SerializeToString()
    assert air.encode(sender, message) == expected
    decoded = air.decode(expected)
    assert decoded == (sender, message)
    assert type(decoded[1]) is type(message)


@given(SCALARS[Field.TYPE_UINT64], st.binary(max_size=300))
def test_raw_bytes_travel_unchanged(sender, message):
    payload = Air(sender=sender, raw=message).SerializeToString()
    assert air.encode(sender, message) == payload
    assert air.decode(payload) == (sender, message)


@given(st.binary(min_size=1, max_size=40), st.data())
def test_a_payload_cut_short_is_not_heard(message, data):
    payload = air.encode(300, message)
    assert air.decode(payload[: data.draw(st.integers(0, len(payload) - 1))]) is None
