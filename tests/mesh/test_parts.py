"""The parts of mesh that need no radio."""

import asyncio
import random
import struct
import zlib
from itertools import combinations, pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from backbone_node.firmware import air
from backbone_node.firmware.mesh.flooding import Flooding
from backbone_node.firmware.mesh.frames import MOST_DATA_BYTES, checked, is_genuine
from backbone_node.firmware.mesh.links import Link
from backbone_node.firmware.mesh.messages import Message, Seen
from backbone_node.firmware.mesh.neighbours import Neighbours
from backbone_node.firmware.mesh.parents import PADDING, Parents
from backbone_node.firmware.mesh.schedule import BRISK, CYCLE, QUICK, SLOW, NetworkTime, Schedule
from backbone_node.firmware.mesh.state import State
from backbone_node.firmware.messages import mesh as kinds
from backbone_node.firmware.radio import Radio
from backbone_proto import air_pb2

LABEL, NUMBER, DATA = 2**64 - 1, 2**40 - 1, bytes(range(MOST_DATA_BYTES))
LONGEST = {
    kinds.Beacon: (
        *(LABEL, 127, NUMBER, NUMBER, 32, True),
        *(NUMBER, NUMBER, 3, True, NUMBER, 4, CYCLE * 4),
    ),
    kinds.Probe: (LABEL, PADDING),
    kinds.Echo: (LABEL, True, PADDING),
    kinds.Join: (LABEL, NUMBER),
    kinds.Leave: (LABEL,),
    kinds.Ack: (LABEL, True),
    kinds.Reading: (LABEL, LABEL, NUMBER, NUMBER, 2**14 - 1, DATA),
    kinds.BroadcastUp: (LABEL, LABEL, NUMBER, NUMBER, DATA),
    kinds.BroadcastDown: (LABEL, NUMBER, NUMBER, NUMBER, True, DATA),
    kinds.Fetch: (LABEL, NUMBER),
}


def beacons(schedule, start, count, stride=1):
    rounds = [schedule.next_beacon(start, stride)]
    while len(rounds) < count:
        rounds.append(schedule.next_beacon(rounds[-1] + 1, stride))
    return rounds


@given(st.integers(0, LABEL), st.integers(0, 2**33), st.integers(0, 2**33))
def test_one_beacon_tells_a_neighbour_the_whole_schedule(label, its_round, our_round):
    own, predicted = Schedule(label), Schedule(label)
    predicted.align(our_round, its_round)
    ahead = our_round - its_round
    assert beacons(predicted, our_round, 9) == [r + ahead for r in beacons(own, its_round, 9)]
    assert set(beacons(own, its_round, 3, stride=4)) < set(beacons(own, its_round, 6, stride=2))
    slow = predicted.next_slot(our_round, SLOW) - ahead
    assert [own.next_slot(slow, pace) for pace in (SLOW, BRISK, QUICK)] == [slow] * 3


