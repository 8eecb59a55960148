"""Each service, judged from the positions and the trace rather than by the project's checks."""

import json
from hashlib import sha256

import networkx as nx
import pytest

from backbone_lab import run
from backbone_lab.deployments import generate
from backbone_lab.scenario.diameter import diameter_bound
from backbone_node import Backbone, broadcast, collect, gossip, lean, rehearse
from backbone_node.firmware.services.tree import Tree
from support import CASES, graph_of

FIELD = generate("uniform", 30, degree=7, seed=3, labels="random", label_bits=64)
SMALL = generate("uniform", 16, degree=5, seed=2)


def sections(result, name):
    return {node.id: node.report[name] for node in result.nodes}


def passed(result):
    assert result.ok, [check for check in result.checks if not check.ok]
    return result


def stage(result, name):
    return next(each for each in result.stages if each.name == name)


def test_a_broadcast_spreads_by_the_source_and_the_backbone_alone(invoke, tmp_path):
    built = run(FIELD, protocol="lean")
    source = next(node.id for node in built.nodes if node.role == "member")
    options = {"then": "broadcast", "source": source, "message": "fire in Küche", "mtu": 100}
    result = passed(run(FIELD, protocol="lean", out=tmp_path / "run", **options))
    informed, frames = {source}, 0
    for line in map(json.loads, invoke("trace", "run", "--json").stdout.splitlines()):
        if line["round"] >= stage(result, "broadcast").first_round:
            frames += 1
            if line["sender"] in informed:  # the others can only ask
                assert line["sender"] in {source, *result.backbone}
                informed.update(line["received_by"])
    assert informed == set(FIELD.ids)
    assert result.checks[-1].figures["frames"] == frames
    assert "the nodes were given a bound of" in result.checks[-1].detail
    held = {each["message"] for each in sections(result, "broadcast").values()}
    assert held == {"fire in Küche".encode().hex()}


def test_the_intel_lab_is_served_in_seconds_under_loss(deployments):
    options = {"protocol": "lean", "loss": 0.1}
    lab = deployments / "intel_mote_locs.txt"
    built = run(lab, **options).rounds
    for service, most in [("broadcast", 600), ("collect", 2000), ("gossip", 4000)]:
        assert passed(run(lab, then=service, **options)).rounds - built <= most


def test_a_member_that_missed_the_flood_asks_for_it():
    async def late(radio, knowledge):
        if knowledge.label == 2:  # deaf until the relay has long sent all its copies
            exchange = radio.exchange
            radio.exchange = lambda until, sends=(), listen=True, first=False: exchange(
                until, sends, radio.now > 60 and listen, first=first
            )
        backbone = Backbone("leader" if knowledge.label == 1 else "member", (), ())
        timetable = await rehearse(radio, knowledge, backbone, root=0)
        await broadcast(radio, timetable, None if knowledge.label else b"hi")
        return backbone

    report = passed(run([(0, 0), (1, 0), (2, 0)], range=1, protocol=late)).nodes[2].report
    assert report["broadcast"]["asked_rounds"] and report["broadcast"]["heard_round"] > 60


def test_one_timetable_serves_broadcasts_from_any_node():
    async def take_turns(radio, knowledge):
        timetable = await rehearse(radio, knowledge, await lean(radio, knowledge), root=0)
        heard = []
        for source in range(knowledge.n):
            message = bytes([source]) if source == knowledge.label else None
            heard += await broadcast(radio, timetable, message, from_root=False)
        return heard

    result = passed(run(SMALL, protocol=take_turns))
    assert all(heard == list(range(16)) for heard in sections(result, "result").values())
    assert result.checks[-1].name == "broadcast"


def test_repeats_make_up_for_a_very_poor_channel():
    async def relay(radio, knowledge):
        return Backbone("leader", (), ())

    options = {"protocol": relay, "then": "broadcast", "loss": 0.93}
    once = run(SMALL, **options)
    missed = [key for key, each in sections(once, "broadcast").items() if each["message"] is None]
    assert not once.checks[-1].ok and missed[0] in once.checks[-1].detail
    assert run(SMALL, repeat=30, **options).checks[-1].ok


@pytest.mark.parametrize("protocol", ["lean", "paper"])
def test_the_sink_gets_each_reading(protocol):
    readings = {node_id: index * 1.1 - 7 for index, node_id in enumerate(SMALL.ids) if index != 3}
    result = passed(run(SMALL, protocol=protocol, then="collect", sink="5", value=readings))
    (turn,) = sections(result, "collect")["5"]["turns"]
    assert dict(zip(turn["sources"], turn["values"], strict=True)) == readings


def test_folding_repeats_with_members_asleep():
    values = [f"{node_id}={p * turn}" for turn in (1, -2) for p, node_id in enumerate(FIELD.ids)]
    options = {"then": "collect", "fold": True, "value": values, "period": 50_000, "mtu": 100}
    twice = passed(run(FIELD, protocol="lean", **options))
    thrice = passed(run(FIELD, protocol="lean", repeat=3, **options))
    first = {"count": 30, "min": 0, "max": 29, "sum": 435}
    second = {"count": 30, "min": -58, "max": 0, "sum": -870}
    turns = thrice.nodes[0].report["collect"]["turns"]
    assert [turn["summary"] for turn in turns] == [first, second, first]
    assert stage(thrice, "collect").rounds == 150_000
    for before, after in zip(twice.nodes[1:], thrice.nodes[1:], strict=True):
        if after.role == "member":
            assert 0 < after.radio_on_rounds - before.radio_on_rounds < 20


