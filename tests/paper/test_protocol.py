from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from backbone_lab import generate, run
from backbone_lab.deployments import Deployment
from backbone_medium.recording.trace_reader import replay
from backbone_node.firmware.families import Hashed
from backbone_node.firmware.paper.schedule import Schedule
from support import CASES, graph_of, is_backbone, with_role


def ids(text):
    return set(text.split())


def expected_links(graph, leaders):
    """The paper's rules, applied centrally to the true graph."""
    links = set()
    for s, t in combinations(sorted(leaders, key=int), 2):
        if nx.has_path(graph, s, t) and nx.shortest_path_length(graph, s, t) <= 3:
            paths = nx.all_shortest_paths(graph, s, t)
            links.add(tuple(min(paths, key=lambda path: sorted(map(int, path[1:-1])))))
    return links


def assert_follows_the_paper(result):
    graph, leaders = graph_of(result), with_role(result, "leader")
    assert result.ok, [check for check in result.checks if not check.ok]
    assert nx.is_dominating_set(graph, leaders)
    assert not graph.subgraph(leaders).edges
    assert is_backbone(graph, result.backbone)
    links = expected_links(graph, leaders)
    for node in result.nodes:
        assert set(node.links) == {link for link in links if node.id in link}
        assert set(node.leaders) == leaders & set(graph[node.id])


@pytest.mark.parametrize("schedule", ["proven", "seeded", "literal"])
@pytest.mark.parametrize(
    ("case", "leaders", "helpers"),
    [
        ("path_of_four", "1 2", "3 4"),
        ("dense_cluster", "1 86", "2"),
        ("single", "1", ""),
        ("same_spot", "1 5", "3"),
    ],
)
def test_traps_have_their_known_answers(case, leaders, helpers, schedule):
    result = run(CASES / f"{case}.csv", range=10, schedule=schedule)
    assert result.ok
    assert with_role(result, "leader") == ids(leaders)
    assert with_role(result, "helper") == ids(helpers)


def test_islands_get_a_warning_and_a_backbone_each():
    result = run(CASES / "islands.csv", range=10)
    assert_follows_the_paper(result)
    assert any("3 parts" in note for note in result.notes)


def test_links_exactly_as_long_as_the_range_count():
    result = run(CASES / "grid_at_range.csv", range=10)
    assert_follows_the_paper(result)
    assert graph_of(result).number_of_edges() == 84


def test_the_intel_lab_has_its_known_answer(deployments):
    result = run(deployments / "intel_mote_locs.txt", range=8.1, mode="processes")
    assert_follows_the_paper(result)
    assert with_role(result, "leader") == ids("1 5 9 13 16 18 20 23 28 36 41 44 46 49")
    assert with_role(result, "helper") == ids(
        "2 4 6 7 8 10 12 14 17 19 21 22 25 27 30 31 34 35 38 39 42 43 47 52"
    )


def test_grenoble_in_three_dimensions_with_64_bit_labels(deployments):
    result = run(deployments / "iotlab_grenoble.csv", range=2.3, schedule="seeded")
    assert result.ok
    assert is_backbone(graph_of(result), result.backbone)


def packed(nodes, seed, bits):
    """A triangular lattice a hair wider than the range: as many leaders as the plane can hold,
    with one more node in every other gap to join them.
    """
    side = max(2, int((nodes / 2) ** 0.5))
    corners = [(x + y / 2, y * 3**0.5 / 2) for x in range(side) for y in range(side)]
    points = np.array(corners + [(x + 0.5, y + 0.29) for x, y in corners]) * 10.001
    labels = sorted(
        generate("line", len(points), seed=seed, labels="random", label_bits=bits).labels
    )
    return Deployment("packed", tuple(map(str, labels)), tuple(labels), 2**bits, points, 10.0)


@settings(max_examples=60)
@given(
    shape=st.sampled_from(["uniform", "clustered", "line", "grid", "packed"]),
    nodes=st.integers(20, 60),
    degree=st.sampled_from([4, 8, 14]),
    bits=st.sampled_from([8, 14, 20, 32, 64]),
    schedule=st.sampled_from(["proven", "proven", "seeded", "literal"]),
    alpha=st.sampled_from([2.1, 3, 4.5]),
    beta=st.sampled_from([1, 1.5, 10]),
    epsilon=st.sampled_from([0, 0.05, 0.5, 3]),
    seed=st.integers(0, 1000),
)
def test_any_deployment_gets_the_papers_backbone(shape, nodes, degree, bits, seed, **options):
    if shape == "packed":
        deployment = packed(nodes, seed, bits)
    else:
        deployment = generate(
            shape, nodes, degree=degree, seed=seed, labels="random", label_bits=bits
        )
    assert_follows_the_paper(run(deployment, seed=seed, **options))


def crowded():
    return generate("uniform", 150, degree=10, labels="random", label_bits=20)


def test_frames_really_collide_and_the_schedule_survives_it(tmp_path):
    result = run(crowded(), out=tmp_path)
    assert_follows_the_paper(result)
    positions = np.array([node.position for node in result.nodes])
    drowned = 0
    for span in replay(tmp_path / "trace.pb.zst", len(positions)):
        rounds, senders = span.traffic.rounds, span.traffic.senders
        together = np.flatnonzero(rounds[1:] == rounds[:-1])
        apart = np.linalg.norm(
            positions[senders[together]] - positions[senders[together + 1]], axis=1
        )
        drowned += np.sum(apart < result.range)  # neighbours that send at once miss each other
    assert drowned > 100


def test_a_schedule_cut_too_short_fails_the_checks(monkeypatch):
    whole = Schedule._family

    def cut(self, purpose, labels, rivals):
        return (
            whole(self, purpose, labels, rivals) if purpose == "selector" else Hashed(1, 4, 0, "")
        )

    monkeypatch.setattr(Schedule, "_family", cut)
    result = run(crowded())
    assert result.status == "failed"
    assert "three-hop links" in {check.name for check in result.checks if not check.ok}
