"""The link layer alone, over a channel that is a few lines of this file."""

import random

from backbone_node.firmware.link_layer import SEQUENCES, Duplicates, Outbox, accept


def test_items_cross_a_lossy_link_once_and_in_order_while_the_numbers_wrap():
    chance = random.Random(1)
    sender, relay, seen = Outbox(5, sequence=SEQUENCES - 20), Outbox(4), Duplicates(1)
    waiting, arrived = list(range(300)), []
    while len(arrived) < 300:
        if waiting and sender.put(waiting[0]):
            waiting.pop(0)
        if sender.is_due():
            items = sender.attempt(chance.getrandbits(32), most=3)
            is_taken = chance.random() < 0.6 and accept(seen, relay, 7, sender.sequence, items)
            if is_taken and chance.random() < 0.6:
                assert sender.acknowledge(sender.sequence)
        assert len(sender.items) <= 5 and len(relay.items) <= 4
        if relay.items and chance.random() < 0.2:
            relay.attempt(0)
            arrived += relay.drop()
    assert arrived == list(range(300)) and sender.sequence < 300


def test_only_the_frame_that_was_sent_can_be_acknowledged():
    outbox = Outbox(2)
    assert outbox.put("a", "b") and not outbox.put("c")
    assert not outbox.acknowledge(0)
    assert outbox.attempt(0) == ["a"]
    assert [outbox.acknowledge(number) for number in (1, 0, 0)] == [False, True, False]
    assert outbox.items == ["b"]


def test_the_backoff_doubles_up_to_its_limit():
    outbox, skipped = Outbox(1, most_backoff=8), []
    outbox.put("a")
    for _ in range(5):
        outbox.attempt(draw=255)
        skipped.append(next(count for count in range(99) if outbox.is_due()))
    assert skipped == [1, 3, 7, 7, 7]


def test_duplicates_agree_with_a_set_on_frames_out_of_order():
    chance, seen, oracle = random.Random(2), Duplicates(1), set()
    newest = 0
    while newest < 3 * SEQUENCES:
        newest += chance.choice([0, 0, 1, 1, 2, 29, 30, 31, 200])
        number = newest + chance.randrange(30)
        assert seen.add("a", number % SEQUENCES) == (number not in oracle)
        oracle.add(number)


def test_a_full_table_forgets_the_longest_silent_sender():
    seen = Duplicates(2)
    for sender, number in [("a", 0), ("b", 0), ("a", 1), ("c", 0)]:
        seen.add(sender, number)
    assert [seen.has(sender, 0) for sender in "abc"] == [True, False, True]
