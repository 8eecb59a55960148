"""Paths and oracles that several groups of tests share."""

import math
import shutil
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from backbone_lab.checks.evidence import Evidence
from backbone_lab.results.result import NodeResult, inputs_of
from backbone_lab.runner.verdict import judge
from backbone_lab.scenario.plan import Plan
from backbone_lab.scenario.scenario import Scenario
from backbone_medium.phy.network import Network

ROOT = Path(__file__).resolve().parent.parent
CASES = ROOT / "tests" / "cases"
SHARED = ROOT.parent / "shared"
NO_DOCKER = "no Docker engine is running"  # the one reason to skip that CI accepts


def need(program):
    """The path of a program, or skip the test."""
    return shutil.which(program) or pytest.skip(f"{program} is not installed")


def graph_of(result):
    """The communication graph by id, from the positions alone."""
    graph = nx.Graph()
    graph.add_nodes_from(node.id for node in result.nodes)
    graph.add_edges_from(
        (a.id, b.id)
        for index, a in enumerate(result.nodes)
        for b in result.nodes[:index]
        if math.dist(a.position, b.position) <= result.range * (1 + 1e-10)
    )
    return graph


def is_backbone(graph, ids):
    parts = (graph.subgraph(part) for part in nx.connected_components(graph))
    return all(
        (inside := set(ids) & set(part)) and nx.is_connected_dominating_set(part, inside)
        for part in parts
    )


def judged(result, **changes):
    """The checks of a doctored result, by the nodes' reports alone."""
    return judge(Plan(Scenario.of(*inputs_of(result))), replace(result, **changes), None)


def evidence_of(graph, chosen, dimensions=2):
    nodes = [
        NodeResult(str(v), v, (0, 0), "helper" if v in chosen else "member", finished=True)
        for v in sorted(graph)
    ]
    adjacency = Network(len(graph), np.array(graph.edges, int).reshape(-1, 2)).adjacency
    return Evidence(nodes, adjacency, dimensions)


def with_role(result, role):
    return {node.id for node in result.nodes if node.role == role}
