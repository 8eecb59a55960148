"""Embedded mode's short cuts between the clock and the firmware."""

from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import backbone_lab
from backbone_lab.runner import embedded
from backbone_medium.phy.faults import Faults
from backbone_node.firmware import air
from backbone_node.firmware.families import Family, KautzSingleton
from backbone_node.firmware.messages.paper import MyLeaders, Token
from backbone_proto.air_pb2 import Air
from medium.naive import Send, Window, expected_answers, random_run


def scripted(seed, in_step, repeats):
    """Payloads are (sender, message), as the firmware's are. With `repeats` they may recur."""
    run = random_run(Random(seed), "uniform", 30, 40, 0.1, in_step=in_step)
    for node, script in enumerate(run.scripts):
        for index, (start, until, sends, asleep, *_) in enumerate(script):
            if not repeats:
                sends = [Send(b"%d" % now, [now]) for send in sends for now in send.rounds]
            sends = [Send((node, message), rounds) for message, rounds in sends]
            script[index] = Window(start, until, sends, asleep)
    return run._replace(faults=Faults())


@pytest.mark.parametrize("repeats", [False, True])
@pytest.mark.parametrize("in_step", [False, True])
@pytest.mark.parametrize(
    ("fewest_to_reorder", "lockstep"), [(1, False), (1 << 30, False), (1, True)], ids=str
)
def test_nodes_hear_what_a_loop_over_rounds_gives(
    monkeypatch, repeats, in_step, fewest_to_reorder, lockstep
):
    monkeypatch.setattr(embedded, "_FEWEST_TO_REORDER", fewest_to_reorder)
    for seed in range(4):
        run = scripted(seed, in_step, repeats)
        answers = [[] for _ in run.scripts]

        async def protocol(radio, knowledge, run=run, answers=answers):
            for _, until, sends, asleep, *_ in run.scripts[knowledge.label]:
                sends = [(message, rounds) for (_, message), rounds in sends]
                heard = await radio.exchange(until, sends, listen=not asleep)
                answers[knowledge.label].append([(now, tuple(frame)) for now, *frame in heard])

        backbone_lab.run(run.positions, protocol=protocol, lockstep=lockstep, **vars(run.model))
        assert any(map(any, answers))
        assert answers == expected_answers(run)


def test_a_message_that_changes_is_encoded_afresh():
    encoder, message = air.Encoder(7), MyLeaders([1])
    assert air.decode(encoder.payload(message)) == (7, MyLeaders((1,)))
    message.leaders.append(2)
    assert air.decode(encoder.payload(message)) == (7, MyLeaders((1, 2)))


@given(st.lists(st.one_of(st.integers(0, 5), st.binary(max_size=3)), max_size=30))
def test_an_encoder_remembers_nothing_that_shows(values):
    encoder, kept = air.Encoder(300), [Token(holder) for holder in range(3)]
    for value in values:
        if isinstance(value, bytes):
            assert encoder.payload(value) == Air(sender=300, raw=value).SerializeToString()
        else:
            expected = Air(sender=300, paper={"token": {"holder": value}}).SerializeToString()
            assert encoder.payload(kept[value] if value < 3 else Token(value)) == expected


def test_fields_may_come_in_any_order_and_among_unknown_ones():
    sender, raw, unknown = b"\x08\xac\x02", b"\x12\x02hi", b"\x78\x01"
    for payload in (raw + sender, sender + unknown + raw, sender + raw + unknown):
        assert Air.FromString(payload).raw == b"hi"
        assert air.decode(payload) == (300, b"hi")


@given(st.integers(1, 5), st.lists(st.integers(0, 124), min_size=1, max_size=12, unique=True))
def test_the_first_round_alone_is_the_same_found_block_by_block(blocks, labels):
    family, (label, *others) = KautzSingleton(blocks, 5, 3), labels
    assert family.first_alone(label, others, 9) == Family.first_alone(family, label, others, 9)
