"""A run that keeps only its newest logs and trace."""

import json
import random
from types import SimpleNamespace

import pytest

import backbone_lab
from backbone_lab.results import log_file, logs
from backbone_lab.results.folder import kept_from, parts_of
from backbone_medium.recording.logs import LogWriter
from backbone_medium.recording.parts import Rotation
from backbone_medium.recording.trace_reader import read_steps
from inspection.wakeful import OPTIONS, POSITIONS, lines_in, wakeful

LIMIT_BYTES = 140_000
OFF_FOR_GOOD = OPTIONS | {"crash": [*OPTIONS["crash"], "4@200"]}


def recorded_bytes(folder):
    return sum(path.stat().st_size for path in (*folder.glob("trace*"), *folder.glob("logs/*")))


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """The same run, whole and within a size, and the sizes that the second had on its way."""
    whole, kept, sizes = tmp_path_factory.mktemp("whole"), tmp_path_factory.mktemp("kept"), []

    class Watched(Rotation):
        def __init__(self, writers, _):
            super().__init__(writers, LIMIT_BYTES)

        def record(self, step):
            sizes.append(recorded_bytes(kept))
            super().record(step)

    backbone_lab.run(POSITIONS, protocol=wakeful, out=whole, **OFF_FOR_GOOD)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("backbone_lab.runner.run.Rotation", Watched)
        patch.setattr("backbone_medium.rounds.session._STEP_LINES", 18)
        backbone_lab.run(POSITIONS, protocol=wakeful, out=kept, keep="1MB", **OFF_FOR_GOOD)
    return whole, kept, sizes


def test_the_files_stay_within_the_size_and_use_most_of_it(runs):
    whole, kept, sizes = runs
    assert recorded_bytes(whole) > 1.5 * LIMIT_BYTES
    assert (
        LIMIT_BYTES / 2 < recorded_bytes(kept) <= max(*sizes, recorded_bytes(kept)) <= LIMIT_BYTES
    )
    assert sorted(path.name for path in whole.glob("logs/*")) == ["medium.jsonl", "nodes.jsonl"]


async def chatty(radio, knowledge):
    while True:
        await radio.exchange(radio.now + 1, [], listen=False)
        radio.log("tick", text="x" * 200)


def test_a_run_that_only_logs_keeps_to_the_size_too(tmp_path):
    backbone_lab.run([(0, 0)], range=1, protocol=chatty, duration="6000", keep=1, out=tmp_path)
    assert kept_from(tmp_path)
    assert 500_000 < recorded_bytes(tmp_path) <= 1_000_000


def test_a_burst_costs_its_room_only_for_a_while(tmp_path):
    writer, sizes = LogWriter(tmp_path / "logs"), []
    rotation = Rotation([writer], 100_000)
    for round in range(1, 400):
        writer.node("tick", "a", round, "", {"text": "x" * (150_000 if round == 50 else 1000)})
        rotation.record(SimpleNamespace(end=round))
        writer.flush()
        sizes.append(recorded_bytes(tmp_path))
    writer.close()
    assert 70_000 < min(sizes[-50:]) <= max(sizes) <= 100_000


def test_a_size_too_small_for_the_nodes_is_refused(tmp_path):
    with pytest.raises(backbone_lab.InputError, match="at least 2MB, to hold the state of 251"):
        backbone_lab.run(
            [(x, 0) for x in range(251)], range=1, protocol="mesh", keep=1, out=tmp_path
        )


def test_each_part_alone_answers_as_the_whole_run_does(runs, copy, invoke):
    whole, folder = runs[0], copy(runs[1])
    starts = parts_of(folder, logs.BOTH_LOGS)
    for dropped in starts[:-2]:
        for path in folder.rglob(f"*-{dropped:012}.*"):
            path.unlink()
    span = f"{starts[-2] + 1}-"
    for question in (["trace"], ["explain", "--link", 0, 1], ["logs", "--event", "window"]):
        one, other = (invoke(*question, run, "--rounds", span).stdout for run in (whole, folder))
        assert one == other != ""
    for node in range(6):
        flags = "--node", node, "--round", starts[-2] + 1
        one, other = (
            invoke("explain", run, *flags).stdout.split("\n\n") for run in (whole, folder)
        )
        assert one[0] == other[0]
    assert "pass  replay" in invoke("verify", folder).stdout


