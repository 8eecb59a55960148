"""Each step of the proof in docs/lean.md, read off the air and judged by networkx.

The theorem has slack, so a run can keep it while it breaks a step.
"""

import random
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import networkx as nx
import pytest

from backbone_node.firmware import air
from backbone_node.firmware.knowledge import Knowledge
from backbone_node.firmware.lean import lean
from backbone_node.firmware.lean.distances import learn, pages, within_detour
from backbone_node.firmware.lean.schedule import Schedule, payload_limit
from backbone_node.firmware.messages.lean import (
    Anchor,
    Census,
    Claim,
    Distances,
    Peers,
    Present,
    Status,
)
from backbone_node.portable.stepper import Stepper
from lean.graph_air import play

DETOUR = 10  # as docs/lean.md states it, whatever the firmware holds
KINDS = (Claim, Census, Distances, Peers, Status, Anchor, Present)


def run_on(graph, odds=None, seed=0, margin="0.25", **keywords):
    """`odds` are those of losing a frame of each kind."""
    dice = random.Random(seed)
    keywords.setdefault("lost", lambda f, _: dice.random() < (odds or {}).get(type(f.message), 0))
    return play(lean, graph, seed=seed, settings={"margin": margin}, **keywords)


def some_graph(seed):
    dice = random.Random(seed)
    size = dice.randint(10, 26)
    graph = [
        nx.random_geometric_graph(size, dice.uniform(0.25, 0.5), seed=seed),
        nx.gnp_random_graph(size, dice.uniform(0.1, 0.4), seed=seed),
        nx.circulant_graph(size + 10, [1, 2]),
        nx.cycle_graph(dice.randint(11, 16)),  # the way round is about as long as a detour may be
    ][seed % 4]
    labels = dice.sample(range(100), len(graph))
    return nx.relabel_nodes(graph, dict(zip(graph, labels, strict=True)))


@cache
def clean_runs():
    return [run_on(some_graph(seed), seed=seed) for seed in range(12)]


@cache
def bloated_runs():
    """Lost claims bloat the backbone, which gives pruning the most to get wrong."""
    return [run_on(some_graph(seed), {Claim: 0.8}, seed) for seed in range(4)]


@cache
def all_runs():
    patterns = [
        dict.fromkeys(KINDS, 0.1),
        dict.fromkeys(KINDS, 0.4),
        {Claim: 0.5, Distances: 0.7},
        {Claim: 1, Peers: 0.3},
        {Claim: 0.7, Status: 0.2, Anchor: 0.2},
    ]
    lossy = [run_on(some_graph(seed), patterns[seed % 5], seed) for seed in range(20)]
    return clean_runs() + bloated_runs() + lossy


def senders(frames):
    return {frame.sender for frame in frames}


def rounds_awake(run, node, rounds):
    awake = (window for window in run.windows[node] if not window.asleep)
    return sum(len(range(max(w.start, rounds.start), min(w.until, rounds.stop))) for w in awake)


def homes(run):
    return {frame.sender: frame.message.leaders[0] for frame in run.sent(Census)}


def connected_backbone(run):
    """Those who announce distances: the backbone as `connection` leaves it."""
    return run.graph.subgraph(senders(run.sent(Distances))).copy()


class Pass(NamedTuple):
    rounds: range
    before: set
    after: set

    def sent(self, run, kind):
        return [frame for frame in run.sent(kind) if frame.rounds[0] in self.rounds]

    def heard(self, run, node, kind):
        return {a.sender: a.message for a in run.heard(node, kind) if a.round in self.rounds}


def passes(run):
    """The second pass begins when the first roll call is over."""
    schedule = Schedule(run.knowledge)
    *earlier, pruning = (length for _, length in schedule.stages())
    start, end = sum(earlier), sum(earlier) + pruning
    middle = start + (pruning + schedule.roll_calls[0].length - schedule.roll_calls[1].length) // 2
    between = senders(frame for frame in run.sent(Present) if frame.rounds[0] < middle)
    return [
        Pass(range(start, middle), set(connected_backbone(run)), between),
        Pass(range(middle, end), between, run.with_role("leader", "helper")),
    ]


def all_passes():
    return [(run, each) for run in all_runs() for each in passes(run)]


def test_a_nodes_home_is_the_first_leader_that_it_heard_or_else_itself():
    for run in all_runs():
        leaders, home = senders(run.sent(Claim)), homes(run)
        for v in run.graph:
            claims = run.heard(v, Claim)
            assert (v in leaders) == (not claims)
            assert home[v] == (claims[0].sender if claims else v)


