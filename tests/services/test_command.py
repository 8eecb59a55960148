"""The services from the command line: modes, plan, verify, inspection and refusals."""

import json

import pytest

from support import CASES

PATH = (CASES / "path_of_four.csv", "--range", 1, "--protocol", "tdma")
SERVICES = {
    "broadcast": ("--then", "broadcast", "--message", "<b>&'$x"),
    "collect": ("--then", "collect", "--fold", "--repeat", 2, "--discover"),
    "gossip": ("--then", "gossip"),
}


@pytest.mark.parametrize("service", SERVICES)
def test_every_mode_follows_the_plan_and_agrees(invoke, service):
    options = (*PATH, *SERVICES[service], "--json")
    processes = json.loads(invoke("run", *options, "--out", "a").stdout)
    for extra in (("--out", "b"), ("--out", "c", "--lockstep")):
        other = json.loads(invoke("run", *options, "--mode", "embedded", *extra).stdout)
        assert (other["digest"], other["nodes"]) == (processes["digest"], processes["nodes"])
    planned = json.loads(invoke("plan", *options).stdout)["stages"]
    assert planned == [{"name": s["name"], "rounds": s["rounds"]} for s in processes["stages"]]


def test_a_folder_is_verified_and_inspected_without_its_data_file(invoke, tmp_path):
    (tmp_path / "net.csv").write_text("id,x,y\na,0,0\nb,1,0\nc,2,0\nd,3,0\n")
    (tmp_path / "data.csv").write_text("id;t\nb;20,5\nd;-1\n")
    options = ("--then", "collect", "--data", "data.csv", "--sink", "a", "--discover")
    done = invoke("run", "net.csv", "--range", 1, *options, "--mode", "embedded", "--out", "run")
    assert "no row for 2 of the nodes" in done.stderr
    (tmp_path / "data.csv").unlink()
    assert "count 2, min -1, max 20.5, sum 19.5" in invoke("verify", "run").stdout
    story = invoke("explain", "run", "--node", "d").stdout
    assert "takes c as its parent" in story and "found its neighbours" in story
    assert "is the sink" in invoke("logs", "run", "--stage", "collect").stdout
    invoke("report", "run")

    path = tmp_path / "run" / "result.json"
    path.write_text(path.read_text().replace('"values": [20.5', '"values": [21.5'))
    assert "not taken by node b" in invoke("verify", "run", status=1).stdout


def test_a_table_gives_readings_of_several_numbers_or_of_bytes(invoke, tmp_path):
    (tmp_path / "net.csv").write_text("id,x,y\na,0,0\nb,1,0\nc,2,0\n")
    (tmp_path / "data.csv").write_text("id,t,rh,raw\na,NaN,,\nb,20.5,40,0x00ff\nc,-1,n/a,7\n")
    options = ("net.csv", "--range", 1, "--mode", "embedded", "--json", "--then", "collect")
    for columns, values in [("t,rh", [[20.5, 40], [-1, None]]), ("raw", ["00ff", 7])]:
        done = invoke("run", *options, "--data", "data.csv", "--data-column", columns)
        (turn,) = json.loads(done.stdout)["nodes"][0]["report"]["collect"]["turns"]
        assert (turn["sources"], turn["values"]) == (["b", "c"], values)


def test_the_rows_of_the_data_choose_the_sources(invoke, tmp_path):
    (tmp_path / "net.csv").write_text("id,x,y\na,0,0\na=b,1,0\nc,2,0\n")
    (tmp_path / "data.csv").write_text("id,message\na=b,x=1\nc,door\n")
    options = ("net.csv", "--range", 1, "--mode", "embedded", "--json", "--data", "data.csv")
    nodes = json.loads(invoke("run", *options, "--then", "gossip").stdout)["nodes"]
    assert [n["report"]["gossip"]["sent"] for n in nodes] == [None, b"x=1".hex(), b"door".hex()]
    done = invoke("run", *options, "--then", "broadcast", "--source", "c")
    assert json.loads(done.stdout)["nodes"][0]["report"]["broadcast"]["message"] == b"door".hex()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--then flood", "--then must be"),
        ("--sink 1", "--sink needs --then collect"),
        ("--then gossip --fold", "--fold needs --then collect"),
        ("--then collect --sink 999", "--sink: no node has the id '999'"),
        ("--then gossip --source 999", "--source: no node has the id '999'"),
        ("--then broadcast --source 1 --source 2", "use --then gossip"),
        ("--then broadcast --value 1=a --value 2=b", "choose a --source"),
        ("--then gossip --value 1=a --source 2", "source '2' needs one message"),
        ("--then gossip --value 1=a --message b", "either --message"),
        ("--then collect --value 1=warm", "not 'warm'"),
        ("--then collect --value 1=2;warm", "not '2;warm'"),
        ("--then collect --fold --value 1=0x00", "--fold needs numbers"),
        ("--then collect --mtu 100 --value 1=0x" + "00" * 90, "do not fit --mtu 100"),
        ("--then collect --value 1", "ID=VALUE"),
        ("--then collect --value 1=", "all the values are empty"),
        ("--then collect --data nowhere.csv", "nowhere.csv: cannot be read"),
        ("--then collect --repeat 1001", "at most 1000"),
        ("--then gossip --mtu 100 --message " + "x" * 100, "do not fit --mtu 100"),
        ("--then broadcast --message " + "x" * 1001, "over the limit of 1,000"),
        ("--max-degree 30", "need --discover"),
        ("--discover --max-degree 3", "--max-degree must be at least 20"),
        ("--discover --max-nodes 49", "--max-nodes must be at least 50"),
        ("--set services.hops=x", "are taken"),
    ],
    ids=lambda text: text[:40],
)
def test_bad_options_are_refused_before_anything_is_written(invoke, tmp_path, options, message):
    done = invoke("run", "--protocol", "lean", "--mode", "embedded", *options.split(), status=2)
    assert message in " ".join(done.stderr.split())
    assert not list(tmp_path.iterdir())


def test_a_short_period_is_stretched_with_a_note(invoke):
    done = invoke("run", *PATH, "--then", "collect", "--period", 5, "--mode", "embedded")
    assert "--period 5 is too short" in done.stderr


def test_a_protocol_that_returns_no_backbone_cannot_serve(invoke, tmp_path):
    (tmp_path / "own.py").write_text("async def idle(radio, knowledge):\n    pass\n")
    options = ("--protocol", "own.py:idle", "--then", "gossip", "--mode", "embedded")
    done = invoke("run", *options, status=3)
    assert "returns a Backbone" in done.stdout + done.stderr
