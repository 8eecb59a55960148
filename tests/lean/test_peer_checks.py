"""The checks on reported peers reject a run that is broken in just their own way."""

from dataclasses import replace

import numpy as np
import pytest

from backbone_lab import run
from support import judged


def failures(result, changes):
    nodes = [replace(node, **changes.get(node.id, {})) for node in result.nodes]
    checks = judged(result, nodes=tuple(nodes))
    return {check.name for check in checks if not check.ok}


@pytest.fixture(scope="module")
def path():
    result = run(np.array([(x, 0.0) for x in range(7)]), protocol="lean", range=1)
    assert result.backbone == ("1", "2", "3", "4", "5")
    return result


@pytest.mark.parametrize(
    ("changes", "failing"),
    [
        ({}, set()),
        ({"0": {"leaders": ()}}, {"attachment"}),
        ({"0": {"leaders": ("1", "3")}}, {"attachment"}),
        ({"1": {"links": (("1", "2"), ("1", "4"))}}, {"links"}),
        ({"1": {"links": (("1", "2"), ("0", "1"))}}, {"links"}),
        ({"3": {"links": (("2", "3"),)}}, {"links"}),
    ],
    ids=["sound", "no peer", "far peer", "far link", "link to a member", "one end"],
)
def test_reports(path, changes, failing):
    assert failures(path, changes) == failing


def test_a_ring_with_a_gap_is_connected_but_breaks_the_bound_on_stretch():
    angles = np.linspace(0, 2 * np.pi, 80, endpoint=False)
    ring = run(13 * np.column_stack([np.cos(angles), np.sin(angles)]), protocol="lean", range=1.1)
    assert ring.ok
    gap = {"1": {"role": "member", "leaders": ("0",), "links": ()}}
    gap |= {"0": {"links": (("0", "79"),)}, "2": {"links": (("2", "3"),)}}
    assert failures(ring, gap) == {"stretch"}


def test_a_crowd_that_all_lead_breaks_the_bounds_on_degree_and_size():
    deaf = run(np.zeros((20, 2)), protocol="lean", range=1, loss=1)
    assert {check.name for check in deaf.checks if not check.ok} == {"degree", "size", "links"}
