"""`backbone run`, `plan` and `verify`, as a user meets them."""

import json
from importlib.metadata import version

import pytest
import zstandard

from backbone_lab import generate, run
from backbone_medium.recording.trace_reader import read_steps
from backbone_proto.framing import frame
from backbone_proto.trace_pb2 import Header
from support import CASES

GRID = (CASES / "grid_at_range.csv", "--range", 10)
PATH = (CASES / "path_of_four.csv", "--range", 10)


def lines(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def test_the_default_run_has_a_process_for_each_of_fifty_nodes(backbone, tmp_path):
    done = backbone("run", "--json")
    result, [folder] = json.loads(done.stdout), (tmp_path / "runs").iterdir()
    assert result == json.loads((folder / "result.json").read_text())
    assert (result["format"], result["status"], len(result["nodes"])) == (1, "ok", 50)
    assert sum(stage["rounds"] for stage in result["stages"]) == result["rounds"]
    assert all(stage["name"] in done.stderr for stage in result["stages"])
    joins = [e for e in lines(folder / "logs/medium.jsonl") if e["event"] == "node_joined"]
    assert len({event["pid"] for event in joins}) == 50
    logged = {event["node"] for event in lines(folder / "logs/nodes.jsonl")}
    assert logged >= {node["id"] for node in result["nodes"]}


def test_every_mode_gives_the_same_run(tmp_path):
    # Labels this long make nodes transmit together, which round robin never would.
    deployment = generate("line", 6, degree=2, labels="random", label_bits=7)
    results = {
        (mode, lockstep): run(
            deployment, mode=mode, lockstep=lockstep, out=tmp_path / f"{mode}{lockstep}"
        )
        for mode in ("processes", "embedded")
        for lockstep in (False, True)
    }
    first = results["processes", False]
    for result in results.values():
        assert (result.digest, result.nodes, result.stages) == (
            first.digest,
            first.nodes,
            first.stages,
        )
        assert lines(result.folder / "logs/nodes.jsonl") == lines(first.folder / "logs/nodes.jsonl")
    steps = read_steps(results["processes", True].folder / "trace.pb.zst")
    assert {length for step in steps for length in step.windows.lengths} == {1}
    assert run(deployment, label_bits=8).digest != first.digest


@pytest.mark.parametrize("schedule", ["proven", "seeded", "literal"])
def test_plan_predicts_the_rounds_exactly(invoke, schedule):
    options = (*GRID, "--label-bits", 24, "--schedule", schedule, "--json")
    plan = json.loads(invoke("plan", *options).stdout)
    result = json.loads(invoke("run", *options, "--mode", "embedded").stdout)
    assert plan["rounds"] == result["rounds"]
    assert plan["stages"] == [{"name": s["name"], "rounds": s["rounds"]} for s in result["stages"]]
    assert [plan[key] for key in ("nodes", "edges", "max_degree", "components")] == [49, 84, 4, 1]


def test_plan_prices_every_protocol_and_says_what_cannot_run(invoke):
    options = (*GRID, "--label-bits", 64, "--slot", "2ms", "--mtu", 100)
    costs = json.loads(invoke("plan", *options, "--json").stdout)["alternatives"]
    assert [cost["protocol"] for cost in costs] == ["paper"] * 3 + ["lean", "tdma"]
    assert all(cost["seconds_on_air"] == pytest.approx(cost["rounds"] / 500) for cost in costs)
    assert [bool(cost["refused"]) for cost in costs] == [True, True, True, False, True]
    assert "do not fit --mtu 100" in invoke("plan", *options).stdout


def test_power_and_noise_give_the_range(invoke):
    plan = invoke("plan", CASES / "grid_at_range.csv", "--power", 4.5, "--noise", 0.002, "--json")
    assert json.loads(plan.stdout)["range"] == pytest.approx(10)
    assert json.loads(plan.stdout)["edges"] == 84


@pytest.mark.parametrize(
    "options",
    [
        "--range 0",
        "--range nan",
        "--range inf",
        "--alpha 2",
        "--beta 0.9",
        "--epsilon -1",
        "--noise 0 --power 1",
        "--power 1",
        "--range 1 --power 1 --noise 1",
        "--label-bits 1",
        "--label-bits 65",
        "--seed -1",
        "--schedule quick",
        "--protocol quick",
        "--mode quick",
    ],
)
def test_an_impossible_option_is_named(invoke, tmp_path, options):
    done = invoke("run", CASES / "path_of_four.csv", *options.split(), status=2)
    assert options.split()[0] in done.stderr
    assert not done.stdout
    assert not list(tmp_path.glob("runs/*"))


@pytest.mark.parametrize("row", ["3,oops,0", "1,5,0"])
def test_a_bad_row_is_named(invoke, tmp_path, row):
    (tmp_path / "nodes.csv").write_text(f"id,x,y\n1,0,0\n2,1,0\n{row}\n")
    assert "line 4" in invoke("run", "nodes.csv", "--range", 10, status=2).stderr


def test_a_failed_check_exits_1(invoke):
    assert "FAIL" in invoke("run", *PATH, "--loss", 1, "--mode", "embedded", status=1).stdout


@pytest.fixture
def recorded(tmp_path):
    return run(CASES / "grid_at_range.csv", range=10, label_bits=16, out=tmp_path / "run").folder


def test_verify_accepts_a_sound_run(invoke, recorded):
    out = invoke("verify", recorded).stdout
    assert "pass  replay" in out
    assert "pass  digest" in out


@pytest.mark.parametrize(
    ("change", "check"),
    [
        (lambda result: [node.update(role="member") for node in result["nodes"]], "domination"),
        (lambda result: result["nodes"][0].update(position=[500, 500]), "replay"),
        (lambda result: result["settings"].update(loss=0.5), "replay"),
        (lambda result: result.update(digest="0" * 64), "digest"),
        (lambda result: result.update(transmissions=1), "digest"),
    ],
)
def test_verify_rejects_an_edited_result(invoke, recorded, change, check):
    result = json.loads((recorded / "result.json").read_text())
    change(result)
    (recorded / "result.json").write_text(json.dumps(result))
    assert f"FAIL  {check}" in invoke("verify", recorded, status=1).stdout


def withhold(step):
    for column in (step.arrivals.offsets, step.arrivals.senders, step.arrivals.receivers):
        del column[0]


def misdeliver(step):
    step.arrivals.receivers[0] = (step.arrivals.senders[0] + 24) % 49


def reword(step):
    step.frames.payloads[0] += b"!"


@pytest.mark.parametrize(
    ("change", "words"),
    [(withhold, "not delivered"), (misdeliver, "FAIL  replay"), (reword, "FAIL  digest")],
)
def test_verify_rejects_an_edited_trace(invoke, recorded, change, words):
    steps = list(read_steps(recorded / "trace.pb.zst"))
    change(next(step for step in steps if step.arrivals.offsets and step.frames.payloads))
    records = [frame(record.SerializeToString()) for record in (Header(format=1), *steps)]
    (recorded / "trace.pb.zst").write_bytes(zstandard.compress(b"".join(records)))
    assert words in invoke("verify", recorded, status=1).stdout


@pytest.mark.parametrize("keep", [0, 0.5])
def test_verify_rejects_a_trace_cut_short(invoke, recorded, keep):
    data = (recorded / "trace.pb.zst").read_bytes()
    (recorded / "trace.pb.zst").write_bytes(data[: int(len(data) * keep)])
    assert "FAIL" in invoke("verify", recorded, status=1).stdout


@pytest.mark.parametrize(
    ("text", "words"), [("{", "damaged"), ("[]", "damaged"), ('{"format": 99}', "newer release")]
)
def test_verify_names_what_is_wrong_with_a_result(invoke, recorded, text, words):
    (recorded / "result.json").write_text(text)
    assert words in invoke("verify", recorded, status=2).stderr


def test_overwriting_a_run_warns_of_the_exports_that_it_keeps(invoke, tmp_path):
    again = ("run", CASES / "path_of_four.csv", "--mode=embedded", "--out=run", "--overwrite")
    assert "backbone.csv" not in invoke(*again).stderr
    invoke("export", "run", "--format=csv")
    assert "the earlier run's backbone.csv, backbone-links.csv" in invoke(*again).stderr
    assert (tmp_path / "run/backbone.csv").exists()


def test_power_in_dbm_is_refused_with_a_hint(invoke):
    assert "not dBm" in invoke("plan", "--power=0", "--noise=-95", status=2).stderr


def test_the_version_is_shown(invoke):
    assert invoke("--version").stdout == f"sinr-backbone {version('sinr-backbone')}\n"