def test_the_census_names_a_nodes_degree_and_each_leader_that_it_heard_once():
    for run in all_runs():
        for v, census, *_ in run.sent(Census):
            heard = list(dict.fromkeys(claim.sender for claim in run.heard(v, Claim)))
            assert list(census.leaders) == (heard[:7] or [v])
            assert census.degree == len(run.graph[v])


def test_no_announced_distance_is_shorter_than_a_walk_through_the_backbone_of_its_time():
    farthest = 0
    for run in all_runs():
        leaders = senders(run.sent(Claim))
        so_far, hops = set(leaders), {}
        for v, page, *_ in sorted(run.sent(Distances), key=lambda frame: frame.rounds[0]):
            if v not in so_far:
                so_far, hops = so_far | {v}, {}
            if v not in hops:
                hops[v] = nx.shortest_path_length(run.graph.subgraph(so_far), v)
            for leader, announced in zip(page.leaders, page.hops, strict=True):
                assert leader in leaders
                assert hops[v][leader] <= announced
                farthest = max(farthest, announced)
    assert farthest == DETOUR - 1


def test_without_loss_the_announced_distances_become_the_shortest():
    run = run_on(nx.path_graph(24), margin="4")
    backbone, leaders = connected_backbone(run), senders(run.sent(Claim))
    told = {v: {} for v in backbone}
    for v, page, *_ in run.sent(Distances):
        told[v].update(zip(page.leaders, page.hops, strict=True))
    for v in backbone:
        near = nx.single_source_shortest_path_length(backbone, v, cutoff=DETOUR - 1)
        assert told[v] == {leader: near[leader] for leader in leaders & set(near)}


@pytest.mark.parametrize("seed", range(4))
def test_tables_that_are_passed_on_until_there_is_no_news_hold_the_true_distances(seed):
    graph = nx.connected_watts_strogatz_graph(50, 4, 0.02, seed=seed)
    leaders = set(random.Random(seed).sample(range(50), 15))
    tables = {v: {v: 0} if v in leaders else {} for v in graph}
    links = list(graph.to_directed().edges)
    sweeps = [sum(learn(tables[a], tables[b].items()) for a, b in links) for _ in range(DETOUR)]
    assert sweeps[0] > sweeps[-1] == 0
    for v, table in tables.items():
        near = nx.single_source_shortest_path_length(graph, v, cutoff=DETOUR - 1)
        assert table == {leader: near[leader] for leader in leaders & set(near)}


@pytest.mark.parametrize("size", [1, 7, 8, 21, 40])
def test_pages_hold_the_nearest_leaders_once_each_in_as_few_frames_as_possible(size):
    dice = random.Random(size)
    table = {leader: dice.randrange(DETOUR) for leader in range(size)}
    frames = pages(table, 3)
    told = [entry for page in frames for entry in zip(page.leaders, page.hops, strict=True)]
    assert len(dict(told)) == len(told)
    assert dict(told).items() <= table.items()
    assert sorted(hops for _, hops in told) == sorted(table.values())[:21]
    assert len(frames) == (len(told) + 6) // 7


def test_a_leader_is_taken_for_near_only_within_ten_hops_and_always_if_one_table_shows_it():
    dice = random.Random(0)
    true = dict(nx.all_pairs_shortest_path_length(nx.cycle_graph(30), cutoff=DETOUR + 1))
    for _ in range(500):
        tables = {
            v: dict(dice.sample([(w, d) for w, d in true[v].items() if d < DETOUR], 6))
            for v in dice.sample(range(30), 3)
        }
        home = dice.choice([*tables, dice.randrange(30)])
        near = within_detour(home, tables)
        assert all(true[home].get(far, DETOUR + 1) <= DETOUR for far in near)
        for table in tables.values():
            if home in table:
                assert near >= {far for far in table if table[home] + table[far] <= DETOUR}


def test_a_homes_own_table_shows_a_walk_to_the_leaders_of_another():
    tables = {1: {1: 0, 2: 4}, 9: {2: 3, 3: 3, 4: 4}}
    assert within_detour(1, tables) == {1, 2, 3}


def test_after_connection_the_homes_of_neighbours_are_at_most_ten_backbone_hops_apart():
    longest = 0
    for run in all_runs():
        home, hops = homes(run), dict(nx.all_pairs_shortest_path_length(connected_backbone(run)))
        longest = max(longest, *(hops[home[a]][home[b]] for a, b in run.graph.edges))
    assert DETOUR - 2 < longest <= DETOUR


