from backbone_lab.inspection.payloads import byte_lists, decode, name_payload
from backbone_proto.air_pb2 import Air


def test_hop_counts_are_numbers_even_if_they_would_read_as_text():
    air = Air(lean={"distances": {"leaders": [4, 5], "hops": bytes([65, 66])}})
    payload = air.SerializeToString()
    assert name_payload(payload, {4: "a"}) == "distances: leaders a, 5; hops 65, 66"
    assert decode(payload).fields["hops"] == [65, 66]


def fields_of_bytes(message):
    for field in message.fields:
        if field.message_type:
            yield from fields_of_bytes(field.message_type)
        elif field.type == field.TYPE_BYTES:
            yield field


def test_all_bytes_on_the_air_are_a_users_message_or_declared_as_numbers():
    users = ("raw", "message", "messages", "data", "padding")  # the last means nothing
    ours = {field.full_name for field in fields_of_bytes(Air.DESCRIPTOR) if field.name not in users}
    assert ours == byte_lists()
