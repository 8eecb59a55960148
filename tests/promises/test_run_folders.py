"""Each `format-*` folder was written by a release, and is never written again."""

import json
import re
import shutil
from pathlib import Path

import pytest

from backbone_lab import open_run


@pytest.fixture(params=sorted(Path(__file__).parent.glob("format-*")), ids=lambda path: path.name)
def released(request, tmp_path):
    """The folder's result.json, with a copy of the folder in `run`."""
    shutil.copytree(request.param, tmp_path / "run")
    return json.loads((request.param / "result.json").read_text())


def test_its_result_opens_whole(released, tmp_path):
    result = open_run(tmp_path / "run")
    for key in ("status", "rounds", "transmissions", "digest", "range"):
        assert getattr(result, key) == released[key]
    assert [stage.name for stage in result.stages] == [s["name"] for s in released["stages"]]
    assert [check.detail for check in result.checks] == [c["detail"] for c in released["checks"]]
    for node, stored in zip(result.nodes, released["nodes"], strict=True):
        assert (node.id, str(node.label)) == (stored["id"], stored["label"])
        assert (node.role, node.report) == (stored["role"], stored["report"])
        assert list(map(list, node.links)) == stored["links"]


def test_energy_that_it_did_not_record_is_unknown(released, invoke, tmp_path):
    for node, stored in zip(open_run(tmp_path / "run").nodes, released["nodes"], strict=True):
        assert (node.radio_on_s, node.charge_mc) == (
            stored.get("radio_on_s"),
            stored.get("charge_mc"),
        )
    invoke("report", "run")
    says_so = "records no energy" in (tmp_path / "run/report.html").read_text()
    assert says_so == ("energy" not in released)


def test_its_trace_and_logs_open_whole(released, invoke, tmp_path):
    assert "give the result's count and digest" in invoke("verify", "run").stdout
    assert invoke("trace", "run", "--json").stdout.count("\n") == released["transmissions"]
    stored = "".join(path.read_text() for path in (tmp_path / "run/logs").iterdir())
    events = [json.loads(line)["event"] for line in stored.splitlines()]
    shown = [
        json.loads(line)["event"] for line in invoke("logs", "run", "--json").stdout.splitlines()
    ]
    assert sorted(set(shown) - {"log_opened"}) == sorted(set(events) - {"log_opened"})
    assert len(shown) >= len(events) - events.count("log_opened")


def test_it_can_be_explained_drawn_and_exported(released, invoke, tmp_path):
    node = released["nodes"][0]
    assert node["role"] in invoke("explain", "run", "--node", node["id"]).stdout
    invoke("report", "run")
    assert released["digest"][:12] in (tmp_path / "run/report.html").read_text()
    invoke("export", "run", "--format", "csv", "--out", "tables")
    assert node["id"] in (tmp_path / "tables/backbone.csv").read_text()


def test_its_frames_decode_and_its_events_read_as_sentences(released, invoke):
    assert '"kind": "unknown"' not in invoke("trace", "run", "--decode").stdout
    for line in invoke("logs", "run").stdout.splitlines():
        event, words = re.search(r"(\w+_\w+|pruned)  +(.*)", line).groups()
        assert not words.startswith(event.replace("_", " ")), line