def shown_near(home, announcements):
    """The nodes that some chain of the (sender, page) pairs puts within a detour of `home`."""
    told = nx.MultiGraph()
    told.add_node(home)
    for w, page in announcements:
        entries = zip(page.leaders, page.hops, strict=True)
        told.add_weighted_edges_from((w, leader, hops) for leader, hops in entries)
    return set(nx.single_source_dijkstra_path_length(told, home, cutoff=DETOUR))


def test_a_node_stays_a_member_only_if_it_heard_every_neighbours_home_and_a_walk_to_it():
    walks = 0
    for run in all_runs():
        home = homes(run)
        for v in set(run.graph) - set(connected_backbone(run)):
            assert senders(run.heard(v, Census)) == set(run.graph[v])
            near = shown_near(home[v], [(w, page) for _, w, page in run.heard(v, Distances)])
            far_homes = {home[w] for w in run.graph[v]} - {home[v]}
            assert far_homes <= near
            walks += len(far_homes)
    assert walks > 100


def stays_a_member(script):
    """Node 0 alone, which hears a stage's (sender, message) pairs whenever it listens in it."""
    known = {"n": 9, "label_space": 9, "max_degree": 9, "settings": {"margin": "0.25"}}
    node = Stepper(lean, Knowledge(label=0, neighbours=[1, 2, 3], **known))
    window, stage = node.start(), None
    while (stage := window.stage or stage) != "pruning":
        if stage == "connection" and window.sends:
            return False
        frames = [] if window.asleep else script[stage]
        window = node.resume([(window.start, air.encode(*frame)) for frame in frames])
    return True


def test_a_walk_to_a_leader_that_is_not_the_home_keeps_no_node_a_member():
    """Node 0 is next to leaders 1 and 2, and so is node 3, whose home is 4."""
    claims = [(1, Claim()), (2, Claim())]
    census = [(1, Census([1], 2)), (2, Census([2], 2)), (3, Census([4, 1, 2, 5], 5))]
    outcomes = set()
    for between, to_home, to_other in product((2, 5, 9), (2, 6, 9), (2, 9)):
        tables = [
            (1, Distances([1, 2], bytes([0, between]))),
            (2, Distances([2, 1, 4, 5], bytes([0, between, to_home, to_other]))),
        ]
        stays = stays_a_member({"election": claims, "census": census, "connection": tables})
        assert stays == ({2, 4} <= shown_near(1, tables))
        outcomes.add(stays)
    assert outcomes == {True, False}


def test_a_node_names_one_anchor_in_a_pass_and_that_anchor_stays():
    for run, each in all_passes():
        named = each.sent(run, Anchor)
        assert len(senders(named)) == len(named)
        for v, anchor, *_ in named:
            assert anchor.label in each.after & {v, *run.graph[v]}
            assert anchor.from_backbone == (v in each.before)


def test_a_node_leaves_only_if_it_is_spare_and_heard_that_no_neighbour_needs_it():
    left = 0
    for run, each in all_passes():
        spare = senders(frame for frame in each.sent(run, Status) if frame.message.spare)
        assert each.before - spare <= each.after <= each.before
        for v in each.before - each.after:
            firm = {w for w, status in each.heard(run, v, Status).items() if not status.spare}
            elsewhere = {w for w, anchor in each.heard(run, v, Anchor).items() if anchor.label != v}
            assert firm | elsewhere == set(run.graph[v])
            assert set(each.heard(run, v, Peers)) == each.before & set(run.graph[v])
            assert v in senders(each.sent(run, Anchor))
            left += 1
    assert left > 50


def test_a_list_of_peers_names_only_neighbours_that_are_in_the_backbone():
    for run, each in all_passes():
        assert senders(each.sent(run, Peers)) == each.before
        for v, peers, *_ in each.sent(run, Peers):
            assert set(peers.labels) <= each.before & set(run.graph[v])


def test_each_pass_of_pruning_keeps_every_node_dominated():
    for run, each in all_passes():
        assert nx.is_dominating_set(run.graph, each.after)


def test_no_pass_of_pruning_makes_a_path_longer_between_the_nodes_that_stay():
    for run, each in all_passes():
        before, after = (run.graph.subgraph(nodes).copy() for nodes in (each.before, each.after))
        for v in each.after if each.after != each.before else ():
            earlier = nx.shortest_path_length(before, v)
            assert nx.shortest_path_length(after, v) == {
                w: hops for w, hops in earlier.items() if w in each.after
            }


