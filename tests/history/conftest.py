import pytest

from backbone_lab.options.field import pick
from backbone_lab.options.settings import Settings
from backbone_lab.scenario.plan import Plan
from backbone_lab.scenario.scenario import Scenario


@pytest.fixture
def plan_of():
    """By default for a user's protocol that never returns, whose file is not read."""

    def plan(deployment, **options):
        options = {"protocol": "unread.py:main", "duration": "1000"} | options
        return Plan(Scenario.load(deployment, pick(Settings, options)))

    return plan
