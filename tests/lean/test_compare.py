import json
from statistics import fmean

import pytest

from backbone_lab import run
from backbone_lab.sweep import compare
from support import CASES

GRID = (CASES / "grid_at_range.csv", "--range", 10)
PATH = (CASES / "path_of_four.csv", "--range", 10)


def rows_of(done):
    rows = json.loads(done.stdout)["protocols"]
    return {row["schedule"] or row["protocol"]: row for row in rows}


def statuses(done):
    return {name: row["status"] for name, row in rows_of(done).items()}


def test_each_row_is_what_a_run_gives(invoke):
    rows = rows_of(invoke("compare", *GRID, "--seed", 3, "--slot", "2ms", "--json"))
    assert list(rows) == ["proven", "seeded", "literal", "lean", "tdma"]
    for name in ("proven", "lean", "tdma"):
        row = rows[name]
        result = run(GRID[0], range=10, seed=3, protocol=row["protocol"])
        awake = [node.radio_on_rounds * 0.002 for node in result.nodes]
        stretch = next(check.figures for check in result.checks if check.name == "stretch")
        assert row == row | {
            "status": "ok",
            "digest": result.digest,
            "rounds": result.rounds,
            "seconds_on_air": pytest.approx(result.rounds * 0.002),
            "transmissions": result.transmissions,
            "radio_on_seconds_mean": pytest.approx(fmean(awake)),
            "radio_on_seconds_max": pytest.approx(max(awake)),
            "backbone": len(result.backbone),
            "stretch_mean": stretch["mean"],
            "stretch_max": stretch["worst"],
        }


def test_the_table(invoke, tmp_path):
    lines = invoke("compare", *PATH).stdout.splitlines()
    assert lines[2].split() == [
        *("protocol", "rounds", "on", "air", "frames", "radio", "on", "size", "stretch"),
        *("checks", "guarantee"),
    ]
    assert lines[7].split()[:4] == ["tdma", "20", "200", "ms"]
    assert lines[7].split()[-4:] == ["4", "1.0×", "ok", "certain"]
    assert not list(tmp_path.iterdir())


def test_what_cannot_run_keeps_its_planned_rounds_and_says_why(invoke):
    options = (*PATH, "--label-bits", 64, "--mtu", 100)
    rows = rows_of(invoke("compare", *options, "--json"))
    assert [name for name, row in rows.items() if row["status"] != "skipped"] == ["lean"]
    assert (rows["tdma"]["rounds"], rows["tdma"]["backbone"]) == (2**66, None)
    assert "tdma: skipped: 7.4e+19 rounds are over the limit" in invoke("compare", *options).stdout


def test_a_slow_schedule_runs_only_if_it_is_the_chosen_one(invoke, monkeypatch):
    monkeypatch.setattr(compare, "EXTRA_SCHEDULE_LIMIT", 1)
    rows = rows_of(invoke("compare", *PATH, "--schedule", "literal", "--json"))
    assert [name for name, row in rows.items() if row["status"] != "ok"] == ["proven", "seeded"]
    assert "add --schedule seeded" in rows["seeded"]["detail"]


def test_a_failed_check_is_named_and_exits_1(invoke):
    rows = rows_of(invoke("compare", *PATH, "--loss", 1, "--json", status=1))
    assert rows["tdma"]["status"] == "failed"
    assert "independence" in rows["tdma"]["detail"]


def test_a_protocol_of_ones_own_gets_a_row(invoke, tmp_path):
    (tmp_path / "rival.py").write_text(
        "async def idle(radio, knowledge):\n    await radio.exchange(7)\n"
        "async def broken(radio, knowledge):\n    raise ValueError('no luck')\n"
    )
    row = rows_of(invoke("compare", *PATH, "--protocol", "rival.py:idle", "--json"))
    assert (row["rival.py:idle"]["rounds"], row["rival.py:idle"]["backbone"]) == (7, 0)
    out = invoke("compare", *PATH, "--protocol", "rival.py:broken", status=3).stdout
    assert "no luck" in out
    assert out.count(" ok ") == 5


def test_an_interrupt_keeps_the_runs_that_have_ended(invoke, monkeypatch):
    def execute(plan, options, real=compare.execute):
        if plan.scenario.settings.protocol != "tdma":
            raise KeyboardInterrupt
        return real(plan, options)

    monkeypatch.setattr(compare, "execute", execute)
    found = statuses(invoke("compare", *GRID, "--json", status=3))
    assert found.pop("tdma") == "ok"
    assert set(found.values()) == {"aborted"}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((*PATH, "--mtu", 5), "no protocol can run"),
        ((*PATH, "--slot", "soon"), "--slot takes a time"),
        (("missing.csv",), "missing.csv"),
    ],
)
def test_bad_input(invoke, arguments, cause):
    done = invoke("compare", *arguments, status=2)
    assert cause in done.stderr
    assert not done.stdout
