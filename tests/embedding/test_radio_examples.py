"""The sensor on ESP-NOW and on LoRa: each example under MicroPython, on a model of its driver."""

import json
import runpy
import shutil
import sys
import zlib

import pytest

from backbone_lab.boards.air import Air
from backbone_lab.boards.hardware import Hardware
from backbone_lab.options.settings import Settings
from backbone_lab.scenario.scenario import Scenario
from embedding.virtual_board import DRIVERS, Program
from micropython_support import UNIX_COMMAND
from support import ROOT

SINK, SENSOR = "a4cf12000001", "a4cf12000002"
PERIOD, SETTLED = 100, 3000  # in slots
# Just before the microsecond counter wraps, and past where milliseconds are small integers.
UPTIME_US = (1001 << 30) - 200_000_000


@pytest.fixture
def lora_airtime_us(monkeypatch):
    monkeypatch.setitem(sys.modules, "chip", object())
    return runpy.run_path(str(DRIVERS / "lora.py"))["airtime_us"]


@pytest.fixture
def switch_on(invoke, tmp_path, unix_port):
    """Two boards start apart. Returns what each printed, and the sensor's share of radio time."""

    def run(example, hardware, slot_us):
        sensor = f"{ROOT}/examples/sensor.py:sensor"
        invoke("provision", "--hardware-labels", "--protocol", sensor, "--set", f"period={PERIOD}")
        for name in ("sink", "sensor"):
            flash = shutil.copytree(DRIVERS, tmp_path / name)
            shutil.copytree(tmp_path / "boards/lib", flash, dirs_exist_ok=True)
            shutil.copy(tmp_path / f"boards/nodes/{name}.bin", flash / "node.bin")
            shutil.copy(ROOT / "examples" / example, flash / "main.py")
        sink = Program(UNIX_COMMAND, tmp_path / "sink", SINK, 500, UPTIME_US)
        sensor = Program(UNIX_COMMAND, tmp_path / "sensor", SENSOR, 500, UPTIME_US)
        with Air(Scenario.load([[0, 0], [1, 0]], Settings(range=2)), hardware) as air:
            air.boards[0].switch_on(93.7 * slot_us, sink)
            air.boards[1].switch_on(0, sensor)
            air.run(SETTLED * slot_us)
            before_us = air.boards[1].radio_on_us
            air.run((SETTLED + 1000) * slot_us)
            radio_on = (air.boards[1].radio_on_us - before_us) / (1000 * slot_us)
        return sink.printed, sensor.printed, radio_on

    return run


def check_readings(sink, sensor):
    """Each reaches the sink's console once and in order, but for those still on their way."""
    lines = [each.rsplit(maxsplit=1) for each in sink if each.startswith("{")]
    assert all(zlib.crc32(text.encode()) == int(check, 16) for text, check in lines)
    taken = [int(each.split()[-1][:-1]) for each in sensor if "reading_taken" in each]
    expected = [{"source": SENSOR, "sequence": each, "celsius": 21.5} for each in taken]
    assert [json.loads(text) for text, _ in lines] == expected[: len(lines)]
    assert len(lines) >= max(10, len(taken) - 2)
    assert not [each for each in sink + sensor if "slots_missed" in each]


def test_the_sensor_on_esp_now(switch_on):
    hardware = Hardware(
        frame_us=lambda length: 192 + 8 * (43 + length), send_late_us=2000, stamp_late_us=500
    )
    sink, sensor, radio_on = switch_on("espnow_board.py", hardware, 100_000)
    check_readings(sink, sensor)
    assert radio_on < 0.3


def test_the_sensor_on_lora(switch_on, lora_airtime_us):
    hardware = Hardware(frame_us=lambda length: lora_airtime_us(length, 7, 250, 5))
    sink, sensor, radio_on = switch_on("lora_board.py", hardware, 180_000)
    check_readings(sink, sensor)
    assert radio_on < 0.1


def test_the_model_of_lora_agrees_with_semtechs_calculator(lora_airtime_us):
    assert lora_airtime_us(64, 12, 500, 5) == 649_216
    assert [lora_airtime_us(n, 8, 125, 6, preamble=8) for n in (2, 3, 253)] == [
        53_760,
        66_048,
        827_904,
    ]