def test_readings_come_from_a_callback_and_go_to_one():
    delivered = []

    async def sensor(radio, knowledge):
        backbone, turns = await lean(radio, knowledge), iter([knowledge.label, None])
        options = {"sink": 2, "read": turns.__next__, "repeat": 2, "deliver": delivered.append}
        await collect(radio, knowledge, backbone, **options)

    assert passed(run(SMALL, protocol=sensor)).checks[-1].name == "collect"
    assert delivered == [{label: label for label in range(16)}, {}]


def test_gossip_gives_everyone_every_message():
    async def chatter(radio, knowledge):
        backbone, own = await lean(radio, knowledge), knowledge.label.to_bytes(8)
        known = await gossip(radio, knowledge, backbone, message=own)
        return sorted(str(key) for key, value in known.items() if int.from_bytes(value) == key)

    result = passed(run(FIELD, protocol=chatter, mtu=100))
    assert all(known == sorted(FIELD.ids) for known in sections(result, "result").values())


def test_gossip_cuts_a_message_that_fits_a_frame_only_without_a_page_number():
    text = "".join(map(chr, range(48, 48 + 67)))
    options = {"then": "gossip", "source": FIELD.ids[:2], "message": text, "mtu": 100}
    digest = sha256(",".join([text.encode().hex()] * 2).encode()).hexdigest()
    result = passed(run(FIELD, protocol="lean", **options))
    assert {each["sha256"] for each in sections(result, "gossip").values()} == {digest}


@pytest.mark.parametrize("protocol", ["lean", "paper", "tdma"])
def test_discovery_learns_the_graph_and_gives_the_same_roles(protocol):
    result = passed(run(SMALL, protocol=protocol, discover=True, then="gossip"))
    graph = graph_of(result)
    for node_id, report in sections(result, "discovery").items():
        assert set(report["neighbours"]) == set(graph[node_id])
    if protocol != "lean":  # whose hashed rounds shift with its start
        assert result.backbone == run(SMALL, protocol=protocol).backbone


def test_a_discovering_node_is_told_only_bounds():
    async def told(radio, knowledge):
        return [knowledge.n, knowledge.max_degree, len(knowledge.neighbours)]

    result = passed(run(FIELD, protocol=told, discover=True, max_nodes=99, max_degree=40, mtu=100))
    graph = graph_of(result)
    assert sections(result, "result") == {v: [99, 40, graph.degree[v]] for v in graph}
    # Under total loss nothing is learned, so nothing was handed over.
    deaf = run(FIELD, protocol=told, discover=True, loss=1)
    assert {degree for *_, degree in sections(deaf, "result").values()} == {0}
    assert not deaf.ok


def test_a_link_heard_one_way_is_dropped():
    """The jammer drowns what node b hears, but not what it says."""

    async def idle(radio, knowledge):
        pass

    result = run([[0, 0], [0.9, 0]], range=1, protocol=idle, discover=True, jam="1.2,0:0.1")
    assert [each["neighbours"] for each in sections(result, "discovery").values()] == [[], []]
    assert "0 missed 1" in result.checks[-1].detail


@pytest.mark.parametrize("case", ["single", "islands", "same_spot", "path_of_four"])
@pytest.mark.parametrize("service", ["broadcast", "collect", "gossip"])
def test_odd_networks(case, service):
    result = passed(run(CASES / f"{case}.csv", range=1, then=service, discover=True))
    assert [check.name for check in result.checks[-2:]] == ["discovery", service]
    if service == "broadcast":
        reached = {key for key, each in sections(result, service).items() if each["message"]}
        assert reached == nx.node_connected_component(graph_of(result), result.nodes[0].id)


@pytest.mark.parametrize("service", ["broadcast", "collect", "gossip"])
def test_too_low_a_bound_on_hops_is_noticed(service):
    async def relay(radio, knowledge):
        return Backbone("leader", (), (), crowd=2)

    sources = {"source": "0"} if service == "gossip" else {}
    chain = [(x, 0) for x in range(90)]
    result = run(chain, range=1, protocol=relay, then=service, hops=2, **sources)
    assert [check.name for check in result.checks if not check.ok] == [service]


@pytest.mark.parametrize("fold", [False, True])
def test_a_crashed_member_is_not_missed_but_a_crashed_sink_is(fold):
    options = {"protocol": "lean", "then": "collect", "fold": fold, "repeat": 2}
    sound = run(SMALL, **options)
    member = next(node.id for node in sound.nodes[1:] if node.role == "member")
    between_turns = sound.rounds - stage(sound, "collect").rounds // 2
    passed(run(SMALL, crash=f"{member}@{between_turns}", **options))
    result = run(SMALL, crash=f"0@{between_turns}", **options)
    assert result.checks[-1].detail.startswith("no node that finished is the sink;")


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_on_the_diameter_holds(seed):
    graph = nx.random_geometric_graph(60, 0.12 + seed / 50, seed=seed)
    true = max(nx.diameter(graph.subgraph(part)) for part in nx.connected_components(graph))
    assert true <= diameter_bound(nx.to_scipy_sparse_array(graph, dtype=float)) <= 2 * true


@pytest.mark.parametrize("service", ["collect", "gossip"])
def test_a_member_that_missed_every_offer_overhears_a_parent(service, monkeypatch):
    hear = Tree.hear
    monkeypatch.setattr(
        Tree, "hear", lambda tree, *frame: tree.node.label == 3 or hear(tree, *frame)
    )

    async def star(radio, knowledge):
        return Backbone("member" if knowledge.label else "leader", (), ())

    passed(run([(x / 10, 0) for x in range(8)], range=1, protocol=star, then=service))
