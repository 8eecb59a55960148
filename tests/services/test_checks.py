"""Each check must reject a doctored report, and name the node."""

from copy import deepcopy
from dataclasses import replace
from functools import cache
from hashlib import sha256

import networkx as nx
import pytest

from backbone_lab import run
from backbone_lab.checks.evidence import Evidence
from backbone_lab.checks.services import collect
from backbone_lab.deployments import generate
from backbone_lab.results.result import NodeResult
from support import evidence_of, judged

FIELD = generate("uniform", 16, degree=5, seed=2)
OPTIONS = {
    "broadcast": {"then": "broadcast"},
    "collect": {"then": "collect"},
    "fold": {"then": "collect", "fold": True},
    "gossip": {"then": "gossip"},
    "discovery": {"discover": True},
}


@cache
def sound(kind):
    return run(FIELD, protocol="lean", **OPTIONS[kind])


def verdict(kind, doctor):
    """`doctor` gets all reports by id, and a member's id. Returns the detail, with it as M."""
    result, name = sound(kind), "collect" if kind == "fold" else kind
    assert result.ok
    member = next(node.id for node in result.nodes[10:] if node.role == "member")
    reports = {node.id: deepcopy(node.report[name]) for node in result.nodes}
    doctor(reports, member)
    nodes = [replace(node, report={name: reports[node.id]}) for node in result.nodes]
    (failed,) = [c for c in judged(result, nodes=tuple(nodes)) if not c.ok]
    assert failed.name == name
    detail = failed.detail.removesuffix("; the nodes were given a bound of 20 hops")
    return detail.replace(member, "M")


def test_a_check_that_fails_names_the_bound_on_hops():
    result = run([(x, 0) for x in range(200)], range=1.1, protocol="lean", then="broadcast", hops=1)
    assert not result.checks[-1].ok
    assert result.checks[-1].detail.endswith("; the nodes were given a bound of 1 hop")


@pytest.mark.parametrize(
    ("kind", "changes", "detail"),
    [
        ("broadcast", {"message": None}, "did not reach node M"),
        ("broadcast", {"message": "00"}, "did not send is at node M"),
        ("broadcast", {"sent_rounds": [5]}, "may transmit, but so did node M"),
        ("broadcast", {"asked_rounds": [10**9]}, "may transmit, but so did node M"),
        ("broadcast", {"is_source": True}, "more than one source: nodes 0, M"),
        ("broadcast", {"start": 10**9}, "start together"),
        ("broadcast", {"heard_round": "soon"}, "malformed"),
        ("collect", {"turns": [{"reading": 0.5}]}, "not taken by node M"),
        ("collect", {"turns": [{"reading": None}]}, "not taken by node M"),
        ("collect", {"turns": [{"reading": "00"}]}, "not taken by node M"),
        ("collect", {"turns": [{"reading": [1.0, None]}]}, "not taken by node M"),
        ("fold", {"turns": [{"reading": 2.5}]}, "the sink's sum is"),
        ("fold", {"turns": [{"reading": -1}]}, "the sink's min is"),
        ("fold", {"turns": [{"reading": 99}]}, "the sink's max is"),
        ("fold", {"turns": [{"reading": None}]}, "the sink's count is"),
        ("fold", {"turns": [{"reading": 1, "children": ["0"]}]}, "twice counts node 0"),
        ("gossip", {"sha256": "00"}, "did not send is at node M"),
        ("gossip", {"sent": "00"}, "did not send is at nodes 0, 1"),
        ("gossip", {"sources": ["unknown label 99"]}, "did not send is at node M"),
        ("discovery", {"neighbours": []}, "M missed"),
        ("discovery", {"neighbours": list(FIELD.ids)}, "M is not next to"),
    ],
)
def test_a_members_report_is_changed(kind, changes, detail):
    assert detail in verdict(kind, lambda reports, member: reports[member].update(changes))


@pytest.mark.parametrize("kind", OPTIONS)
def test_a_report_is_missing(kind):
    detail = verdict(kind, lambda reports, member: reports.update({member: None}))
    assert detail == "no usable report from node M"


