from backbone_lab.options.settings import Settings
from backbone_lab.options.sweeping import SweepOptions
from backbone_lab.sweep.grid import cases, parse_axes
from backbone_lab.sweep.measure import describe
from backbone_lab.sweep.panels import panels
from backbone_lab.sweep.sheet import COLUMNS


def panels_of(*vary, **figures):
    """Each run lasts 1,000 × its margin + its nodes, so that its length tells its settings."""
    results = []
    for case in cases([], Settings(protocol="lean"), SweepOptions(vary=vary)):
        rounds = 1000 * case.settings.margin + case.source.nodes
        row = describe(case) | {"status": "ok", "rounds": rounds, "max_degree": 9} | figures
        results.append((case, {name: str(row.get(name) or "") for name in COLUMNS}))
    return panels(results, parse_axes(vary))


def medians_pool(panel):
    pools = {}
    for run in panel.runs:
        pools.setdefault((run.series, panel.group(run)), []).append(run.figures[panel.y])
    return pools


def test_a_median_pools_seeds_and_nothing_else():
    by_margin, by_nodes = panels_of("margin=1,2", "nodes=30,20", "shape=grid,line", "seed=0..2")
    assert (by_margin.x, by_margin.held) == ("margin", "nodes=20")
    assert medians_pool(by_margin) == {
        (f"lean, shape={shape}", margin): [1000 * margin + 20] * 3
        for shape in ("grid", "line")
        for margin in (1, 2)
    }
    assert (by_nodes.x, by_nodes.held) == ("nodes", "margin=2")
    assert {run.figures["rounds"] for run in by_nodes.runs} == {2020, 2030}


def test_size_stands_against_the_optimum_only_where_the_network_varies():
    found = panels_of("degree=6,8", "loss=0,0.1", backbone=7, optimum=5)
    assert [(panel.x, panel.y) for panel in found] == [
        ("max_degree", "rounds"),
        ("optimum", "backbone"),
        ("loss", "rounds"),
        ("loss", "backbone"),
    ]


def test_runs_that_did_not_pass_are_not_drawn():
    assert panels_of("margin=1,2", status="failed") == []
