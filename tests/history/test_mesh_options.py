"""What the lab tells the nodes of mesh, and which options it takes."""

import json

import pytest

from backbone_lab import InputError, generate, run
from backbone_lab.protocols.mesh import INFO
from backbone_node import Mesh
from backbone_node.firmware import settings as firmware
from backbone_node.firmware.knowledge import to_message

LINE = [(0, 0), (1, 0), (2, 0)]
BOTH = {"protocol": "mesh", "then": ["collect", "broadcast"], "sink": 1, "source": 2}


def test_what_a_node_is_told_does_not_depend_on_the_network(plan_of):
    small = plan_of(LINE, range=1, network=7, **BOTH)
    large = plan_of(generate("uniform", 40), label_bits=20, network=7, **BOTH)
    for node in range(3):
        known = small.knowledge(node)
        assert to_message(known) == to_message(large.knowledge(node))
        assert (known.neighbours, known.n, known.max_degree) == ((), 0, 0)
        assert (firmware.NETWORK.read(known), firmware.IS_SINK.read(known)) == (7, node == 1)
        assert firmware.HOPS.name not in known.settings


@pytest.mark.parametrize(
    ("period", "rounds"), [(None, (6000, 6000)), ("5s", (500, 500)), (["5s", 70], (500, 70))]
)
def test_periods_go_to_the_services_in_order(plan_of, period, rounds):
    source, other = map(plan_of(LINE, range=1, period=period, **BOTH).knowledge, (2, 0))
    assert (firmware.READING_PERIOD.read(other), firmware.BROADCAST_PERIOD.read(source)) == rounds
    assert firmware.BROADCAST_PERIOD.read(other) == 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"then": "gossip"}, "mesh has no gossip"),
        ({"then": "collect", "fold": True}, "--fold is not for mesh"),
        ({"then": "collect", "source": 1}, "--source needs --then broadcast"),
        ({"period": "1min"}, "--period needs --then collect or broadcast"),
        ({"then": "collect", "period": [5, 6]}, "one for each --then"),
        ({"then": "collect", "sink": 9}, "--sink"),
        ({"discover": True}, "--discover is not for mesh"),
        ({"mtu": 99}, "do not fit --mtu 99"),
    ],
)
def test_options_that_mesh_cannot_take(options, words):
    with pytest.raises(InputError, match=words):
        run(LINE, range=1, protocol="mesh", **options)


def test_each_service_must_have_sent_something():
    result = run(LINE, range=1, duration="30s", period=["1h", "5s"], **BOTH)
    assert result.history.broadcasts.sent
    [failed] = [check for check in result.checks if not check.ok]
    assert "before --then collect sent anything" in failed.detail


def test_a_sink_that_is_alone_has_nothing_to_collect():
    assert run(LINE[:1], range=1, protocol="mesh", then="collect", duration="30s").ok


def test_min_delivery_is_a_share_of_some_service(plan_of):
    plan = plan_of(LINE, range=1, protocol="mesh", min_delivery="99%")
    assert plan.scenario.settings.min_delivery == 0.99
    assert "--min-delivery has no effect without --then" in plan.notes


def test_the_readers_say_that_a_node_never_had_power(invoke, tmp_path):
    with pytest.warns(UserWarning, match="keeps that node off"):
        run(LINE, range=1, protocol="mesh", duration="20s", boot="2@1h", out=tmp_path / "late")
    assert "lost at round 0: it never booted." in invoke("explain", "late", "--node", 2).stdout
    assert "lost nodes are written as members: 2" in invoke("export", "late").stderr


def test_a_users_sensor_code_is_judged_as_mesh_is():
    async def sensor(radio, knowledge):
        node = Mesh(radio, knowledge)
        node.every(1000, lambda: node.is_sink or node.send(b"21.5"))
        while True:
            await node.receive()

    reboot = {"crash": "2@1min", "boot": "2@70s"}
    result = run(LINE, range=1, protocol=sensor, sink=0, duration="3min", **reboot)
    assert (result.ok, "1" in result.backbone) == (True, True)
    assert result.history.readings.worst_rejoin_s < 60


def test_plan_lists_mesh_only_in_a_run_with_a_duration(invoke):
    def rounds(*flags):
        document = json.loads(invoke("plan", "--json", *flags).stdout)
        return {each["protocol"]: each["rounds"] for each in document["alternatives"]}

    assert "mesh" not in rounds()
    assert rounds("--protocol", "mesh")["mesh"] == 60_000
    assert rounds("--duration", "1h") == rounds() | {"mesh": 360_000}


def test_both_services_from_flags_to_the_folders_config(invoke, tmp_path):
    (tmp_path / "line.csv").write_text("id,x,y\n0,0,0\n1,1,0\n2,2,0\n")
    flags = "line.csv --range 1 --protocol mesh --duration 90s --heal-time 1min --boot-spread 2s"
    flags += " --then collect --period 10s --then broadcast --source 2 --period 20s"
    first = invoke("run", *flags.split(), "--mode", "embedded", "--out", "first", "--json")
    again = invoke("run", "--config", "first/run.toml", "--mode", "processes", "--json")
    history = json.loads(first.stdout)["history"]
    assert history == json.loads(again.stdout)["history"]
    assert history["readings"]["delivered"] > history["broadcasts"]["sent"] > 0
    assert "the backbone is valid" in first.stderr
    lines = invoke("explain", "first", "--node", 1).stdout
    assert INFO.reasons["role_decided"]["boot"].format(role="member") in lines
    assert "as its parent" in lines
