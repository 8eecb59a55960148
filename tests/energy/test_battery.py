"""The mean, the worst node and battery life, wherever they are shown."""

import csv
import json
import shutil
from contextlib import closing

import pytest

from backbone_lab import generate, open_run, run
from backbone_lab.options.settings import Settings
from backbone_lab.options.sweeping import SweepOptions
from backbone_lab.sweep.grid import cases, parse_axes
from backbone_lab.sweep.measure import measure
from backbone_lab.sweep.panels import panels
from backbone_lab.sweep.sheet import HISTORY_COLUMNS, Sheet
from support import CASES, ROOT

PATH = (CASES / "path_of_four.csv", "--range", 10)
DUTY = """
async def protocol(radio, knowledge):
    await radio.exchange((10, 20, 60, 100)[knowledge.label])
    await radio.exchange(101, listen=False)
"""
# Node c is on for 0.6 of 1.01 s. At 10.1 mA that is a mean of 6 mA, so 1,440 mAh last ten days.
EXPECTED = {
    "radio_on_s_mean": pytest.approx(0.3),
    "charge_mc_mean": pytest.approx(3.03),
    "battery_days_mean": pytest.approx(20),
    "worst_node": "c",
    "radio_on_s_worst": pytest.approx(0.6),
    "charge_mc_worst": pytest.approx(6.06),
    "battery_days_worst": pytest.approx(10),
}


@pytest.fixture
def duty(tmp_path):
    """Node d would be the worst, but is lost."""
    (tmp_path / "duty.py").write_text(DUTY)
    (tmp_path / "row.csv").write_text("id,x,y\na,0,0\nb,5,0\nc,10,0\nd,15,0\n")
    currents = ("--listen-current=10.1mA", "--sleep-current=0", "--battery=1.44Ah")
    return "row.csv", "--range=6", "--protocol=duty.py:protocol", "--crash=d@90", *currents


def test_a_run_states_its_figures_and_what_they_assume(invoke, duty, tmp_path):
    out = " ".join(invoke("run", *duty, "--mode=embedded", "--out=run").stdout.split())
    assert "mean of the nodes 300 ms 3.03 mC 20 days worst node, c 600 ms 6.06 mC 10 days" in out
    assert "14 mA sending, 10.1 mA listening and 0 mA asleep" in out
    assert "1,440 mAh would last if the run's mean current were kept up for ever. Lost" in out
    assert json.loads((tmp_path / "run/result.json").read_text())["energy"] == EXPECTED
    assert "9.09 mC, with the radio on for 900 ms" in invoke("explain", "run", "--node=d").stdout


def test_compare_shows_the_same(invoke, duty):
    rows = json.loads(invoke("compare", *duty, "--json").stdout)["protocols"]
    assert rows[-1]["energy"] == EXPECTED
    out = " ".join(invoke("compare", *duty).stdout.split())
    assert "duty.py:protocol 3.03 mC 20 days c 600 ms 6.06 mC 10 days A node draws" in out


def test_the_options_leave_the_digest_alone_and_are_kept(invoke, tmp_path):
    options = ("--send-current=20mA", "--listen-current=5", "--sleep-current=3µA", "--battery=1Ah")
    invoke("run", *PATH, "--mode=embedded", *options, "--out=first")
    invoke("verify", "first")
    invoke("run", "--config=first/run.toml", "--out=again")
    first, again = open_run(tmp_path / "first"), open_run(tmp_path / "again")
    plain = run(PATH[0], range=10)
    assert first.digest == again.digest == plain.digest
    assert first.nodes == again.nodes != plain.nodes
    assert 'sleep-current = "3µA"' in (tmp_path / "again/run.toml").read_text()
    assert 'battery = "1Ah"' in (tmp_path / "again/run.toml").read_text()


def test_a_battery_that_nothing_drains_has_no_end(invoke):
    free = ("--send-current=0", "--listen-current=0", "--sleep-current=0", "--mode=embedded")
    assert "0 mC        no end" in invoke("run", *PATH, *free).stdout
    energy = json.loads(invoke("run", *PATH, *free, "--json").stdout)["energy"]
    assert energy["battery_days_worst"] is None


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("--battery=0", "--battery must be above 0"),
        ("--battery=9Wh", "a capacity such as 2400mAh (units: Ah, mAh)"),
        ("--send-current=-1mA", "--send-current must be at least 0"),
        ("--listen-current=nan", "--listen-current must be at least 0"),
        ("--sleep-current=2uW", "a current such as 14mA"),
    ],
)
def test_bad_input(invoke, option, cause):
    assert cause in invoke("run", *PATH, option, status=2).stderr


def test_each_command_warns_of_a_round_that_is_too_short(invoke):
    short, warning = (*PATH, "--round=100us"), "does not fit a round of 0.1 ms"
    assert warning in invoke("run", *short, "--mode=embedded").stderr
    assert "warning: tdma: a frame of" in invoke("compare", *short).stderr
    [case] = cases([], Settings(protocol="tdma", round="100us"), SweepOptions())
    assert warning in measure(case)["detail"]


def test_a_sweep_can_vary_a_current_and_plots_battery_life(tmp_path):
    vary = ("sleep-current=1uA,1mA",)
    grid = cases([], Settings(protocol="tdma"), SweepOptions(vary=vary))
    with closing(Sheet(tmp_path / "runs.csv")) as sheet:
        for case in grid:
            sheet.add(measure(case))
    panel = panels(list(zip(grid, sheet.rows, strict=True)), parse_axes(vary))[-1]
    for drawn, current in zip(panel.runs, ("1uA", "1mA"), strict=True):
        alone = run(generate(), protocol="tdma", sleep_current=current)
        worst_ma = max(node.charge_mc for node in alone.nodes) / (alone.rounds / 100)
        assert drawn.figures[panel.y] == pytest.approx(2400 / worst_ma / 24)


def test_a_sweep_that_the_release_wrote_resumes_with_its_energy_unknown(invoke, tmp_path):
    released = ROOT / "tests/promises/released-sweep.csv"
    shutil.copy(released, tmp_path / "runs.csv")
    axes = ("--vary=nodes=8,12", "--vary=degree=4", "--vary=protocol=lean,tdma")
    done = invoke("sweep", *axes, "--loss=0.01", "--out=.")
    assert "4 runs, 4 of them already" in done.stderr
    assert "edited" not in done.stderr
    before, after = (
        list(csv.DictReader(path.read_text().splitlines()))
        for path in (released, tmp_path / "runs.csv")
    )
    assert after == [row | dict.fromkeys([*EXPECTED, *HISTORY_COLUMNS], "") for row in before]
