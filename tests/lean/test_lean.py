"""The lean protocol over the real medium, judged by networkx."""

from statistics import fmean, geometric_mean

import networkx as nx
import numpy as np
import pytest

from backbone_lab import generate, run
from backbone_lab.options.settings import Settings
from backbone_lab.scenario.plan import Plan
from backbone_lab.scenario.scenario import Scenario
from backbone_node.firmware import air
from backbone_node.firmware.knowledge import Knowledge
from backbone_node.firmware.lean.distances import pages
from backbone_node.firmware.lean.schedule import MOST_LABELS, Schedule, payload_limit
from backbone_node.firmware.messages.lean import Census, Peers
from micropython_support import run_micropython
from support import CASES, graph_of, is_backbone

FIELD = generate("uniform", 70, degree=10, seed=1)


def sound_run(deployment, **options):
    result = run(deployment, protocol="lean", **options)
    assert result.ok, [check for check in result.checks if not check.ok]
    assert is_backbone(graph_of(result), result.backbone)
    return result


def size_against_networkx(result):
    return len(result.backbone) / len(nx.connected_dominating_set(graph_of(result)))


def knowledge(**changes):
    usual = {"label": 0, "neighbours": [], "n": 1000, "label_space": 2**64, "max_degree": 20}
    return Knowledge(**usual | changes)


def rounds(**changes):
    return sum(length for _, length in Schedule(knowledge(**changes)).stages())


@pytest.mark.parametrize("case", sorted(CASES.glob("*.csv")), ids=lambda path: path.stem)
def test_the_small_traps(case):
    sound_run(case, range=10)


def test_generated_deployments_are_near_networkx_in_size():
    shapes = ("uniform", "clustered", "grid", "line")
    results = [sound_run(generate(shape, 120, degree=12)) for shape in shapes]
    assert geometric_mean(map(size_against_networkx, results)) <= 1.4


@pytest.mark.parametrize(
    ("name", "reach"),
    [("intel_mote_locs.txt", 8.1), ("iotlab_grenoble.csv", 2.3), ("iotlab_strasbourg.csv", 2.0)],
)
def test_real_deployments(deployments, name, reach):
    result = sound_run(deployments / name, range=reach)
    assert size_against_networkx(result) <= 1.6
    assert result.rounds <= 400 * max(dict(graph_of(result).degree).values())


def test_crowds_joined_only_by_links_at_the_very_edge():
    heaps = [(x, 0.0) for x, size in enumerate((40, 1, 1, 25, 2, 1, 30)) for _ in range(size)]
    assert len(sound_run(np.array(heaps), range=1, loss=0.1).backbone) <= 8


@pytest.mark.parametrize(
    "constants",
    [{"alpha": 2.1}, {"alpha": 6}, {"beta": 10}, {"epsilon": 0}, {"epsilon": 0.05}, {"beta": 1}],
    ids=str,
)
def test_other_constants_cost_rounds_and_not_size(constants):
    assert size_against_networkx(sound_run(FIELD, **constants)) <= 1.6


def test_loss_costs_size_and_the_margin_buys_it_back():
    clean, lossy = sound_run(FIELD), run(FIELD, protocol="lean", loss=0.75)
    assert is_backbone(graph_of(lossy), lossy.backbone)
    padded = sound_run(FIELD, loss=0.75, margin=8)
    assert len(lossy.backbone) > 1.5 * len(clean.backbone) > len(padded.backbone)


def test_the_seed_decides_the_run():
    first, again, other = (sound_run(FIELD, seed=seed).digest for seed in (1, 1, 2))
    assert first == again != other


def test_lockstep_and_processes_give_the_same_run():
    line = generate("line", 6, degree=2)
    ways = ({}, {"lockstep": True}, {"mode": "processes"})
    assert len({sound_run(line, margin=0.5, **way).digest for way in ways}) == 1


def test_members_sleep_through_most_rounds():
    result = sound_run(FIELD)
    awake = [node.radio_on_rounds for node in result.nodes if node.role == "member"]
    assert fmean(awake) < 0.45 * result.rounds


@pytest.mark.parametrize(("n", "dimensions"), [(50, 2), (5000, 2), (100_000, 2), (250, 3)])
def test_rounds_stay_within_a_thousand_for_each_unit_of_degree(n, dimensions):
    for degree in (2, 6, 10, 30, min(n - 1, 500)):
        assert rounds(n=n, max_degree=degree, dimensions=dimensions) <= 1000 * max(degree, 10)


def test_rounds_do_not_depend_on_the_width_of_labels():
    widths = [Scenario.load(FIELD, Settings(protocol="lean", label_bits=b)) for b in (8, 32, 64)]
    assert len({Plan(scenario).rounds for scenario in widths}) == 1


def test_the_margin_scales_the_rounds():
    assert rounds(settings={"margin": "4"}) == pytest.approx(4 * rounds(), rel=0.15)


@pytest.mark.parametrize("bits", [3, 16, 64])
def test_the_fullest_frames_fit_the_stated_limit(bits):
    labels = range(2**bits - MOST_LABELS, 2**bits)
    fullest = [Census(labels, 2**bits % 10_001), Peers(labels)]
    fullest += pages(dict.fromkeys(labels, 9), 1)
    longest = max(len(air.encode(labels[-1], message)) for message in fullest)
    assert longest == payload_limit(knowledge(label_space=2**bits)) <= 100


def test_a_dense_field_with_64_bit_labels_fits_an_mtu_of_100():
    sound_run(generate("uniform", 150, degree=20, labels="random", label_bits=64), mtu=100)


def test_micropython_works_out_the_same_schedule():
    cases = [
        vars(knowledge(**changes))
        for changes in (
            {"dimensions": 3, "alpha_millionths": 2_718_281},
            {"epsilon_millionths": 0, "settings": {"margin": "1.75"}},
        )
    ]
    code = f"""
import json
from backbone_node.firmware.knowledge import Knowledge
from backbone_node.firmware.lean.schedule import Schedule
print(json.dumps([dict(Schedule(Knowledge(**case)).stages()) for case in {cases}]))
"""
    assert run_micropython(code) == [dict(Schedule(Knowledge(**case)).stages()) for case in cases]
