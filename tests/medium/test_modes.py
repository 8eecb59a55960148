"""Runs of reactive protocols, in every mode and on every radio, against a loop over rounds."""

import math
import struct
from functools import partial
from hashlib import sha256
from random import Random

import numpy as np
import pytest

import backbone_lab
from backbone_lab.checks.referee import referee_for
from backbone_lab.results.result import inputs_of
from backbone_lab.scenario.radio import radio_for
from backbone_medium.phy import ideal, one_round, propagation, receivers
from backbone_medium.phy.faults import Faults, Jammer
from backbone_medium.phy.traffic import Traffic
from backbone_medium.rounds import clock
from backbone_node.firmware import air
from medium import naive
from medium.wishes import follow, steady_wish

SIZE = 12
SPOTS = [(Random(node).uniform(0, 22), Random(-node - 1).uniform(0, 22)) for node in range(SIZE)]
RADIOS = {
    "ideal": {"loss": 0.2},
    "shadowed": {"shadowing": 4, "fading": 3, "loss": 0.1},
    "802.15.4": {"radio": "802.15.4", "shadowing": 6, "fading": 3},
    "jammed": {"jam": "4,4@10-35:0.3"},
    "jammed 802.15.4": {"radio": "802.15.4", "fading": 3, "jam": "4,4@10-35:0.3"},
    "measured": {"radio": "802.15.4", "fading": 2},
}


def wish_on_air(seed, node, now, heard):
    window = steady_wish(seed, node, now, heard)
    return window and window._replace(sends=[(air.encode(node, m), r) for m, r in window.sends])


def run(radio, seed, tmp_path, **how):
    source, options = SPOTS, {"range": 10}
    if radio == "measured":
        random, source, options = Random(seed), tmp_path / "links.csv", {}
        pairs = [(u, v) for u in range(SIZE) for v in range(SIZE) if u != v]
        rows = [
            f"{u},{v},{random.choice([0.3, 0.9, 1])},{random.randint(-100, -80)}\n"
            for u, v in pairs
            if abs(u - v) == 1 or random.random() < 0.5
        ]
        source.write_text("src,dst,pdr,rssi\n" + "".join(rows))
    return backbone_lab.run(source, protocol=follow, seed=seed, **options, **RADIOS[radio], **how)


def expected(result, switches):
    deployment, settings = inputs_of(result)
    faults = Faults(
        settings.seed, settings.loss, (Jammer((4, 4), 10, 35, 0.3),) * len(settings.jam)
    )
    referee, model = (
        referee_for(deployment, settings, faults),
        radio_for(deployment, settings, faults),
    )
    signals = {}

    def hears(now, on_air, node):
        for sender, payload in on_air.items():
            rivals = np.array([other for other in on_air if other != sender], np.int64)
            if referee.hears(now, sender, len(payload), rivals, np.array([node]))[0]:
                budget = model.budget(now, sender, node, rivals)
                dbm = budget.noise_mw and round(10 * math.log10(budget.signal * budget.noise_mw))
                signals[now, node] = [sender, dbm]
                return sender
        return None

    def bounded(seed, node, now, heard):
        return wish_on_air(seed, node, now, heard) if now < 60 else None

    history = naive.loop_over_rounds(settings.seed, SIZE, hears, switches, wish=bounded)
    origins = {node: now for now, node, on in switches if on}
    reports = [
        [
            [own, *signals[own + origins.get(node, 0), node]]
            for now, answer in answers
            if now > origins.get(node, 0)
            for own, _ in answer
        ]
        for node, answers in enumerate(history.answers)
    ]
    return history, reports


def assert_as_in_a_loop_over_rounds(radio, seed, tmp_path, **how):
    switches = [(7, 1, True), (20, 2, False), (31, 2, True), (25, 3, False), (25, 3, True)]
    power = {"boot": ["1@7", "2@31", "3@25"], "crash": ["2@20", "3@25"]}
    result = run(radio, seed, tmp_path, **power, **how)
    history, reports = expected(result, switches)
    assert sum(map(len, reports)) > 50
    assert [node.report["result"] for node in result.nodes] == reports
    records = [struct.pack("<QQ8s", r, v, sha256(raw).digest()) for r, v, raw in history.sent]
    assert (result.digest, result.rounds) == (sha256(b"".join(records)).hexdigest(), history.rounds)
    on_s = [sum(naive.radio_seconds(use, 0.01)[:2]) for use in history.use]
    assert [node.radio_on_s for node in result.nodes] == pytest.approx(on_s)


