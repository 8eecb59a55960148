"""The election and the bounds on messages in docs/protocol.md, against a central reckoning."""

import math
import random
from itertools import product

import networkx as nx
import pytest

from backbone_node.firmware import air
from backbone_node.firmware.knowledge import Knowledge
from backbone_node.firmware.messages.paper import (
    Detours,
    HelperClaim,
    LeaderClaim,
    MyLeaders,
    Route,
    Routes,
    TokenReturn,
)
from backbone_node.firmware.paper import paper
from backbone_node.firmware.paper.schedule import Schedule, most_entries, payload_limit
from lean.graph_air import play


def knowing(**changes):
    usual = {"label": 0, "neighbours": [], "n": 1000, "label_space": 2**16, "max_degree": 20}
    return Knowledge(**usual | changes)


def field(seed, labels):
    graph = nx.random_geometric_graph(24, 0.3, seed=seed)
    return nx.relabel_nodes(graph, dict(enumerate(random.Random(seed).sample(range(labels), 24))))


def steps_of_claims(graph, schedule):
    """Go through the steps in order, with the whole graph in view."""
    claims = {v: 0 for v in graph if not graph[v]}
    start = 0
    for phase in schedule.phases:
        selected = {v: set(phase.selector.rounds(v, start)) for v in graph}
        for step, v in sorted((each, w) for w in graph for each in selected[w]):
            in_class = phase.lowest_degree <= len(graph[v]) <= phase.highest_degree
            if in_class and not any(w in claims or step in selected[w] for w in graph[v]):
                claims.setdefault(v, step)
        start += phase.selector.length
    return claims


@pytest.mark.parametrize(
    ("schedule", "labels", "degree"),
    [("proven", 2**10, 12), ("proven", 64, 100), ("seeded", 2**60, 12)],
)
def test_a_node_claims_at_the_first_step_that_isolates_it_unless_it_has_heard_a_leader(
    schedule, labels, degree
):
    for seed in range(3):
        known = {"label_space": labels, "max_degree": degree, "settings": {"schedule": schedule}}
        run = play(paper, field(seed, labels), seed=seed, **known)
        plan = Schedule(run.knowledge)
        claimed = {f.sender: f.rounds[0] // plan.leaders.length for f in run.sent(LeaderClaim)}
        assert claimed == steps_of_claims(run.graph, plan)
        assert all(run.timetable(v) == plan.stages() for v in run.graph)


@pytest.mark.parametrize("degree", [1, 2, 5, 42, 43, 84, 85, 128, 1000])
def test_degree_classes_halve_from_the_highest_and_each_spans_a_factor_of_42(degree):
    phases = Schedule(knowing(max_degree=degree)).phases
    assert [(phase.lowest_degree, phase.highest_degree) for phase in phases] == [
        (math.ceil(degree / 42 / 2**i), math.ceil(degree / 2**i))
        for i in range(math.ceil(math.log2(degree)) + 1)
    ]


def test_a_network_without_links_has_no_degree_class():
    assert Schedule(knowing(max_degree=0)).phases == []


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("bits", [7, 16, 64])
def test_the_limit_on_a_frame_holds_a_route_to_every_leader_within_three_ranges(dimensions, bits):
    knowledge = knowing(dimensions=dimensions, label_space=2**bits)
    assert most_entries(knowledge) == (2 * 3 + 1) ** dimensions
    top = 2**bits - 1
    fullest = air.encode(top, Routes([Route(top, top, top)] * most_entries(knowledge)))
    assert len(fullest) == payload_limit(knowledge)


@pytest.mark.parametrize(("dimensions", "leaders"), [(2, 5), (3, 12)])
def test_a_helper_amid_as_many_leaders_as_can_surround_it_serves_every_pair(dimensions, leaders):
    star = nx.Graph((leaders, leaf) for leaf in range(leaders))
    run = play(paper, star, dimensions=dimensions)
    assert len(run.reports[leaders]["links"]) == math.comb(leaders, 2)


def test_lists_that_no_geometry_allows_are_cut_to_their_bound():
    """Three crowds of 51 leaders, each around two or three nodes that hear all of it."""
    graph = nx.Graph([(200, 202), (200, 204), (201, 204)])
    for crowd in range(3):
        hubs = (200 + 2 * crowd, 201 + 2 * crowd)
        graph.add_edges_from(product(range(51 * crowd, 51 * crowd + 51), hubs))
    graph.add_edges_from((206, v) for v in range(51, 102))
    graph.add_edge(201, 206)
    run = play(paper, graph)
    for kind in (HelperClaim, TokenReturn, MyLeaders, Detours, Routes):
        assert max(len(frame.message[0]) for frame in run.sent(kind)) == 49, kind
    assert max(len(frame.payload) for frame in run.frames) <= payload_limit(run.knowledge)


@pytest.mark.parametrize("seed", range(6))
def test_under_loss_nodes_keep_to_the_timetable_and_name_only_real_paths(seed):
    dice = random.Random(seed)
    run = play(paper, field(seed, 64), lost=lambda *_: dice.random() < 0.3)
    planned = Schedule(run.knowledge).stages()
    assert all(run.timetable(v) == planned for v in run.graph)
    links = [(v, link) for v, report in run.reports.items() for link in report["links"]]
    assert links
    for v, link in links:
        assert v in link
        assert nx.is_path(run.graph, link)
        assert {link[0], link[-1]} <= run.with_role("leader")
