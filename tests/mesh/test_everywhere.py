"""The same run in every mode, and under MicroPython."""

import json
import shutil

import pytest

from backbone_lab import generate
from backbone_node import mesh
from backbone_node.firmware import air
from backbone_node.firmware.settings import BROADCAST_PERIOD, READING_PERIOD
from mesh.networks import run_mesh
from micropython_support import NODE, run_micropython

FIELD = generate(nodes=6, degree=3, seed=2, labels="random", label_bits=64)
OPTIONS = {"radio": "802.15.4", "fading": "2dB", "sink": FIELD.ids[0], "boot_spread": "3s"}

REPLAY = """
import json
from backbone_node import Knowledge, mesh
from backbone_node.portable.stepper import Stepper

def replay(label, settings, answers):
    knowledge = Knowledge(
        label=label, neighbours=(), n=0, label_space=2**64, max_degree=0, settings=settings
    )
    node, windows = Stepper(mesh, knowledge), []
    window = node.start()
    for answer in answers:
        windows.append([window.until, [[p.hex(), list(rounds)] for p, rounds in window.sends]])
        window = node.resume([(r, bytes.fromhex(p), signal) for r, p, signal in answer])
    return windows

print(json.dumps([replay(*life) for life in json.load(open("/node/lives.json"))]))
"""


@pytest.mark.parametrize(
    ("duration", "mode"), [("30s", {"mode": "processes"}), ("20s", {"lockstep": True})]
)
def test_every_mode_gives_the_same_digest(duration, mode):
    options = {**OPTIONS, "then": ["collect", "broadcast"], "period": "3s"}
    expected = run_mesh(FIELD, duration, **options)
    assert expected.history.readings.delivered
    assert run_mesh(FIELD, duration, **options, **mode).digest == expected.digest


def test_under_micropython_each_node_sends_the_same_frames(tmp_path):
    lives, expected = [], []

    async def recorded(radio, knowledge):
        knowledge.settings |= READING_PERIOD.write(700) | BROADCAST_PERIOD.write(1500)
        exchange, answers, windows = radio.exchange, [], []
        lives.append([knowledge.label, knowledge.settings, answers])
        expected.append(windows)

        async def recording(until, sends, listen, first=False):
            heard = await exchange(until, sends, listen, first=first)
            frames = [[air.encode(knowledge.label, each).hex(), rounds] for each, rounds in sends]
            windows.append([until, frames])
            # The link counts a signal from -200 dBm.
            answers.append(
                [(f[0], air.encode(*f[1:]).hex(), radio.signal_dbm(f) + 200) for f in heard]
            )
            return heard

        radio.exchange = recording
        await mesh(radio, knowledge)

    reboot = [f"{FIELD.ids[0]}@30s"]
    result = run_mesh(FIELD, "1min", recorded, crash=reboot, boot=reboot, **OPTIONS)
    assert result.history.readings.delivered and len(lives) == 7
    shutil.copytree(NODE / "backbone_node", tmp_path / "backbone_node")
    (tmp_path / "lives.json").write_text(json.dumps(lives))
    assert run_micropython(REPLAY, tmp_path) == expected


OLD_AGE = """
import json
from backbone_node import Knowledge, mesh
from backbone_node.portable.stepper import Stepper

async def aged(radio, knowledge):
    radio.now = 2**31 - 500
    await radio.exchange(radio.now + 2, (), [radio.now + 1, radio.now])
    await mesh(radio, knowledge)

node = Stepper(aged, Knowledge(label=1, neighbours=(), n=0, label_space=2, max_degree=0))
window, beacons = node.start(), 0
while window.until < 2**31 + 3000:
    window = node.resume([])
    beacons += len(window.sends)
print(json.dumps(beacons))
"""


def test_a_32_bit_board_outlives_round_2_to_the_31():
    assert run_micropython(OLD_AGE) >= 12
