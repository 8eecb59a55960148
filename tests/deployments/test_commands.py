"""`generate` and `export`, and the real files through the command."""

import csv
import json

import networkx as nx
import pytest

import backbone_lab
from backbone_lab.deployments import load
from backbone_lab.deployments.spreadsheet import as_text, from_text
from support import graph_of

AWKWARD_IDS = ["=1+1", "007", "1e5", 'a "b" <c>, & d', "Büro", "2-3"]


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def recorded(read, tmp_path):
    nodes = [{"id": id, "lat": 60, "lon": 10 + at / 1000} for at, id in enumerate(AWKWARD_IDS)]
    return backbone_lab.run(read(nodes), range=60, out=tmp_path / "run")


def test_generate_writes_a_file_that_plans_as_asked(invoke, tmp_path):
    options = ("ring", "--nodes", 30, "--degree", 4, "--labels", "random", "--label-bits", 20)
    invoke("generate", *options, "--out", "ring.csv")
    assert invoke("generate", *options).stdout == (tmp_path / "ring.csv").read_text()
    plan = json.loads(invoke("plan", "ring.csv", "--json").stdout)
    assert (plan["nodes"], plan["edges"], int(plan["label_space"])) == (30, 60, 2**20)


def test_generate_replaces_a_file_only_when_told(invoke, tmp_path):
    (tmp_path / "mine.csv").write_text("precious")
    assert "--overwrite" in invoke("generate", "--out", "mine.csv", status=2).stderr
    assert (tmp_path / "mine.csv").read_text() == "precious"
    invoke("generate", "--out", "mine.csv", "--overwrite")
    assert len(load(tmp_path / "mine.csv")) == 50
    assert "cannot write" in invoke("generate", "--out", ".", status=2).stderr


def test_a_loop_of_links_on_the_way_to_a_file_is_named(invoke, tmp_path):
    (tmp_path / "loop").symlink_to("loop")
    assert "cannot write loop/a.csv" in invoke("generate", "--out", "loop/a.csv", status=2).stderr


def test_graphml_holds_the_graph_and_the_roles(invoke, recorded):
    invoke("export", "run")
    graph = nx.read_graphml(recorded.folder / "backbone.graphml")
    assert dict(graph.nodes(data="role")) == {node.id: node.role for node in recorded.nodes}
    assert set(map(frozenset, graph.edges)) == set(map(frozenset, graph_of(recorded).edges))
    assert (graph.number_of_edges(), graph.graph["range"]) == (5, 60)
    for a, b, link in graph.edges(data=True):
        assert link["backbone"] == ({a, b} <= set(recorded.backbone))
        assert link["length"] == pytest.approx(55.8, abs=0.01)


def test_csv_keeps_ids_as_text(invoke, recorded, tmp_path):
    written = invoke("export", "run", "--format", "csv", "--out", "sheets").stdout.split()
    nodes, links = (rows_of(tmp_path / path) for path in written)
    assert [row["id"] for row in nodes] == ["'=1+1", "'007", "'1e5", *AWKWARD_IDS[3:5], "'2-3"]
    assert [row["role"] for row in nodes] == [node.role for node in recorded.nodes]
    assert (len(links), links[0]["source"], links[0]["target"]) == (5, "'=1+1", "'007")


@pytest.mark.parametrize("name", ["backbone.csv", "backbone.geojson"])
def test_an_export_reads_back(invoke, recorded, name):
    invoke("export", "run")
    again = load(recorded.folder / name)
    assert list(again.ids) == AWKWARD_IDS
    assert again.positions.tolist() == [list(node.position) for node in recorded.nodes]


def test_geojson_needs_the_globe(invoke, tmp_path):
    backbone_lab.run([[0, 0]], out=tmp_path / "run")
    assert "geojson" not in invoke("export", "run").stdout
    assert "latitude" in invoke("export", "run", "--format", "geojson", status=2).stderr
    assert "--format takes" in invoke("export", "run", "--format", "dot", status=2).stderr


@pytest.mark.parametrize(
    "text", ["@a", "-1", "\t=a", "'a", "123456789012", "1.50", "MAR1", "12:30", "TRUE", "5%"]
)
def test_what_a_spreadsheet_would_change_is_marked(text):
    assert as_text(text) == "'" + text
    assert from_text(as_text(text)) == text


@pytest.mark.parametrize("text", ["0", "54", "m3-1", "e5", "001e0610ba46", "14-15-92-00-12-91"])
def test_other_ids_are_left_alone(text):
    assert as_text(text) == text


def test_every_real_file_plans_as_it_is(invoke, deployments):
    with (deployments / "SOURCES.tsv").open(encoding="utf-8") as file:
        sources = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
    assert sources
    for source in sources:
        plan = json.loads(invoke("plan", deployments / source["file"], "--json").stdout)
        unplaced = "1 of the counted nodes lack a numeric position" in source["notes"]
        assert (plan["nodes"], plan["components"]) == (int(source["node count"]) - unplaced, 1)
