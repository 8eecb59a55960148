"""The streaming judge agrees with one that applies the rule afresh in every round."""

import math
from itertools import combinations, groupby
from random import Random

import networkx as nx
import numpy as np
import pytest

from backbone_lab.checks.backbone import unserved
from backbone_lab.checks.grades import Grades
from backbone_lab.checks.history.uptime import OUTAGES_KEPT
from backbone_lab.checks.history.verdict import history_checks
from backbone_lab.runner.history import new_tracker
from backbone_medium.phy.radio import Attempts
from backbone_medium.phy.traffic import Traffic

NODES, END, HEAL = 8, 600, 50
PAIRS = list(combinations(range(NODES), 2))
LINE = [(0, 0), (1, 0), (2, 0)]


def is_valid(good, usable, on, backbone):
    good, usable = nx.Graph(good), nx.Graph(usable)
    good.add_nodes_from(on)
    usable.add_nodes_from(on)
    pieces = nx.connected_components(usable.subgraph(backbone))
    served = [piece.union(*(usable[node] for node in piece)) for piece in pieces]
    parts = nx.connected_components(good.subgraph(on))
    return bool(on) and all(any(part <= each for each in served) for part in parts)


def jammed_disk(random, _):
    """A signal from the edge of the range is (1 + ε)β = 2.25 times the noise, and needs β."""
    spots = [(random.uniform(0, 2), random.uniform(0, 1)) for _ in range(NODES)]

    def hears(one, other, round):
        jamming = 2.25 / math.dist((2.5, 0.5), spots[other]) ** 3 * (200 <= round <= 399)
        distance = math.dist(spots[one], spots[other])
        return distance <= 1 and 2.25 / distance**3 >= 1.5 * (1 + jamming)

    def links(round):
        return [[(u, v) for u, v in PAIRS if hears(u, v, round) and hears(v, u, round)]] * 2

    return spots, {"range": 1, "jam": "2.5,0.5@200-399"}, links