def test_no_two_nodes_beacons_keep_colliding_even_if_they_boot_together():
    rounds = [beacons(Schedule(label), 0, 200) for label in range(120)]
    assert max(len(set(one) & set(other)) for one, other in combinations(rounds, 2)) < 20
    assert all(abs(b - a - CYCLE) < CYCLE // 4 for each in rounds for a, b in pairwise(each))


def test_time_moves_only_forward_and_ignores_a_slot_of_difference():
    time = NetworkTime()
    time.learn(10, 5000)
    time.learn(20, 300)
    time.learn(30, 5021)
    assert time.at(30) == 5020
    assert [time.unique_stamp(round) for round in (30, 30, 31, 40)] == [5020, 5021, 5022, 5030]


@pytest.mark.parametrize(
    ("there", "back", "least", "most"),
    [(1, 1, 1, 1), (0.9, 0.9, 0.9, 1), (1, 0.49, 0, 0.01), (0.49, 0.49, 0, 0)],
)
def test_the_link_test_tells_good_links_from_unusable_ones(there, back, least, most):
    luck, passed = random.Random(1), 0
    for _ in range(4000):
        link = Link()
        while not link.is_good and not link.has_failed():
            link.count_probe(luck.random() < there * back, False)
        passed += link.is_good
    assert least <= passed / 4000 <= most


@pytest.mark.parametrize("kind", LONGEST, ids=lambda kind: kind.__name__)
def test_the_longest_frames_fit_and_have_the_check_that_the_schema_states(kind):
    payload = air.encode(LABEL, checked(7, LABEL, kind, LONGEST[kind]))
    assert len(payload) <= 100
    [(field, message)] = air_pb2.Air.FromString(payload).mesh.ListFields()
    values = [getattr(message, each.name) for each in message.DESCRIPTOR.fields[1:]]
    covered = [7, LABEL, field.number, *values]
    parts = [each if isinstance(each, bytes) else struct.pack("<Q", each) for each in covered]
    assert message.check == zlib.crc32(b"".join(parts))
    assert is_genuine(7, *air.decode(payload)) and not is_genuine(8, *air.decode(payload))


def test_no_flipped_bit_passes_as_another_message():
    for kind, fields in LONGEST.items():
        sent = (LABEL, checked(7, LABEL, kind, fields))
        payload = air.encode(*sent)
        for bit in range(8 * len(payload)):
            damaged = bytearray(payload)
            damaged[bit // 8] ^= 1 << bit % 8
            frame = air.decode(bytes(damaged))
            assert frame is None or frame == sent or not is_genuine(7, *frame)


def test_numbers_and_data_that_could_outgrow_a_frame_are_refused_despite_their_check():
    assert not is_genuine(7, 1, checked(7, 1, kinds.Join, (2, NUMBER + 1)))
    assert not is_genuine(7, 1, checked(7, 1, kinds.BroadcastUp, (2, 3, 4, 5, DATA + b"!")))
    assert not is_genuine(7, 2**64, kinds.Leave(0, 2))


@given(st.lists(st.tuples(st.sampled_from([0, 1, 2, 2**56]), st.integers(1, 12)), max_size=60))
def test_nothing_is_new_twice_and_only_what_is_forgotten_is_turned_away(offered):
    seen, passed = Seen(4), []
    for identity in offered:
        forgotten = max([0, *(stamp for _, stamp in passed[:-4])])
        is_new = identity not in passed and identity[1] > forgotten
        assert seen.add(Message(*identity, 0, b"", False)) == is_new
        passed += [identity] * is_new


def test_a_crowd_pushes_neither_the_parent_nor_the_candidate_out_of_the_table():
    table, beacon = Neighbours(), checked(7, 1, kinds.Beacon, LONGEST[kinds.Beacon])
    parent, candidate = (table.note(label, 0, beacon, None) for label in (0, 1))
    parent.is_parent = True
    for label in range(2, 200):
        table.note(label, label, beacon, candidate)
    assert [each.label for each in table] == [0, 1, *range(182, 200)]


def test_a_child_skips_only_the_broadcasts_that_have_left_its_parents_log():
    state, asked = State(Radio(1), 1, 7, False), []
    beacon = checked(7, 2, kinds.Beacon, LONGEST[kinds.Beacon])
    parent = state.tree.parent = state.neighbours.note(2, 0, beacon, None)
    flooding = Flooding(state, Parents(state))
    replies = [7, 4, 8, 5, 6]  # the log starts at 4, and 7 and 8 answer a sibling in the same slot

    async def ask(neighbour, kind, position):
        asked.append(position)
        sent = replies.pop(0)
        return kinds.BroadcastDown(0, 3, sent, sent, sent, sent == 4, b"")

    state.mac.ask = ask
    while replies:
        [(_, fetch)] = flooding.requests()
        asyncio.run(fetch(parent))
    assert asked == [0, 0, 5, 5, 6]
