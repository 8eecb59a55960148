"""The firmware gives the same bytes and the same schedule on MicroPython as on CPython."""

import json

import pytest

from backbone_lab import generate, run
from backbone_lab.options.settings import Settings
from backbone_lab.scenario.plan import Plan
from backbone_lab.scenario.scenario import Scenario
from backbone_node.firmware.knowledge import Knowledge
from backbone_node.firmware.paper.schedule import Schedule
from conversations import conversations
from micropython_support import run_micropython

PRELUDE = """
import json
from backbone_node.firmware.knowledge import Knowledge
from backbone_node.firmware.paper import paper
from backbone_node.firmware.paper.schedule import Schedule
from backbone_node.portable.stepper import Stepper
"""


def test_schedules_are_the_same():
    common = {"label": 1, "neighbours": [], "n": 300, "max_degree": 20}
    cases = [
        common | {"label_space": 2**64, "dimensions": 3},
        common | {"label_space": 2**32, "alpha_millionths": 2_718_281},
        common | {"label_space": 2**16, "settings": {"schedule": "seeded"}},
        common | {"label_space": 2**48, "settings": {"schedule": "literal"}},
    ]
    code = f"print(json.dumps([Schedule(Knowledge(**case)).stages() for case in {cases}]))"
    expected = [Schedule(Knowledge(**case)).stages() for case in cases]
    assert run_micropython(PRELUDE + code) == json.loads(json.dumps(expected))


@pytest.mark.parametrize("schedule", ["proven", "seeded"])
def test_a_leader_and_a_helper_act_the_same(schedule):
    deployment = generate("line", 12, degree=3, labels="random", label_bits=64)
    plan = Plan(Scenario.of(deployment, Settings(schedule=schedule)))
    said, heard = conversations(plan)
    roles = [node.role for node in run(deployment, schedule=schedule).nodes]
    for node in (roles.index("leader"), roles.index("helper")):
        code = f"""
stepper = Stepper(paper, Knowledge(**{vars(plan.knowledge(node))}))
move, said = stepper.start(), []
for arrivals in {heard[node]}:
    said.append([move.until, [[p.hex(), list(r)] for p, r in move.sends]])
    move = stepper.resume(arrivals)
print(json.dumps(said + [json.loads(move.report)]))
"""
        assert run_micropython(PRELUDE + code) == said[node]
