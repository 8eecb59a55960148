"""Each check must reject a doctored report, and name the node."""

from copy import deepcopy
from dataclasses import replace
from functools import cache
from hashlib import sha256

import pytest

from backbone_lab import run
from backbone_lab.deployments import generate
from support import judged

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
    return failed.detail.replace(member, "M")


@pytest.mark.parametrize(
    ("kind", "changes", "detail"),
    [
        ("broadcast", {"message": None}, "did not reach node M"),
        ("broadcast", {"message": "00"}, "did not send is at node M"),
        ("broadcast", {"sent_rounds": [5]}, "may transmit, but so did node M"),
        ("broadcast", {"is_source": True}, "more than one source: nodes 0, M"),
        ("broadcast", {"start": 10**9}, "start together"),
        ("broadcast", {"heard_round": "soon"}, "malformed"),
        ("collect", {"turns": [{"reading": 0.5}]}, "not taken by node M"),
        ("collect", {"turns": [{"reading": None}]}, "not taken by node M"),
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
