import itertools
import math
import re
from collections import Counter

import pytest

from backbone_lab import open_run
from backbone_lab.inspection import playback
from backbone_lab.inspection.link import Link
from backbone_lab.inspection.recording import Recording
from inspection.scripted import IDS, Oracle
from inspection.stories import stories
from support import CASES, graph_of

ORACLE = Oracle(faulty=True)
FATES = [
    (each, receiver, ORACLE.outcome(each.round, each.sender, receiver))
    for each in ORACLE.transmissions()
    for receiver in range(len(IDS))
    if receiver != each.sender
]
VERDICTS = {
    "RECEIVED": "received",
    "OUT_OF_RANGE": "out of range",
    "CRASHED": "injected crash",
    "OFF": "had finished",
    "TRANSMITTING": "was transmitting",
    "ASLEEP": "was asleep",
    "INTERFERENCE": "lost: interference",
    "JAMMED": "injected jammer",
    "DROPPED": "injected frame loss",
}


def fate_of(outcome):
    [fate] = [name for name, words in VERDICTS.items() if words in outcome]
    return fate


@pytest.mark.parametrize("cramped", [False, True])
def test_a_links_history_is_the_oracles(record_script, monkeypatch, cramped):
    if cramped:
        for name, value in {"_SIEVE_SIZE": 8, "_ROUNDS_AT_ONCE": 2}.items():
            monkeypatch.setattr(playback, name, value)
    recording = Recording(record_script(True))
    for a, b in list(itertools.permutations(range(len(IDS)), 2))[cramped::4]:
        fates = [(s, fate) for s, to, fate in FATES if (s.sender, to) == (a, b)]
        history, gap = Link(recording, a, b).history()
        assert gap is None
        assert {fate_of(o): n for o, n in history.counts.items()} == Counter(f for _, f in fates)
        firsts = {fate: sent.round for sent, fate in reversed(fates)}
        assert {fate_of(o): attempt.round for o, attempt in history.firsts.items()} == firsts
        arrived = {sent.word for sent, fate in fates if fate == "RECEIVED"}
        missed = {sent.word for sent, _ in fates} - arrived
        assert (len(history.delivered), len(history.undelivered)) == (len(arrived), len(missed))
        windows = [ORACLE.window(b, sent.round) for sent, _ in fates]
        awake = [bool(window and window[3]) for window in windows]
        assert history.awake == sum(awake)
        mishaps = [
            (sent, fate)
            for (sent, fate), is_awake in zip(fates, awake, strict=True)
            if fate != "RECEIVED" and (is_awake or ORACLE.crashed(b, sent.round))
        ]
        assert {fate_of(o): n for o, n in history.mishaps.items()} == Counter(f for _, f in mishaps)
        if mishaps:
            fatal = [each for each in mishaps if each[0].word in missed]
            assert history.most_telling()[0].round in [sent.round for sent, _ in fatal or mishaps]


async def wakes_late(radio, knowledge):
    """Node 1 sleeps through round 9. Node 2 collides with node 0 in round 10."""
    sends = {0: [(b"a", [0]), (b"b", list(range(1, 40)))], 2: [(b"c", [10])]}
    if knowledge.label == 1:
        await radio.exchange(10, listen=False)
    await radio.exchange(40, sends.get(knowledge.label, []))


@pytest.mark.parametrize(
    ("faults", "why", "outcome"),
    [
        ({"loss": 0.5}, "arrived on another try", "lost: injected frame loss"),
        ({"jam": ["8,1"]}, "never arrived", "lost: interference"),
        ({"crash": ["1@10"]}, "never arrived", "lost: an injected crash"),
        ({"crash": ["2@5"]}, "the first arrival", "received"),
    ],
)
def test_the_example_is_not_a_round_that_was_slept_through(record, ask, faults, why, outcome):
    folder = record([(0, 0), (8, 0), (16, 0)], range=10, protocol=wakes_late, **faults)
    lines = ask("explain", folder, "--link", 0, 1)
    assert any(line.startswith("For example") and why in line for line in lines)
    assert lines[-1].startswith(f"The frame was {outcome}")
    rows = [re.split(r"  +", line)[1:] for line in lines if re.match("  (lost:|received)", line)]
    assert sum(int(row[1]) for row in rows) == 40
    assert sum(int(count) for row in rows for count in row[3:]) == 1 + (why == "never arrived")


@pytest.mark.parametrize("outcome", VERDICTS)
def test_a_round_gives_the_figures_and_the_cause(record_script, ask, outcome):
    cases = [(sent, receiver) for sent, receiver, fate in FATES if fate == outcome]
    sent, receiver = max(cases, key=lambda case: len(ORACLE.senders(case[0].round)))
    link = IDS[sent.sender], IDS[receiver]
    lines = ask("explain", record_script(True), "--link", *link, "--round", sent.round)
    assert VERDICTS[outcome] in lines[-1]

    rows = re.findall(r"^  (signal|interference|SINR) +(\S+)", "\n".join(lines), re.MULTILINE)
    signal, others, jamming = ORACLE.powers(sent.round, sent.sender, receiver)
    sinr = signal / (1 + others + jamming)
    expected = {"signal": signal, "interference": others + jamming, "SINR": sinr}
    assert {name: float(value) for name, value in rows} == pytest.approx(expected, rel=1e-3)
    assert ("≥ β = 1.5" in lines[-2]) == (sinr >= 1.5)