def test_every_member_ends_knowing_a_backbone_neighbour_and_no_node_names_a_false_one():
    for run in all_runs():
        backbone = run.with_role("leader", "helper")
        for v, report in run.reports.items():
            named = {*report["leaders"], *(end for link in report["links"] for end in link)}
            assert named - {v} <= backbone & set(run.graph[v])
            assert not report["leaders"] if v in backbone else report["leaders"]


def test_without_loss_the_backbone_knows_all_of_its_links():
    for run in clean_runs():
        backbone = run.graph.subgraph(run.with_role("leader", "helper"))
        for v in backbone:
            assert run.reports[v]["links"] == sorted(sorted(link) for link in backbone.edges(v))


def test_a_node_is_spare_if_its_peers_are_adjacent_or_share_a_later_one():
    """Later is higher in the first pass, and lower in the second."""
    verdicts = set()
    for run in clean_runs() + bloated_runs():
        for sign, each in zip((1, -1), passes(run), strict=True):
            backbone = run.graph.subgraph(each.before).copy()
            for v, status, *_ in each.sent(run, Status):
                if any(len(backbone[w]) > 7 for w in backbone[v]):
                    continue  # a frame does not hold that list
                later = {w for w in backbone if sign * w > sign * v}
                spare = bool(backbone[v]) and all(
                    b in backbone[a] or later & set(nx.common_neighbors(backbone, a, b))
                    for a, b in combinations(backbone[v], 2)
                )
                assert status.spare == spare
                verdicts.add((sign, spare))
    assert len(verdicts) == 4


def test_without_loss_in_pruning_a_spare_node_that_is_nobodys_anchor_leaves():
    for run in clean_runs() + bloated_runs():
        for each in passes(run):
            spare = senders(frame for frame in each.sent(run, Status) if frame.message.spare)
            anchors = {frame.message.label for frame in each.sent(run, Anchor)}
            assert each.before - each.after == spare - anchors


def test_every_node_keeps_to_the_timetable_whichever_frames_are_lost():
    for run in all_runs():
        planned = Schedule(run.knowledge).stages()
        assert all(run.timetable(v) == planned for v in run.graph)


def test_no_frame_outgrows_its_limit_at_a_node_with_many_leaders_and_peers():
    """Only the last of a clique to take its turn hears claims, and it misses the census."""
    clique = nx.complete_graph(range(2**64 - 12, 2**64))
    last = max(run_on(clique, {Claim: 1}).sent(Claim), key=lambda frame: frame.rounds[0]).sender
    run = run_on(clique, lost=lambda f, v: type(f.message) is (Census if v == last else Claim))
    assert max(len(frame.payload) for frame in run.frames) == payload_limit(run.knowledge) <= 96
    assert max(len(frame.message.leaders) for frame in run.sent(Census)) == 7
    assert max(len(frame.message.labels) for frame in run.sent(Peers)) == 7


def test_frames_from_nodes_that_are_not_known_as_neighbours_change_nothing():
    graph = some_graph(0)
    overheard = run_on(graph, audible=nx.complete_graph(graph))
    assert overheard.frames == run_on(graph).frames


def test_a_leader_claims_in_the_round_of_its_turn_and_sleeps_until_the_census_is_over():
    for run in all_runs():
        over = sum(length for _, length in Schedule(run.knowledge).stages()[:2])
        for v, _, rounds, _ in run.sent(Claim):
            assert rounds_awake(run, v, range(over)) == rounds[0]
            assert rounds_awake(run, v, range(rounds[0], over)) == 0


def test_a_member_sleeps_through_the_second_half_of_the_census_only_if_it_has_heard_everyone():
    for run in all_runs():
        schedule = Schedule(run.knowledge)
        census, start = schedule.census, schedule.election
        late = range(start + census.blocks // 2 * census.block_length, start + census.length)
        for v in set(run.graph) - senders(run.sent(Claim)):
            early = senders(a for a in run.heard(v, Census) if a.round < late.start)
            assert rounds_awake(run, v, late) == (0 if early == set(run.graph[v]) else len(late))


def test_a_member_is_awake_for_one_window_in_a_pass_of_pruning():
    for run, each in all_passes():
        window = Schedule(run.knowledge).backbone.length
        for v in set(run.graph) - each.before:
            assert rounds_awake(run, v, each.rounds) == window


def test_a_hub_has_its_turn_before_its_leaves():
    for seed in range(8):
        assert senders(run_on(nx.star_graph(9), seed=seed).sent(Claim)) == {0}
