"""Forming, healing and merging. networkx judges the end, and the run's own checks its history."""

from itertools import pairwise

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from backbone_lab import generate
from mesh.networks import backbone_of, failures, links, run_mesh
from support import graph_of, is_backbone


def test_a_field_with_64_bit_labels_meets_the_targets():
    field = generate(nodes=24, degree=7, seed=3, labels="random", label_bits=64)
    services = {"then": ["collect", "broadcast"], "source": field.ids[5]}
    result = run_mesh(field, "5min", boot_spread="10s", **services)
    history = result.history
    assert not failures(result) and is_backbone(graph_of(result), result.backbone)
    assert history.validity.formed_s <= 90 and history.validity.valid_share == 1
    assert history.readings.share == history.broadcasts.share == 1
    assert history.readings.median_delay_s <= 2 and history.size <= 1.7 * history.greedy_size
    assert history.radio_on_share <= 0.01 and history.member_radio_on_share <= 0.005


def test_a_long_ring_with_no_sink_closes_its_far_side_when_a_relay_dies():
    ring = nx.cycle_graph(24)
    before = backbone_of(run_mesh(links(ring), "100s"))
    assert is_backbone(ring, before) and len(before) < len(ring)
    victim = next(node for node in ring if {(node + step) % 24 for step in range(-3, 4)} <= before)
    result = run_mesh(links(ring), "160s", crash=[f"{victim}@100s"])
    ring.remove_node(victim)
    assert is_backbone(ring, backbone_of(result))
    assert result.history.validity.outages[-1].first_round == 10_000


def test_the_backbone_outlives_its_root():
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 4))
    result = run_mesh(links(grid), "200s", sink="5", crash=["5@60s"])
    grid.remove_node(5)
    assert is_backbone(grid, backbone_of(result)) and len(result.backbone) <= 10
    assert result.history.validity.longest_outage.seconds <= 30


def test_groups_with_different_round_counts_merge_over_a_late_bridge():
    dumbbell = nx.barbell_graph(4, 1)
    boots = [f"{node}@{3333 + 7 * node}" for node in range(5, 9)] + ["4@150s"]
    result = run_mesh(links(dumbbell), "230s", boot=boots, then="collect", sink="8")
    assert is_backbone(dumbbell, backbone_of(result)) and not failures(result)
    assert None not in result.history.readings.first_delivery_s.values()


def test_groups_that_a_jammer_kept_apart_from_the_start_merge_when_it_stops():
    places = {str(node): (6.0 * node, 0.0) for node in range(10)}
    jam = ["27,1@0-120s"]
    apart = run_mesh(places, "119s", range=10, jam=jam, then="collect")
    assert apart.history.readings.first_delivery_s["9"] is None
    result = run_mesh(places, "240s", range=10, jam=jam, then="collect")
    assert is_backbone(graph_of(result), result.backbone) and not failures(result)
    assert result.history.readings.first_delivery_s["9"] is not None


@pytest.mark.parametrize("seed", range(3))
def test_groups_that_never_met_merge_soon_though_only_two_members_touch(seed, tmp_path):
    rows = [f"{node},0,{8 * node + 100 * (node > 2)},0" for node in range(6)]
    rows += [f"{node},200,{8 * node},0" for node in range(3, 6)]
    moves = tmp_path / "moves.csv"
    moves.write_text("\n".join(["id,time,x,y", *rows]))
    options = {"range": 10, "follow": True, "then": "collect", "seed": seed}
    options["boot"] = ["3@20s", "5@20s"]  # so that 4 is their root
    assert backbone_of(run_mesh(moves, "201s", **options)) == {0, 1, 4}
    assert is_backbone(nx.path_graph(6), backbone_of(run_mesh(moves, "280s", **options)))


def test_short_cuts_that_work_only_one_way_or_seldom_carry_no_backbone():
    path = nx.path_graph(7)
    traps = {(0, 3): 1.0, (6, 0): 1.0, (0, 6): 0.3, (1, 5): 0.4, (5, 1): 0.4, (4, 0): 1.0}
    result = run_mesh(links(path, traps), "4min", sink="0")
    assert is_backbone(path, backbone_of(result)) and result.history.validity.valid_share == 1


def test_a_node_with_only_a_fair_link_stays_in_the_backbone_and_is_served():
    network = links(nx.path_graph(5), {(3, 4): 0.62, (4, 3): 0.62})
    result = run_mesh(network, "5min", then=["collect", "broadcast"], sink="0", source="1")
    assert 4 in backbone_of(result) and not failures(result)
    assert result.history.readings.share == result.history.broadcasts.share == 1


def test_a_chain_of_poor_links_leads_to_the_sink_whatever_the_order_of_the_labels():
    order = [0, 4, 1, 3, 2]
    poor = {link: 0.6 for a, b in pairwise(order) for link in ((a, b), (b, a))}
    options = {"then": "collect", "sink": "0", "good": 0.55}
    readings = run_mesh(links(nx.path_graph(order), poor), "6min", **options).history.readings
    assert readings.delivered >= 16 and readings.lost == readings.twice == 0


def test_more_children_than_a_parent_counts_settle_under_it():
    result = run_mesh(links(nx.star_graph(36)), "210s", sink="0", heal_time="140s")
    assert backbone_of(result) == {0} and not result.history.settled_role_changes


NODES = 10
TIMES = st.integers(500, 6000)
OUTAGES = st.dictionaries(
    st.integers(0, NODES - 1), st.tuples(TIMES, st.none() | st.integers(0, 2500)), max_size=5
)
JAMMERS = st.lists(st.tuples(st.integers(0, NODES - 1), TIMES, st.integers(100, 2500)), max_size=2)


@settings(max_examples=12)
@given(st.integers(0, 999), st.booleans(), OUTAGES, JAMMERS)
def test_it_settles_once_crashes_reboots_and_partitions_stop(seed, has_sink, outages, jammers):
    field = generate(nodes=NODES, degree=4, seed=seed)
    crash = [f"{field.ids[node]}@{at}" for node, (at, _) in outages.items()]
    back = {node: at + after for node, (at, after) in outages.items() if after is not None}
    jam = [
        "{},{}@{}-{}".format(*field.positions[node] + 0.5, first, first + length)
        for node, first, length in jammers
    ]
    faults = {
        "crash": crash,
        "boot": [f"{field.ids[n]}@{at}" for n, at in back.items()],
        "jam": jam,
    }
    services = {"then": "collect", "period": "15s"} if has_sink else {}
    result = run_mesh(field, 21_000, seed=seed, **faults, **services)
    graph = graph_of(result)
    graph.remove_nodes_from(field.ids[node] for node in outages if node not in back)
    assert is_backbone(graph, result.backbone)
    quiet_from = 8500 + 6000  # a minute after the last fault can have ended
    validity = result.history.validity
    assert all(each.first_round + each.rounds <= quiet_from for each in validity.outages)
    assert not has_sink or result.history.readings.twice == result.history.readings.invented == 0
