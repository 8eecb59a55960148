"""Which checks a run gets follows from what its nodes return, and each one shown can fail."""

import json
from dataclasses import replace

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import backbone_node
from backbone_lab import generate, open_run, run
from backbone_lab.checks import properties
from backbone_lab.checks.greedy import greedy_backbone
from backbone_lab.results.result import is_measurement
from backbone_lab.testing import check_protocol
from backbone_node import Backbone
from checks import protocols
from support import CASES, evidence_of, graph_of, is_backbone

THREE = CASES / "three.csv"


def names(result):
    return [check.name for check in result.checks]


@pytest.mark.parametrize("mode", ["embedded", "processes"])
def test_a_backbone_of_no_node_fails(invoke, mode):
    protocol = f"{protocols.__file__}:nobody"
    ran = invoke("run", THREE, "--protocol", protocol, "--mode", mode, "--out", "run", status=1)
    for done in (ran, invoke("verify", "run", status=1)):
        assert "FAIL  domination    no backbone node is in range of nodes 0, 1, 2" in done.stdout
    with pytest.raises(AssertionError, match="domination: no backbone node"):
        check_protocol(protocols.nobody, THREE)


def test_a_protocol_that_returns_no_backbone_is_not_asked_for_one():
    async def counts(radio, knowledge):
        return len(knowledge.neighbours)

    assert names(check_protocol(counts, THREE)) == ["completion"]


@pytest.mark.parametrize("then", [None, "broadcast", "collect", "gossip"])
@pytest.mark.parametrize("name", ["paper", "lean", "tdma"])
def test_a_wrapped_protocol_gets_the_same_run_and_checks(name, then):
    async def wrapped(radio, knowledge):
        return await getattr(backbone_node, name)(radio, knowledge)

    field = generate("uniform", 14, degree=7, seed=1)
    by_name, by_function = (run(field, protocol=each, then=then) for each in (name, wrapped))
    assert (by_function.rounds, by_function.digest) == (by_name.rounds, by_name.digest)
    assert by_function.checks[1:] == by_name.checks[1:]


def test_a_run_folder_remembers_what_built_its_backbone(invoke):
    protocol = f"{protocols.__file__}:wrapped_lean"
    ran = invoke("run", CASES / "islands.csv", "--protocol", protocol, "--out", "run").stdout
    table = ran.partition("\n\n")[0]
    assert "attachment" in table
    assert table in invoke("verify", "run").stdout


@pytest.mark.parametrize("then", ["broadcast", "collect", "gossip"])
@pytest.mark.parametrize("in_place", [False, True])
def test_a_backbone_that_one_node_changes_is_the_users_own_and_stays_in_step(then, in_place):
    field = generate("uniform", 20, degree=9, seed=3)
    member = next(node.label for node in run(field, protocol="lean").nodes if node.role == "member")

    async def promoted(radio, knowledge):
        backbone = await backbone_node.lean(radio, knowledge)
        if knowledge.label == member:
            backbone.role = "helper"
            return backbone if in_place else backbone_node.Backbone("helper", (), ())
        return backbone

    result = check_protocol(promoted, field, then=then)
    assert names(result) == ["completion", "domination", "connectivity", "size", then]


def test_a_bound_that_cannot_fail_is_no_pass(invoke, tmp_path):
    out = invoke("run", "--mode", "embedded", "--out", "run").stdout
    marks = {line.split()[1]: line.split()[0] for line in out.partition("\n\n")[0].split("\n")}
    assert [marks[name] for name in ("degree", "size", "stretch")] == ["info", "info", "pass"]
    stored = {
        c["name"]: c for c in json.loads((tmp_path / "run/result.json").read_text())["checks"]
    }
    for name in ("degree", "size"):
        assert stored[name]["ok"] and stored[name]["figures"]["bound"] > 50
    greedy = len(nx.connected_dominating_set(graph_of(open_run(tmp_path / "run"))))
    assert stored["size"]["figures"]["greedy"] == pytest.approx(greedy, abs=1)
    assert f"the whole network needs {stored['size']['figures']['greedy']}," in out


def test_a_users_backbone_is_measured_against_the_greedy_one():
    size = check_protocol(protocols.everybody, THREE).checks[-1]
    assert is_measurement(size)
    assert size.detail == (
        "the backbone has 3 nodes; a greedy algorithm that sees the whole network needs 1, "
        "and no backbone can have under 1"
    )


TIGHT = properties.Bounds(degree=4, stretch_factor=2, stretch_offset=1, size_factor=5)


@pytest.mark.parametrize("nodes", [4, 5, 6, 7])
@pytest.mark.parametrize("check", [properties.degree, properties.size])
def test_a_bound_can_fail_just_where_a_backbone_of_every_node_breaks_it(check, nodes):
    clique = nx.complete_graph(nodes)
    breaks = not check(evidence_of(clique, set(clique)), TIGHT).ok
    assert breaks == (nodes > 5)
    assert is_measurement(check(evidence_of(clique, {0}), TIGHT)) == (not breaks)


@pytest.mark.parametrize("nodes", range(5, 10))
def test_stretch_is_a_measurement_only_where_no_backbone_could_break_it(nodes):
    ring = nx.cycle_graph(nodes)
    two_rings = nx.disjoint_union(ring, ring)
    assert is_measurement(properties.stretch(evidence_of(two_rings, set(two_rings)), TIGHT)) == (
        nodes <= 6
    )
    assert properties.stretch(evidence_of(ring, set(ring) - {0}), TIGHT).ok == (nodes <= 7)


def test_a_failure_is_never_a_measurement():
    loose = replace(TIGHT, stretch_offset=100)
    check = properties.stretch(evidence_of(nx.path_graph(3), {0}), loose)
    assert not check.ok
    assert not is_measurement(check)
    assert check.detail == (
        "nodes 0 and 2 are 2 hops apart, but have no route through the backbone "
        "(allowed: 2d + 100 hops for nodes d hops apart)"
    )
    assert check.nodes == ("0", "2")


@given(st.integers(1, 40), st.floats(0.1, 0.5), st.integers(0, 99))
def test_the_greedy_backbone_always_adds_a_node_that_covers_most(size, radius, seed):
    graph = nx.random_geometric_graph(size, radius, seed=seed)
    chosen = greedy_backbone(evidence_of(graph, set()).graph)
    assert is_backbone(graph, chosen)
    covered = set()
    for node in chosen:
        candidates = covered if node in covered else nx.node_connected_component(graph, node)
        most = max(len(set(graph[other]) - covered) for other in candidates)
        assert len(set(graph[node]) - covered) == most
        assert most or not graph[node]
        covered |= {node, *graph[node]}


async def only_the_first_leads(radio, knowledge):
    await radio.exchange(1)
    return Backbone("member" if knowledge.label else "leader", [], [])


def test_a_failed_check_keeps_every_node_though_its_sentence_does_not(tmp_path):
    row = [(8 * x, 0) for x in range(30)]
    run(row, range=10, protocol=only_the_first_leads, out=tmp_path / "run")
    named = {check.name: check for check in open_run(tmp_path / "run").checks if check.nodes}
    assert list(named) == ["domination"]
    assert named["domination"].nodes == tuple(map(str, range(2, 30)))
    assert "29" not in named["domination"].detail
