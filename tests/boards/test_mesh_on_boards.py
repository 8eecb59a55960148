"""`mesh` on boards that have only their own clocks, judged as the emulator's runs are."""

from itertools import pairwise

import pytest

from backbone_lab.boards.hardware import Hardware
from backbone_lab.boards.trial import Trial
from backbone_node import Slots
from backbone_node.portable import slot_clock
from backbone_node.portable.group import Group
from boards.sites import SLOTS, TYPICAL, plan_of, trial_of, works, worst_error_us


def split(trial, boards):
    """No frame passes between the first so many boards and the rest."""
    trial.air.is_cut = lambda sender, receiver: (sender < boards) != (receiver < boards)


def test_ten_boards_start_in_any_order_and_outlast_their_counters():
    wraps_often = Hardware(period_us=1 << 26)
    options = {"degree": 6, "radio": "802.15.4", "fading": 3.0}
    trial = trial_of("uniform", 10, hardware=wraps_often, **options)
    assert worst_error_us(trial, 40, 200) < SLOTS.guard_us / 2
    assert works(trial)
    assert trial.history().validity.formed_s < 60


def test_a_board_that_resets_finds_the_slots_and_moves_nobody():
    trial = Trial(plan_of("line", 3), SLOTS, TYPICAL, (500, 2500))
    for node, off_s in enumerate([60, 120, 180]):  # the sink, the relay and the leaf
        trial.power(node, node, off_s)
        trial.power(node, off_s + 3)
    assert worst_error_us(trial, 40, 260) < SLOTS.guard_us / 2
    later = [each for each in trial.events if each.time_s > 40 and "slots_" in each.name]
    assert [each[1:3] for each in later] == [(node, "slots_found") for node in range(3)]
    history = trial.history()
    assert not history.validity.unserved
    assert None not in history.readings.first_delivery_s.values()


@pytest.mark.parametrize("corrects_rate", [True, False])
def test_only_the_rate_correction_keeps_slots_through_a_minute_of_silence(
    corrects_rate, monkeypatch
):
    if not corrects_rate:
        monkeypatch.setattr(slot_clock, "_MOST_RATE", 0)
    trial = trial_of("line", 4)
    for board, ppm in zip(trial.air.boards, [39, 39, -39, -39], strict=True):
        board.crystal.rate = 1 + ppm / 1e6
    trial.run(200)
    split(trial, 2)
    assert (worst_error_us(trial, 200, 260) < SLOTS.guard_us) == corrects_rate


@pytest.mark.parametrize("merges", [True, False])
def test_groups_that_formed_apart_become_one_only_by_merging(merges, monkeypatch):
    """These crystals are perfect, so that the two never drift into step."""
    trial = trial_of("line", 6, hardware=Hardware(ppm=0, wander_ppm=0))
    split(trial, 3)
    assert worst_error_us(trial, 30, 60) > 2 * SLOTS.guard_us
    if not merges:
        monkeypatch.setattr(Group, "_move", lambda *_: None)
    trial.air.is_cut = None
    assert (worst_error_us(trial, 300, 400) < SLOTS.guard_us) == merges
    assert works(trial) == merges
    causes = [each.fields["cause"] for each in trial.events if each.name == "parent_changed"]
    assert "silent" not in causes  # no board lost its parent's schedule on the way


def test_parts_of_one_group_that_drifted_apart_in_a_long_silence_meet_again():
    trial = trial_of("line", 4, hardware=Hardware(ppm=0, wander_ppm=0))
    trial.run(60)
    split(trial, 2)
    for ppm, until_s in ((40, 160), (0, 220)):  # one side warms up, and cools again
        for board in trial.air.boards[2:]:
            board.crystal.rate = 1 + ppm / 1e6
        trial.run(until_s)
    assert trial.errors.quantile_us(1) > 3 * SLOTS.guard_us
    trial.air.is_cut = None
    assert worst_error_us(trial, 500, 560) < SLOTS.guard_us
    assert works(trial)


def test_late_stamps_do_not_wind_up_a_ring():
    """A loop in which each board waited for the others would run ever more slowly."""
    late = Hardware(ppm=0, wander_ppm=0, stamp_late_us=300)
    trial, phases_us = trial_of("ring", 6, hardware=late), []
    trial.run(100)
    trial.air.on_frame.append(
        lambda frame: len(frame.payload) > 8 and phases_us.append(frame.began_us)
    )
    assert worst_error_us(trial, 100, 600) < SLOTS.guard_us
    steps_us = [(b - a + 5000) % 10_000 - 5000 for a, b in pairwise(phases_us)]
    assert abs(sum(steps_us)) / 500 < 40  # ppm
    assert works(trial)


def espnow_us(length):
    return 500 + 8 * length


def lora_us(length):
    return 25_856 + 5120 * -(-8 * length // 28)


ESPNOW = Hardware(espnow_us, wake_late_us=10_000, send_late_us=3000, stamp_tick_us=1000)
RADIOS = {
    "ESP-NOW": (
        Slots(slot_us=120_000, guard_us=20_000, airtime_us=espnow_us(108), frame_us=espnow_us),
        ESPNOW._replace(stays_on=True, detects_frames=False),
    ),
    "LoRa": (
        Slots(slot_us=270_000, guard_us=10_000, airtime_us=lora_us(108), frame_us=lora_us),
        Hardware(lora_us, wake_late_us=2000, send_late_us=1000, stamp_tick_us=1000),
    ),
    "802.15.4": (
        Slots(slot_us=60_000, guard_us=4_000),
        Hardware(wake_late_us=2000, send_late_us=600),
    ),
}


@pytest.mark.parametrize(("slots", "hardware"), RADIOS.values(), ids=RADIOS)
def test_longer_slots_suit_a_board_that_thinks_for_up_to_40_ms(slots, hardware):
    trial, slot_s = trial_of("line", 4, slots, hardware, (2000, 40_000)), slots.slot_us / 1e6
    assert worst_error_us(trial, 6000 * slot_s, 15_000 * slot_s) < slots.guard_us
    assert works(trial)
    assert not trial.missed["sends"]


@pytest.mark.parametrize(
    ("think_us", "misses", "is_working"),
    [
        ((2500, 2500), set(), True),
        ((4500, 4500), {"listens"}, True),
        ((500, 5500), {"listens", "sends"}, True),
        ((5000, 5000), {"listens", "sends"}, False),
    ],
)
def test_a_slow_board_first_listens_late_and_then_falls_silent(think_us, misses, is_working):
    """A slot has 2,744 us to spare, and a frame may go out up to 2,000 us after that."""
    trial = trial_of("line", 3, hardware=TYPICAL._replace(stall_share=0), think_us=think_us)
    trial.run(30)
    trial.missed.clear()
    trial.run(120)
    assert set(+trial.missed) == misses
    assert works(trial) == is_working
