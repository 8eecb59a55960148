"""What moves a board's slots, and what must not."""

import zlib
from random import Random

import pytest

from backbone_lab.boards.air import Air
from backbone_lab.boards.blocking import blocking
from backbone_lab.boards.hardware import PERFECT
from backbone_node import Knowledge, Slots, run_async
from boards.sites import SLOTS, Counting, plan_of
from micropython_support import run_micropython

HIGHEST = (1 << 22) - 1


def invitation(group, network=0, slot_us=10_000):
    """Made as docs/clocks.md says, and sent a tenth of the way into its slot."""
    fields = group.to_bytes(3, "little") + (6554).to_bytes(2, "little")
    covered = network.to_bytes(8, "little") + slot_us.to_bytes(8, "little") + fields
    return zlib.crc32(covered).to_bytes(4, "little")[:3] + fields


def intruder(make_frame, times_us):
    async def main(port):
        for time_us in times_us:
            await port.sleep(time_us)
            await port.transmit(make_frame())

    return main


def beside(stranger):
    """A board that starts its own slots at whole 10 ms. How far off its frames are, in the end."""
    plan, boards, phases_us = plan_of("line", 2, degree=1), Counting(), []
    with Air(plan.scenario, PERFECT) as air:
        air.boards[0].switch_on(0, boards.main(plan, 0))
        air.boards[1].switch_on(0, stranger)
        air.run(20e6)
        air.on_frame.append(lambda frame: phases_us.append(frame.began_us % 10_000 - 1000))
        air.run(21e6)
    return phases_us[-1]


def noise(draws=Random(0)):  # noqa: B008
    return draws.randbytes(draws.randrange(60))


def damaged(draws=Random(0)):  # noqa: B008
    return (int.from_bytes(invitation(HIGHEST)) ^ 1 << draws.randrange(64)).to_bytes(8)


@pytest.mark.parametrize("early_us", [700, 3000])
@pytest.mark.parametrize(
    ("make_frame", "pulls"),
    [
        (lambda: invitation(HIGHEST), True),
        (lambda: invitation(HIGHEST, network=1), False),
        (lambda: invitation(HIGHEST, slot_us=20_000), False),
        (damaged, False),
        (noise, False),
    ],
    ids=["ours", "another network", "another slot", "one bit flipped", "noise"],
)
def test_only_frames_of_the_network_pull_a_clock(make_frame, pulls, early_us):
    times_us = range(31_000 - early_us, 19_000_000, 50_000)
    off_us = beside(intruder(make_frame, times_us))
    assert off_us % 10_000 == pytest.approx(10_000 - early_us if pulls else 0, abs=5 + 60 * pulls)


@pytest.mark.parametrize(
    ("late_us", "off_us"), [([3000], 0), ([3000, 6000], 0), ([3000] * 2, 3000)]
)
def test_a_move_takes_two_frames_that_agree(late_us, off_us):
    times_us = [(10 + 5 * index) * 1_000_000 + 1000 + late for index, late in enumerate(late_us)]
    assert beside(intruder(lambda: invitation(HIGHEST), times_us)) == pytest.approx(off_us, abs=5)


def test_a_group_that_moves_by_half_a_slot_keeps_its_round_counts():
    """Stamps are late, so each board along the line sees the new slots a little later."""
    plan, moves_us = plan_of("line", 6), []
    for late_us in range(4700, 5100, 100):
        boards = Counting()
        with Air(plan.scenario, PERFECT._replace(stamp_late_us=150)) as air:
            times_us = range(12_001_000 + late_us, 13_000_000, 10_000)
            air.boards[0].switch_on(0, intruder(lambda: invitation(HIGHEST), times_us))
            for node in range(1, 6):
                air.boards[node].switch_on(0, boards.main(plan, node))
            air.run(11e6)
            boards.events.clear()
            boards.offsets.clear()
            air.run(12e6)
            air.run(18e6)
        moves_us += [fields["by_us"] for _, fields in boards.logged("slots_moved")]
        assert {node for node, _ in boards.logged("slots_moved")} == {1, 2, 3, 4, 5}
        assert [len(each) for each in boards.offsets.values()] == [1] * 8
    assert max(moves_us) > 5000 and min(moves_us) < 0


def refusal(protocol, **settings):
    knowledge = Knowledge(label=1, neighbours=[], n=1, label_space=2, max_degree=0, **settings)
    with Air(plan_of("line", 2, degree=1).scenario, PERFECT) as air:
        air.boards[0].switch_on(0, lambda port: run_async(port, knowledge, SLOTS, protocol))
        with pytest.raises(ValueError) as caught:
            air.run(10e6)
    return str(caught.value)


def test_what_cannot_work_is_refused():
    async def too_long(radio, knowledge):
        await radio.exchange(2, [(bytes(115), [0]), (bytes(116), [1])])

    assert "120 bytes and the timing header of 8" in refusal(too_long)
    assert "lean needs a common round 0" in refusal(None, settings={"protocol": "lean"})
    with pytest.raises(TypeError, match="frame_us must be a function"):
        Slots(slot_us=10_000, guard_us=1_000, frame_us=32)
    with pytest.raises(TypeError, match="whole microseconds"):
        Slots(slot_us=10_000, guard_us=1_000, frame_us=lambda length: 32.0 * length)


ON_MICROPYTHON = """
from backbone_node import Clock, Knowledge, Slots, run_blocking

class Port(Clock):
    def transmit(self, payload):
        host("transmit", payload.hex())
    def receive(self, until_us):
        frame = host("receive", until_us)
        return frame and (frame[0], bytes.fromhex(frame[1]))
    def sleep(self, until_us):
        host("sleep", until_us)

async def count(radio, knowledge):
    heard = []
    for _ in range(30):
        message = b"\\1" + radio.now.to_bytes(4, "big")
        heard += await radio.exchange(radio.now + 50, [(message, [radio.now])])
    return len(heard)

knowledge = Knowledge(label=1, neighbours=[], n=2, label_space=2, max_degree=1)
port = Port(lambda: host("ticks_us"))
print(run_blocking(port, knowledge, Slots(slot_us=10_000, guard_us=1_000), count).result)
"""


def test_a_board_under_micropython_finds_and_follows_the_slots():
    def on_board(port):
        def host(call, *arguments):
            if call == "transmit":
                return port.transmit(bytes.fromhex(*arguments))
            answer = getattr(port, call)(*arguments)
            return (answer[0], answer[1].hex()) if isinstance(answer, tuple) else answer

        return run_micropython(ON_MICROPYTHON, host=host)

    plan, boards = plan_of("line", 2, degree=1), Counting()
    with Air(plan.scenario, PERFECT) as air:
        air.boards[1].crystal.rate = 1 + 200e-6  # 3 ms in this run, if nothing corrected it
        air.boards[0].switch_on(0, boards.main(plan, 0))
        air.boards[1].switch_on(8_004_000, blocking(on_board))
        air.run(30e6)
    assert air.boards[1].result >= 27
    assert len(boards.offsets[1, 0]) == 1
    assert not boards.logged("slots_moved")
