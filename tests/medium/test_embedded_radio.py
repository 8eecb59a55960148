"""A node that carries on with its window must fare as one whose every call reaches the medium."""

import asyncio
from contextlib import closing, suppress
from itertools import count
from random import Random

import numpy as np
import pytest

import backbone_lab
from backbone_lab.runner.embedded_radio import CARRY_ON, EmbeddedRadio
from backbone_node.failures import user_traceback
from backbone_node.firmware.messages.mesh import Ack, Leave
from backbone_node.firmware.messages.services import Offer

LAST_ROUND = 240
ACK = Ack(1, 2, False)


async def repeats_with_small_changes(radio, knowledge):
    """Most calls ask for the rest of the last window. The others differ from it in one way."""
    random, lived = Random(f"{knowledge.seed} {knowledge.label}"), []
    while radio.now < LAST_ROUND:
        until = radio.now + 20
        rounds = random.sample(range(radio.now, until), random.randint(0, 3))
        message = random.choice([b"a", b"a", bytearray(b"a"), ACK])
        sends = [(message, rounds)]
        chosen = random.choice([None, [r for r in range(radio.now, until) if r % 3]])
        while radio.now < until:
            rounds[:] = [r for r in rounds if r >= radio.now]
            match random.randrange(25):
                case 0:
                    until += 1
                case 1:
                    rounds[:] = [until - 1]
                case 2:
                    sends[0] = (random.choice([b"b", Leave(1, 2)]), rounds)
                case 3 if type(message) is bytearray:
                    message[0] += 1
                case 4:
                    rounds.clear()
                case 5:
                    chosen = chosen[:-1] if chosen else [until - 1]
                case 6:
                    chosen = None
                case 7:
                    radio.log("woke", at=radio.now)
                case 8:
                    radio.begin_stage(f"from {radio.now}")
                case 9:
                    lived += await radio.exchange(radio.now + 1)
                    continue
                case 10:
                    with suppress(RuntimeError):
                        await asyncio.sleep(0)
            listen = True if chosen is None else [r for r in chosen if r >= radio.now]
            lived += await radio.exchange(until, sends if rounds else (), listen, first=True)
    return repr(lived)


@pytest.mark.parametrize("seed", range(3))
def test_calls_that_nearly_repeat_give_the_run_of_lockstep(seed, tmp_path):
    spots, outcomes = [(node / 10, 0) for node in range(8)], []
    for lockstep in (False, True):
        how = {"seed": seed, "lockstep": lockstep, "out": tmp_path / str(lockstep), "boot": "2@9"}
        result = backbone_lab.run(spots, range=1, protocol=repeats_with_small_changes, **how)
        logged = (how["out"] / "logs/nodes.jsonl").read_text()
        reports = [(node.report, node.radio_on_s) for node in result.nodes]
        outcomes.append((result.ok, result.digest, result.stages, reports, logged))
    assert outcomes[0] == outcomes[1]
    assert result.transmissions > 50


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (([(b"a", [7])], True), ([(b"a", [7])], True)),
        (([(ACK, [0])], True), ((), True)),
        (([(ACK, [0, 5]), (b"a", [7])], True), ([(ACK, [5]), (b"a", [7])], True)),
        (([], True), ((), True)),
        (([], [1, 3, 8]), ((), [8])),
        (((), range(0, 9, 3)), ([], range(6, 9, 3))),
    ],
)
def test_the_rest_of_a_window_does_not_reach_the_medium(before, after):
    assert second_window((9, *before), (9, *after)) is CARRY_ON


def second_window(before, after):
    """What a node that is woken in round 3 hands over."""
    radio = EmbeddedRadio(1, {})

    async def protocol():
        await radio.exchange(*before, first=True)
        await radio.exchange(*after, first=True)

    with closing(protocol()) as running:
        assert running.send(None) is not CARRY_ON
        return running.send([(3, 2, b"b")])


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ([(b"a", [7])], [(b"a", [7.0])]),
        ([(b"a", [7, 8])], [(b"a", [7, 7])]),
        ([(b"a", [7, 0])], [(b"a", [7, 0])]),
        ([(ACK, [7])], [(Offer(*ACK), [7])]),
    ],
)
def test_other_sends_reach_the_medium_however_alike_they_look(before, after):
    assert second_window((9, before), (9, after)) is not CARRY_ON


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ((9,), (9.0,)),
        ((9, (), [8]), (9, (), [8.0])),
        ((9, [(b"a", [7])]), (9, [(memoryview(b"a"), [7])])),
        ((9, [(b"a", [7])]), (9, [(b"a", iter([7]))])),
    ],
)
def test_a_call_that_would_be_refused_is_refused_as_the_rest_of_a_window(before, after):
    with pytest.raises(TypeError):
        second_window(before, after)


@pytest.mark.parametrize("listen", [range(10**12), count()])
def test_too_many_rounds_to_listen_in_are_refused(listen):
    with pytest.raises(ValueError, match="over 1000000 rounds: use shorter windows"):
        second_window((9,), (10**12, (), listen))


def test_no_traceback_of_a_chain_shows_the_embedded_radio():
    with pytest.raises(TypeError) as refused:
        second_window((9,), (9, [(7, [5])]))
    assert "_exchange_again" in [call.name for call in refused.traceback]
    error = RuntimeError("the protocol's own")
    error.__cause__ = refused.value
    text = user_traceback(error)
    assert "in exchange" in text
    assert "_exchange_again" not in text


def test_a_forgotten_await_is_warned_of():
    with pytest.warns(RuntimeWarning, match="'Radio.exchange' was never awaited"):
        EmbeddedRadio(1, {}).exchange(9, first=True)


async def changes_its_mind(radio, knowledge):
    if knowledge.label:
        await radio.exchange(9, [(b"wake", [0, 1, 2, 3, 4])])
        return [[now, message.decode()] for now, _, message in await radio.exchange(30)]
    rounds = [10]
    sends = [(b"a", rounds)]
    await radio.exchange(20, sends, first=True)
    radio.log("woke")
    await radio.exchange(20, sends, first=True)
    await radio.exchange(20, [(b"a", np.array([10, 11]))], first=True)
    await radio.exchange(20, sends, first=True)
    rounds[0] = 12
    await radio.exchange(20, sends, first=True)
    sends[0] = (b"b", rounds)
    return await radio.exchange(20, sends, first=True)


def test_a_call_that_only_looks_like_the_last_is_taken_afresh(tmp_path):
    result = backbone_lab.run([(0, 0), (1, 0)], range=2, protocol=changes_its_mind, out=tmp_path)
    assert result.nodes[1].report["result"] == [[12, "b"]]
    assert '"event": "woke", "node": "0", "round": 1' in (tmp_path / "logs/nodes.jsonl").read_text()


async def asks_for_a_send_that_is_past(radio, knowledge):
    sends = [(b"a", [2 + knowledge.label])]
    while radio.now < 9:
        await radio.exchange(9, sends, first=True)


def test_the_rest_of_a_window_has_no_sends_that_were_made():
    result = backbone_lab.run(
        [(0, 0), (1, 0)], range=2, protocol=asks_for_a_send_that_is_past, on_node_loss="continue"
    )
    assert "a send in round 2 is outside its window, 4 to 8" in result.nodes[0].lost