@pytest.mark.parametrize("radio", RADIOS)
@pytest.mark.parametrize("how", [{}, {"lockstep": True}], ids=str)
def test_an_embedded_run(radio, how, tmp_path):
    assert_as_in_a_loop_over_rounds(radio, 2, tmp_path, **how)


def test_a_run_of_processes(tmp_path):
    assert_as_in_a_loop_over_rounds("802.15.4", 3, tmp_path, mode="processes")


@pytest.mark.parametrize(
    ("radio", "module", "name", "value"),
    [
        ("ideal", ideal, "_MOST_TRIES", 0),
        ("802.15.4", one_round, "_MOST_TERMS", 0),
        ("802.15.4", receivers, "_CLOSE_CHANCE", 0.5),
        ("802.15.4", propagation, "TABLE_LIMIT", 0),
        ("measured", propagation, "TABLE_LIMIT", 0),
        ("measured", clock, "_FEW_SENDS", 0),
    ],
)
def test_each_short_cut_may_be_left_out(radio, module, name, value, tmp_path, monkeypatch):
    monkeypatch.setattr(module, name, value)
    assert_as_in_a_loop_over_rounds(radio, 4, tmp_path)


@pytest.mark.parametrize("radio", [name for name in RADIOS if "jam" not in RADIOS[name]])
def test_one_round_in_plain_python_equals_the_arrays(radio, tmp_path):
    deployment, settings = inputs_of(run(radio, 5, tmp_path))
    model, random = radio_for(deployment, settings, Faults()), Random(5)
    network, decided = model.network, 0
    for now in range(300):
        senders = sorted(random.sample(range(SIZE), random.choice([1, 1, 2, 3, 6, 9])))
        payloads = [bytes(random.randint(1, 127)) for _ in senders]
        indices = np.arange(len(senders))
        traffic = Traffic(np.full(len(senders), now), indices, np.array(senders), payloads)
        links = np.flatnonzero(np.isin(network.link_senders, senders))
        sent = np.searchsorted(senders, network.link_senders[links])
        arrives = model.arrives(traffic, sent, links)
        due = [network.link_receivers[links[arrives & (sent == i)]].tolist() for i in indices]
        if (found := model.audiences(now, senders, payloads, lambda _, nodes: nodes)) is not None:
            assert found == due
            decided += 1
    assert decided > 290


async def all_but_one_send(first, radio, knowledge):
    heard = await radio.exchange(1, [(b"a", [0])] * (knowledge.label > 0), first=first)
    return 1 in [sender for _, sender, _ in heard]


@pytest.mark.parametrize("options", [{}, {"shadowing": 1, "fading": 1}], ids=str)
def test_a_tie_at_the_threshold_falls_the_same_way_one_round_at_a_time(options):
    crowd = [(40 + node, 3 * node - 40) for node in range(30)]  # enough for the arrays

    def arrives(distance, first):
        spots, protocol = (
            [(0, 0), (-0.6, 0), (distance, 0), *crowd],
            partial(all_but_one_send, first),
        )
        return (
            backbone_lab.run(spots, range=1, protocol=protocol, **options).nodes[0].report["result"]
        )

    drowned, spared = 0.5, 4.0
    while (middle := (drowned + spared) / 2) not in (drowned, spared):
        drowned, spared = (drowned, middle) if arrives(middle, False) else (middle, spared)
    assert (arrives(drowned, True), arrives(spared, True)) == (False, True)


async def draws_from_numpy(radio, knowledge):
    await radio.exchange(1)
    np.random.seed(knowledge.label)
    await radio.exchange(2)
    np.random.bytes(4 * 624)
    await radio.exchange(3)
    return np.random.random()


def test_each_node_has_numpys_generator_to_itself():
    result = backbone_lab.run(SPOTS[:3], range=30, protocol=draws_from_numpy)
    own = [np.random.RandomState(label) for label in range(3)]
    due = [generator.bytes(4 * 624) and generator.random() for generator in own]
    assert [node.report["result"] for node in result.nodes] == due


def test_a_node_that_boots_again_has_fresh_modules(tmp_path):
    (tmp_path / "counts.py").write_text(
        "lives = []\n"
        "async def run(radio, knowledge):\n"
        "    lives.append(radio.now)\n"
        "    await radio.exchange(9)\n"
        "    return lives\n"
    )
    protocol = f"{tmp_path / 'counts.py'}:run"
    result = backbone_lab.run(SPOTS[:2], range=30, protocol=protocol, crash="1@3", boot="1@5")
    assert (result.rounds, [node.report["result"] for node in result.nodes]) == (14, [[0], [0]])
