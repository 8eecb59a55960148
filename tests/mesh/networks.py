"""Small networks of measured links, and runs of mesh on them."""

import networkx as nx

from backbone_lab import run


def links(graph, special=()):
    """Every edge delivers all frames both ways, but for `special`, a dictionary by direction."""
    directed = nx.DiGraph(graph)
    nx.set_edge_attributes(directed, 1.0, "pdr")
    for (sender, receiver), delivery in dict(special).items():
        directed.add_edge(sender, receiver, pdr=delivery)
    return directed


def run_mesh(deployment, duration, protocol="mesh", **options):
    options = {"boot_spread": "5s", "mtu": 100, **options}
    return run(deployment, protocol=protocol, duration=duration, **options)


def backbone_of(result):
    return {int(node) for node in result.backbone}


def failures(result):
    return [f"{check.name}: {check.detail}" for check in result.checks if not check.ok]