def test_a_reading_did_not_arrive():
    def doctor(reports, member):
        turn = reports["0"]["turns"][0]
        del turn["values"][turn["sources"].index(member)]
        turn["sources"].remove(member)

    assert verdict("collect", doctor) == "sink 0 lacks the reading of node M"


def test_a_reading_was_not_folded_in():
    def doctor(reports, member):
        reports[reports[member]["parent"]]["turns"][0]["children"].remove(member)
        rest = [index + 1 for index in range(16) if index != int(member)]
        summary = {"count": 15, "min": 1, "max": max(rest), "sum": sum(rest)}
        reports["0"]["turns"][0]["summary"] = summary

    assert verdict("fold", doctor) == "sink 0 lacks the reading of node M"


def test_gossip_did_not_arrive():
    def doctor(reports, member):
        reports[member].update(sources=["0"], sha256=sha256(b"31").hexdigest())

    assert verdict("gossip", doctor).endswith("and 7 more did not reach node M")


def test_a_users_own_section_of_the_same_name_is_left_alone():
    async def own(radio, knowledge):
        radio.report("broadcast", {"start": 0, "hops": 3})

    assert [check.name for check in run(FIELD, protocol=own).checks] == ["completion"]


def collected(readings, sink_turn, lost=()):
    """The check of one turn among nodes that are all in range, with node 0 as the sink."""
    nodes = []
    for index, turn in enumerate(readings):
        turn = {"reading": turn} if not isinstance(turn, dict) else turn
        report = {"start": 0, "is_sink": not index, "fold": "summary" in sink_turn}
        report["turns"] = [turn if index else turn | sink_turn]
        node = NodeResult(str(index), index, (0, 0), report={"collect": report})
        nodes.append(replace(node, finished=index not in lost))
    graph = evidence_of(nx.complete_graph(len(nodes)), set()).graph
    return collect.CHECK.apply("collect", Evidence(nodes, graph, 2), None, planned=True)


def folded(children, count, least, most, total):
    summary = {"count": count, "min": least, "max": most, "sum": total}
    return {"children": children, "summary": summary}


@pytest.mark.parametrize(
    ("readings", "sink_turn", "ok"),
    [
        ([0.0, 1e9], {"sources": ["0", "1"], "values": [0.0, 1e9 + 900]}, True),
        ([0.0, 1e9], {"sources": ["0", "1"], "values": [0.0, 1e9 + 1100]}, False),
        ([1e-9, 1.0], {"sources": ["0", "1"], "values": [2e-9, 1.0]}, False),
        ([1e9, -1e9], folded(["1"], 2, -1e9, 1e9, 64.0), True),
        ([1.0, 1e9], folded(["1"], 2, 2.0, 1e9, 1e9 + 1), False),
        ([1.0, 1.0], folded(["1"], 2.000001, 1.0, 1.0, 2.0), False),
        ([None, None], folded([], 0, None, None, 0.0), True),
    ],
)
def test_a_reading_may_be_rounded_as_a_board_would_and_no_more(readings, sink_turn, ok):
    assert collected(readings, sink_turn).ok == ok


def test_a_collection_gives_its_totals():
    check = collected([2.0, 0.5], {"sources": ["0", "1"], "values": [2.0, 0.5]})
    assert check.detail == "sink 0 has all 2 readings: count 2, min 0.5, max 2, sum 2.5"


def test_two_relays_count_one_child():
    relay = {"reading": None, "children": ["3"]}
    check = collected([None, relay, relay, 1.0], folded(["1", "2"], 2, 1.0, 1.0, 2.0))
    assert check.detail == "the sink's summary twice counts node 3"


@pytest.mark.parametrize(("count", "ok"), [(2, False), (3, True), (4, False)])
def test_a_lost_child_must_add_one_to_the_count_and_may_add_anything_else(count, ok):
    summary = folded(["1", "2"], count, -7.0, 1.0, -5.0)
    assert collected([1.0, 1.0, -7.0], summary, lost={2}).ok == ok


def test_a_broadcast_to_nobody_takes_no_rounds():
    assert run([(0, 0)], range=1, then="broadcast").checks[-1].figures["rounds"] == 0