def measured(random, folder):
    directed = [*PAIRS, *(pair[::-1] for pair in PAIRS)]
    values = [{link: random.choice([0.3, 0.6, 1, 1, 1]) for link in directed} for _ in range(3)]
    rows = [f"{2 * t},{u},{v},{p}\n" for t, each in enumerate(values) for (u, v), p in each.items()]
    (path := folder / "links.csv").write_text("time,src,dst,pdr\n" + "".join(rows))

    def links(round):
        now = values[round // 200]
        return [[(u, v) for u, v in PAIRS if min(now[u, v], now[v, u]) >= q] for q in (0.9, 0.5)]

    return path, {"follow": True}, links


def walking(random, folder):
    """Node 0 walks east at 0.3 m/s from the first second on. Its links are graded each second."""
    spots = [(0, 0.5)] + [(random.uniform(0, 1.5), random.uniform(0, 1)) for _ in range(NODES - 1)]
    lines = [f"$node_({n}) set X_ {x}\n$node_({n}) set Y_ {y}\n" for n, (x, y) in enumerate(spots)]
    walk = '$ns_ at 1 "$node_(0) setdest 9 0.5 0.3"\n'
    (path := folder / "walk.tcl").write_text("".join(lines) + walk)

    def links(round):
        now = [(0.3 * max(0, round // 100 - 1), 0.5), *spots[1:]]
        return [[(u, v) for u, v in PAIRS if math.dist(now[u], now[v]) <= 1]] * 2

    return path, {"follow": True, "range": 1}, links


@pytest.mark.parametrize("world", [jammed_disk, measured, walking])
def test_random_histories(world, plan_of, tmp_path):
    outages = 0
    for seed in range(4):
        random = Random(seed)
        deployment, options, links = world(random, tmp_path)
        tracker = new_tracker(plan_of(deployment, heal_time=HEAL, **options))
        on, backbone, verdicts = set(range(NODES)), set(), []
        for round in range(END):
            is_new = round % 100 == 0
            while random.random() < 0.15:
                node, is_new = random.randrange(NODES), True
                if node not in on or random.random() < 0.1:
                    tracker.power(round, node, "node_lost" if node in on else "node_booted")
                    on, backbone = on ^ {node}, backbone - {node}
                else:
                    role = random.choice(["leader", "helper", "member"])
                    tracker.logged(round, node, "role_decided", {"role": role})
                    backbone = backbone - {node} if role == "member" else backbone | {node}
            verdicts.append(is_valid(*links(round), on, backbone) if is_new else verdicts[-1])
        validity = tracker.finish(END - 1, True).validity
        formed = verdicts.index(True)
        spans = [list(g) for ok, g in groupby(range(formed, END), verdicts.__getitem__) if not ok]
        expected = [(span[0], min(span[-1] + 1, END - 1) - span[0]) for span in spans]
        assert (validity.formed_s, validity.crumbs_s) == (formed / 100, 0)
        assert [(each.first_round, each.rounds) for each in validity.outages] == expected
        assert validity.valid_share == pytest.approx(np.mean(verdicts[formed + HEAL : -1]))
        assert (not validity.unserved) == verdicts[-1]
        signs = [-1 if ok else 1 for ok in verdicts[formed:-1]]
        net = max(np.cumsum(signs[start:]).max() for start in range(len(signs)))
        assert validity.net_outage_s == max(net, 0) / 100
        early = [first + rounds for first, rounds in expected if first < formed + HEAL]
        assert validity.steady_s == max([formed, *early]) / 100
        assert all(each.cause for each in validity.outages)
        outages += len(spans)
    assert outages > 8


def test_the_rule_on_random_graphs():
    verdicts = set()
    for seed in range(150):
        random = Random(seed)
        usable = nx.gnp_random_graph(NODES, 0.35, seed)
        good = nx.create_empty_copy(usable)
        good.add_edges_from(edge for edge in usable.edges if random.random() < 0.6)
        chosen = {node for node in usable if random.random() < 0.6}
        part = np.array([min(nx.node_connected_component(good, node)) for node in good])
        missed = unserved(nx.to_scipy_sparse_array(usable), part, np.isin(range(NODES), [*chosen]))
        verdicts.add(valid := is_valid(good, usable, set(usable), chosen))
        assert missed.any() != valid
    assert verdicts == {True, False}


@pytest.mark.parametrize("fading", [0, 3])
def test_a_jammed_links_quality_is_the_share_of_lone_frames_that_arrive(plan_of, fading):
    radio = plan_of(LINE[:2], radio="802.15.4", range=2, fading=fading, jam="2.1,0").scenario.radio
    rounds = np.arange(4000)
    traffic = Traffic(rounds, 0 * rounds, np.array([0]), [bytes(100)])
    lost = np.any(
        [*radio.losses(traffic, Attempts(rounds, 0 * rounds, 0 * rounds + 1)).values()], 0
    )
    assert 0.02 < lost.mean() < 0.9 or not fading
    assert Grades(radio, 0, 0.9, 0.5, True).chances[0] == pytest.approx(1 - lost.mean(), abs=0.03)
    assert Grades(radio, 0, 0.9, 0.5).chances[0] > 0.97


def judged(plan, roles, end=1000):
    """`roles` has (round, node, role), where a role may also be an event of the medium."""
    tracker = new_tracker(plan)
    for round, node, role in roles:
        if role.startswith("node_"):
            tracker.power(round, node, role)
        else:
            tracker.logged(round, node, "role_decided", {"role": role})
    history = tracker.finish(end, True)
    return history, {check.name: check for check in history_checks(history, end / 100, 3, 0.9)}


@pytest.mark.parametrize(
    ("later", "ok", "words"),
    [
        ([], True, "no outage"),
        ([(200, 1, "member"), (300, 1, "helper")], True, "node 1 left the backbone"),
        ([(200, 1, "member"), (301, 1, "helper")], False, "not all within"),
        ([(900, 1, "member")], True, "still open"),
        ([(899, 1, "member")], False, "still open"),
        ([(200, 1, "node_lost")], False, "node 1 died"),
        ([(200, 1, "node_lost"), (200, 1, "node_booted")], False, "node 1 booted"),
        ([(200, 1, "member"), (200, 1, "leader")], True, "no outage"),
        (
            [(200, 1, "member"), (260, 1, "helper"), (261, 1, "member"), (320, 1, "helper")],
            False,
            "kept breaking",
        ),
        (
            [(200, 1, "member"), (260, 1, "helper"), (280, 1, "member"), (340, 1, "helper")],
            True,
            "2 outages",
        ),
    ],
)
def test_an_outage_may_last_the_time_to_heal(plan_of, later, ok, words):
    _, checks = judged(plan_of(LINE, range=1, heal_time=100), [(10, 1, "leader"), *later])
    assert (checks["healing"].ok, words in checks["healing"].detail) == (ok, True)


@pytest.mark.parametrize(("heal", "words"), [(100, "did not serve node 2"), (2000, "too short")])
def test_a_backbone_that_was_never_valid_fails(plan_of, heal, words):
    _, checks = judged(plan_of(LINE, range=1, heal_time=heal), [(10, 0, "leader")])
    assert not checks["formation"].ok
    assert words in checks["formation"].detail


@pytest.mark.parametrize(("round", "ok"), [(250, True), (251, False)])
def test_it_must_form_within_twice_the_time_to_heal_after_the_power_up(plan_of, round, ok):
    plan = plan_of(LINE, range=1, heal_time=100, boot=["1@50", "2@50"])
    _, checks = judged(plan, [(50, 1, "node_booted"), (50, 2, "node_booted"), (round, 1, "leader")])
    assert (checks["formation"].ok, checks["healing"].ok) == (ok, True)


def test_the_first_node_to_boot_is_not_yet_a_network(plan_of):
    plan = plan_of(LINE, range=1, boot=["1@100", "2@100"])
    boots = [(100, 1, "node_booted"), (100, 2, "node_booted")]
    history, _ = judged(plan, [(0, 0, "leader"), *boots, (150, 1, "leader")])
    assert (history.validity.formed_s, history.validity.outage_count) == (1.5, 0)


@pytest.mark.parametrize(("span", "ok"), [("200-299", True), ("900-2000", False), ("9-900", False)])
def test_crumbs_are_said_and_never_count_as_valid(plan_of, span, ok):
    plan = plan_of(LINE, range=1, heal_time=1, jam=f"1,0.1@{span}:1000")
    history, checks = judged(plan, [(0, node, "leader") for node in range(3)])
    assert (checks["link quality"].ok, history.validity.valid_share < 0.91) == (ok, True)


def test_the_longest_outage_counts_after_newer_ones_have_pushed_it_out(plan_of):
    flaps = [(1000 + turn, 1, ("member", "leader")[turn % 2]) for turn in range(3 * OUTAGES_KEPT)]
    roles = [(0, 1, "leader"), (10, 1, "member"), (500, 1, "leader"), *flaps]
    history, checks = judged(plan_of(LINE, range=1, heal_time=100), roles, 2000)
    assert (len(history.validity.outages), history.role_changes) == (OUTAGES_KEPT, len(roles))
    assert (checks["healing"].ok, checks["healing"].figures["longest_s"]) == (False, 4.9)
