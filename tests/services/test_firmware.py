"""The frames' sizes, and the same behaviour under MicroPython."""

import pytest

from backbone_lab.deployments import generate
from backbone_lab.options.settings import Settings
from backbone_lab.scenario.plan import Plan
from backbone_lab.scenario.scenario import Scenario
from backbone_node import Knowledge
from backbone_node.firmware import air
from backbone_node.firmware.messages import services as messages
from backbone_node.firmware.services.gossip import Layout
from backbone_node.firmware.services.schedule import Schedule
from backbone_node.firmware.services.sizes import Sizes
from conversations import conversations
from micropython_support import run_micropython


@pytest.mark.parametrize("mtu", [64, 100, 127, 250, 1000])
@pytest.mark.parametrize("bits", [7, 16, 64])
def test_the_fullest_frames_fit_their_bounds_and_the_mtu(mtu, bits):
    label, last = 2**bits - 1, 2**14 - 1
    sizes = {"n": 1000, "label_space": 2**bits, "max_degree": 999, "settings": {"mtu": str(mtu)}}
    knowledge = Knowledge(label=label, neighbours=(), **sizes)
    schedule, sizes = Schedule(knowledge), Sizes(knowledge)
    numbers, others = sizes.readings_per_frame(None), sizes.readings_per_frame(9)
    layout = Layout(sizes, 999, 30)
    sources, pieces = [label] * layout.per_page, layout.cut(bytes(30))[:1] * layout.per_page
    for message, bound in [
        (
            messages.Acquaintances([label] * schedule.labels_per_frame()),
            schedule.discovery_bytes(999),
        ),
        (
            messages.Readings(label, [label] * numbers, [0.1] * numbers, [], last),
            sizes.collect_bytes(False, None),
        ),
        (
            messages.Readings(label, [label] * others, [], [bytes(9)] * others, last),
            sizes.collect_bytes(False, 9),
        ),
        (messages.Subtotal(label, 1000, 0.1, 0.1, 0.1, 99, last), sizes.collect_bytes(True, None)),
        (messages.Ack(label, last), sizes.collect_bytes(True, None)),
        (messages.Offer(999, label, True), sizes.collect_bytes(True, None)),
        (messages.Readings(label, sources, [], pieces, last), sizes.gossip_bytes(30)),
        (messages.Rumours(sources, pieces, label, last, last), sizes.gossip_bytes(30)),
        (messages.Request([last] * sizes.most_requested), sizes.gossip_bytes(30)),
        (messages.Request([0]), sizes.broadcast_bytes(0)),
        (messages.Bulletin(bytes(30)), sizes.broadcast_bytes(30)),
    ]:
        assert len(air.encode(label, message)) <= bound <= mtu, message


@pytest.mark.parametrize(
    "options",
    [
        {"then": "broadcast", "message": "grüß dich", "discover": True},
        {"then": "collect", "repeat": 11, "hops": 7},
        {"then": "collect", "fold": True, "value": "1;nan;2.5"},
        {"then": "collect", "value": "0x00ff"},
        {"then": "gossip"},
        {"discover": True, "fading": 2},
    ],
    ids=str,
)
def test_a_relay_acts_the_same_under_micropython(options):
    deployment = generate("line", 8, degree=3, labels="random", label_bits=64)
    if "value" in options:
        options = options | {"value": tuple(f"{v}={options['value']}" for v in deployment.ids)}
    plan = Plan(Scenario.of(deployment, Settings(protocol="lean", mtu=100, **options)))
    said, heard = conversations(plan)
    node = max(range(1, 8), key=lambda node: sum(bool(sends) for _, sends in said[node][:-1]))
    assert said[node][-1]["backbone"]["role"] != "member"
    code = f"""
import json
from backbone_node import Knowledge
from backbone_node.portable.program import program
from backbone_node.portable.stepper import Stepper
stepper = Stepper(program(), Knowledge(**{vars(plan.knowledge(node))}))
move, said = stepper.start(), []
for arrivals in {heard[node]}:
    said.append([move.until, [[p.hex(), list(r)] for p, r in move.sends]])
    move = stepper.resume(arrivals)
print(json.dumps(said + [json.loads(move.report)]))
"""
    assert run_micropython(code) == said[node]
