"""Garbage and other networks on the same air."""

import random

import networkx as nx
from hypothesis import given
from hypothesis import strategies as st

from backbone_node import Knowledge, Mesh, mesh
from backbone_node.firmware import air
from backbone_node.firmware.mesh.frames import checked
from backbone_node.firmware.messages import mesh as kinds
from backbone_node.firmware.settings import BROADCAST_PERIOD, IS_SINK, NETWORK, READING_PERIOD
from backbone_node.portable.stepper import Stepper
from mesh.networks import backbone_of, links, run_mesh
from mesh.test_parts import LONGEST
from support import is_backbone


def test_two_networks_on_one_site_each_keep_their_own_backbone_and_readings():
    heard = {0: set(), 1: set()}

    async def tenant(radio, knowledge):
        network = knowledge.label % 2
        knowledge.settings |= NETWORK.write(network) | IS_SINK.write(knowledge.label < 2)
        node = Mesh(radio, knowledge)
        node.every(2000, lambda: node.send(b""))
        while True:
            heard[network].add((await node.receive()).source)

    ladder = nx.Graph((a, b) for a in range(12) for b in range(a + 1, min(a + 4, 12)))
    backbone = backbone_of(run_mesh(links(ladder), "100s", tenant, sink="0"))
    for network in heard:
        assert heard[network] == set(range(network, 12, 2))
        assert is_backbone(ladder.subgraph(heard[network]), backbone)


def test_a_broken_node_that_repeats_frames_with_wrong_fields_changes_nothing():
    async def broken_or_sound(radio, knowledge):
        if knowledge.label != 5:
            knowledge.settings |= READING_PERIOD.write(1000)
            return await mesh(radio, knowledge)
        luck = random.Random(0)
        while True:
            for _, _, message in await radio.exchange(radio.now + 100, first=True):
                numbers = [name for name in message._fields if type(getattr(message, name)) is int]
                wrong = message._replace(**{luck.choice(numbers): luck.getrandbits(31)})
                garbage = luck.choice([wrong, luck.randbytes(luck.randrange(60))])
                start = radio.now + 2
                await radio.exchange(start + 20, [(garbage, [start + luck.randrange(20)])], False)

    graph = nx.path_graph(5)
    with_stranger = nx.Graph([*graph.edges, *((5, node) for node in graph)])
    result = run_mesh(links(with_stranger), "2min", broken_or_sound, sink="0")
    assert backbone_of(result) == {0, 1, 2, 3}
    readings = result.history.readings
    assert readings.share == 1 and readings.twice == readings.invented == 0


NUMBERS = [0, 0, 1, 1, 2, 3, 500, 70_000, 2**40 - 1]


def any_message(luck, kind):
    def any_like(value):
        if isinstance(value, bytes):
            return bytes(luck.choice([0, 36, 37]))
        if isinstance(value, bool):
            return luck.random() < 0.5
        return luck.choice([1, 1, 1, 2, 2**64 - 1] if value >> 40 else NUMBERS)

    sender = luck.choice([2, 2, 2, 3, 1, luck.getrandbits(64)])
    return air.encode(sender, checked(0, sender, kind, tuple(map(any_like, LONGEST[kind]))))


@given(st.integers(), st.booleans())
def test_frames_with_a_right_check_and_any_fields_never_stop_a_node(seed, is_sink):
    luck = random.Random(seed)
    settings = IS_SINK.write(is_sink) | READING_PERIOD.write(99) | BROADCAST_PERIOD.write(99)
    knowledge = Knowledge(label=1, neighbours=(), n=0, label_space=2**64, max_degree=0)
    knowledge.settings = settings
    node = Stepper(mesh, knowledge)
    window = node.start()
    for _ in range(400):
        sent = {round: payload for payload, rounds in window.sends for round in rounds}
        assert all(window.start <= r < window.until and len(sent[r]) <= 100 for r in sent)
        awake = window.listens if window.asleep else range(window.start, window.until)
        rounds = [round for round in awake if round not in sent]
        # Replies that fit let it get as far as having a parent.
        asked = [type(air.decode(each)[1]) for each in sent.values() if not window.first]
        likely = [kinds.Echo if asked == [kinds.Probe] else kinds.Ack] if asked else [kinds.Beacon]
        kind = luck.choice(likely * 30 + list(LONGEST))
        if asked and kind is likely[0]:
            to = air.decode(sent[window.start])[1].to
            fields = (1, True, b"") if kind is kinds.Echo else (1, False)
            frame = air.encode(to, checked(0, to, kind, fields))
        else:
            frame = any_message(luck, kind)
        following = node.resume([(luck.choice(rounds), frame)] if rounds else [])
        assert following.start > window.start
        window = following