async def shout(radio, knowledge):
    await radio.exchange(1, [(b"x", [0])] if knowledge.label else [])


def test_the_strongest_interferers_come_first(record, ask):
    folder = record([(x, 0) for x in (0, 1, 9, 3, 8, 2, 7, 4, 6, 5)], range=2, protocol=shout)
    lines = ask("explain", folder, "--link", 1, 0)
    named = [line.split()[0] for line in lines if line.endswith("m away")]
    assert named == ["5", "3", "7", "9", "8"]
    rest = float(next(line for line in lines if "3 more" in line).split()[2])
    assert rest == pytest.approx(sum(2.25 * (x / 2) ** -3 for x in (7, 8, 9)), rel=1e-3)


def test_a_near_miss_does_not_read_as_a_tie(record, ask):
    folder = record([(0, 0), (10.00001, 0)], range=10, protocol=shout)
    assert ask("explain", folder, "--link", 1, 0)[0].endswith(
        "10.00001 m, beyond the range of 10 m"
    )


def test_a_silent_sender_is_not_said_to_have_lost_a_frame(record_script, ask):
    text = "\n".join(ask("explain", record_script(True), "--link", IDS[5], IDS[2], "--round", 50))
    assert "sends nothing, since it was lost at round 47: injected crash" in text
    assert "would have been" in text


@pytest.mark.parametrize("protocol", ["paper", "lean", "tdma"])
def test_every_role_has_a_cause_that_was_on_the_air(record, ask_json, protocol):
    folder = record(protocol=protocol, schedule="seeded")
    result = open_run(folder)
    assert {node.role for node in result.nodes} == {"leader", "helper", "member"}
    for story in stories(result).values():
        [cause] = [moment for moment in story if moment.decisive]
        assert not cause.sentence.startswith("is now a")
        assert not any(re.search(r"[{}_]", moment.sentence) for moment in story)

    sent = ask_json("trace", folder)
    arrivals = {(t["round"], t["sender"], node) for t in sent for node in t["received_by"]}
    cited = {
        (line["heard_round"], line.get("sender") or line["leader"], line["node"])
        for line in ask_json("logs", folder)
        if "heard_round" in line and "senders" not in line
    }
    assert cited
    assert cited <= arrivals


def test_a_helpers_story_names_its_links_and_who_told_it(record, ask):
    folder = record(CASES / "path_of_four.csv", range=10)
    result = open_run(folder)
    helper = next(node for node in result.nodes if node.role == "helper")
    lines = ask("explain", folder, "--node", helper.id)
    [path] = (" – ".join(link) for link in helper.links)
    assert lines[0] == f"{helper.id} is a helper."
    assert re.fullmatch(
        rf"Decided in round \d+: it heard from \d in round \d+ that it is part of {path}.", lines[1]
    )
    facts = {line.split()[0]: line.split(maxsplit=1)[1] for line in lines[3:] if line}
    assert facts["links"] == path
    assert set(facts["neighbours"].split(", ")) == set(graph_of(result)[helper.id])
    for moment in stories(result)[helper.id]:
        assert any(line.endswith(moment.sentence) and str(moment.round) in line for line in lines)


@pytest.mark.parametrize("node", IDS)
def test_a_users_events_read_well_for_any_id(record_script, ask, node):
    lines = ask("explain", record_script(), "--node", node)
    assert lines[0].endswith("counts as a member, but logged no decision on a role.")
    assert lines[-1].endswith("odd\\x1b[0m: path a – [bold]b[/]; extra (a null); round 5")


def test_a_crashed_node_is_not_called_a_member(record_script, ask):
    lines = ask("explain", record_script(True), "--node", "{node}")
    assert lines[:2] == ["{node} has no role.", "It was lost at round 47: injected crash."]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ((), "either --node ID or --link A B"),
        (("--node", "a", "--link", "a", "far"), "either"),
        (("--node", "a", "--rounds", "9-2"), "the last round comes before the first"),
        (("--node", "zz"), "no node with the id 'zz'"),
        (("--link", "a", "a"), "two different nodes"),
        (("--link", "a", "far", "--round", "soon"), "in rounds or as times"),
        (("--link", "a", "far", "--round", ORACLE.rounds), f"has {ORACLE.rounds} rounds"),
    ],
)
def test_bad_questions_name_the_cause(record_script, invoke, flags, cause):
    assert cause in invoke("explain", record_script(), *flags, status=2).stderr


def test_rounds_may_be_pasted_with_separators(record, ask):
    folder = record(protocol="paper", schedule="seeded")
    lines = ask("explain", folder, "--link", 0, 9, "--round", "12,345")
    assert any(line.startswith("Round 12345 (") for line in lines)
    a, b = (open_run(folder).nodes[index].position for index in (0, 9))
    assert lines[0].startswith(f"0 → 9: {math.dist(a, b):.4g} m")