@pytest.mark.parametrize(
    ("command", "status"),
    [
        (["logs"], 0),
        (["trace"], 0),
        (["verify"], 0),
        (["report", "--out", "page.html"], 0),
        (["explain", "--node", 0], 0),
        (["explain", "--link", 0, 1], 0),
        (["explain", "--node", 0, "--rounds", "0-9"], 2),
        (["verify", "--rounds", "0-9"], 2),
    ],
)
def test_each_reader_says_that_the_beginning_is_gone(runs, invoke, command, status):
    done = invoke(*command, runs[1], status=status)
    assert f"before round {kept_from(runs[1]):,} are gone" in done.stdout + done.stderr


def test_diff_compares_what_both_have(runs, ask):
    answer = "\n".join(ask("diff", *runs[:2]))
    assert f"They agree in the next {3000 - kept_from(runs[1]):,} rounds" in answer


@pytest.mark.parametrize("share", [0, 0.01, 0.5])
def test_a_kill_in_the_last_part_leaves_the_rest_readable(runs, copy, invoke, share):
    folder = copy(runs[1])
    last = parts_of(folder, logs.BOTH_LOGS)[-1]
    for path in folder.rglob(f"*-{last:012}.*"):
        path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    for question in (["trace"], ["logs", "--event", "window"]):
        whole, cut = (invoke(*question, run).stdout for run in (runs[1], folder))
        assert whole.startswith(cut)
        assert cut.startswith(invoke(*question, runs[1], "--rounds", f"-{last - 1}").stdout)


def test_a_reader_that_has_begun_outlives_the_dropping_of_parts(runs, copy):
    folder = copy(runs[1])
    steps = read_steps(folder / "trace.pb.zst")
    next(steps)
    for path in folder.glob("trace*"):
        path.unlink()
    assert [step.end for step in steps][-1] == 3000


def test_a_lost_middle_part_is_damage(runs, copy, invoke):
    folder = copy(runs[1])
    sorted(folder.glob("trace-*"))[1].unlink()
    assert "rounds are missing" in invoke("trace", folder, status=2).stderr


def test_overwriting_removes_every_part_and_nothing_else(runs, copy):
    folder = copy(runs[1])
    folder.joinpath("trace-1.pb.zst").write_text("mine")
    backbone_lab.run(POSITIONS, range=10, protocol="tdma", out=folder, overwrite=True)
    assert [path.name for path in folder.rglob("*-*")] == ["trace-1.pb.zst"]


def test_following_goes_on_into_each_new_part(tmp_path, monkeypatch):
    writer, rounds = LogWriter(tmp_path / "logs"), [3, 2, 1]

    def run_on(_):
        round = rounds.pop()
        writer.node("before", "a", round, "", {})
        writer.begin_part(round)
        writer.node("after", "a", round, "", {})
        writer.flush()

    monkeypatch.setattr(logs, "is_live", lambda _: bool(rounds))
    monkeypatch.setattr(logs.time, "sleep", run_on)
    found = [(line["round"], line["event"]) for line in logs.read_log(tmp_path, follow=True)]
    writer.close()
    assert found == [(round, event) for round in (1, 2, 3) for event in ("before", "after")]


def test_seeking_and_searching_find_what_reading_finds(runs, monkeypatch):
    monkeypatch.setattr(log_file, "_SHORT_BYTES", 0)
    monkeypatch.setattr(log_file, "_BLOCK_BYTES", 700)
    dice, stored = random.Random(0), lines_in(runs[0])[1:]
    for words in [(), ("role_decided",), ("3",)] * 6:
        rounds = range(*sorted(dice.sample(range(3100), 2)))
        found = list(logs.read_log(runs[0], ("logs/nodes.jsonl",), rounds=rounds, mentioning=words))

        def is_wanted(line, words=words):
            return not words or json.dumps(words[0]) in json.dumps(line)

        due = [line for line in stored if line["round"] in rounds and is_wanted(line)]
        assert list(filter(is_wanted, found)) == due
        assert len(found) < len(due) + 30
