"""The readers of a run with chosen rounds, early ends and reboots agree with its nodes."""

import base64
import gzip
import json
import re
from functools import cache
from pathlib import Path

import pytest
import zstandard

import backbone_lab
from backbone_lab.inspection.link import RECEIVED, Link
from backbone_lab.inspection.recording import Recording
from backbone_lab.report.activity import read_activity
from backbone_medium.recording.sections import sections_of
from backbone_medium.recording.trace_reader import read_steps
from backbone_proto.framing import frame
from backbone_proto.trace_pb2 import Header
from inspection.wakeful import OPTIONS, OUTAGES, POSITIONS, is_told, lines_in, told, wakeful


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wakeful")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("backbone_medium.recording.trace._SECTION_BYTES", 1000)
        patch.setattr("backbone_medium.rounds.session._STEP_LINES", 35)
        backbone_lab.run(POSITIONS, protocol=wakeful, out=folder, **OPTIONS)
    assert len(sections_of(folder / "trace.pb.zst")) > 8
    return folder


@cache
def decisions(folder):
    return [line for line in lines_in(folder) if line["event"] == "role_decided"]


def role_at(folder, node, round):
    roles = [n["role"] for n in decisions(folder) if n["node"] == node and n["round"] <= round]
    return "lost" if round in OUTAGES.get(node, ()) else roles[-1]


@pytest.mark.parametrize(("span", "rounds"), [("0-", range(3000)), ("8s-17.5s", range(800, 1751))])
def test_the_listing_is_what_the_nodes_sent_and_heard(folder, ask_json, span, rounds):
    listed = [t for t in ask_json("trace", folder, "--rounds", span) if is_told(t["round"])]
    sent, _, _, heard = (
        {e for e in each if is_told(e[0]) and e[0] in rounds} for each in told(folder)
    )
    assert {(t["round"], t["sender"]) for t in listed} == sent
    assert {(t["round"], to, t["sender"]) for t in listed for to in t["received_by"]} == heard
    assert len(heard) > 100


def test_each_outcome_on_a_link_is_the_receivers_own(folder):
    nodes, link = told(folder), Link(Recording(folder), 0, 2)
    outcomes = set()
    for round in sorted(r for r, node in nodes.sent if node == "0" and is_told(r))[::2]:
        outcome = link.attempt(round)[0].outcome
        is_off, is_busy = round in OUTAGES["2"], (round, "2") in nodes.sent | nodes.listened
        assert (outcome == RECEIVED) == ((round, "2", "0") in nodes.heard)
        assert ("crash" in outcome) == is_off
        assert ("asleep" in outcome) == (not is_off and not is_busy)
        outcomes.add(outcome)
    assert len(outcomes) >= 5
    history, _ = link.history(range(1200, 1400))
    assert history.counts[RECEIVED] == sum((r, "2", "0") in nodes.heard for r in range(1200, 1400))


def test_a_send_after_an_early_end_was_never_made(folder, ask):
    nodes = told(folder)
    round, _ = min(each for each in nodes.unsent - nodes.sent if each[1] == "0")
    assert "0 sends nothing. Had it" in "".join(
        ask("explain", folder, "--link", 0, 1, "--round", round)
    )


@pytest.mark.parametrize(
    ("link", "round", "words"),
    [
        ((2, 0), 900, "since it was lost at round 700: injected crash"),
        ((5, 4), 100, "since it has not been powered up"),
        ((4, 5), 100, "the receiver had no power"),
    ],
)
def test_a_radio_with_no_power_is_named(folder, ask, link, round, words):
    assert words in "".join(ask("explain", folder, "--link", *link, "--round", round))


@pytest.mark.parametrize(
    ("node", "round"), [("2", 699), ("2", 900), ("2", 1100), ("3", 1500), ("0", 2222)]
)
def test_explain_gives_the_role_at_the_time(folder, ask, node, round):
    role = role_at(folder, node, round)
    words = "is off. It was lost at round 700" if role == "lost" else f"is a {role}."
    assert ask("explain", folder, "--node", node, "--round", round)[0].startswith(
        f"In round {round}, {node} {words}"
    )


def test_explain_says_that_a_node_has_not_booted_yet(folder, ask):
    assert "5 is off. Its first boot" in ask("explain", folder, "--node", 5, "--round", 299)[0]


def test_logs_says_when_a_span_lies_after_the_run(folder, invoke):
    assert "ended in round 3,000" in invoke("logs", folder, "--rounds", "1h-").stderr


def test_the_page_of_a_span_has_its_rounds_and_roles(folder, invoke, tmp_path):
    invoke("report", folder, "--rounds", "600-1399", "--out", "page.html")
    page = (tmp_path / "page.html").read_text()
    assert "rounds 600 to 1,399" in page
    run = json.loads(gzip.decompress(base64.b64decode(re.search(r"H4sI[\w+/=]+", page)[0])))
    replayed = [int(round) for round, *_ in run["stages"][0]["replay"]]
    assert {r for r in replayed if is_told(r)} == {
        r for r, _ in told(folder).sent if 600 <= r < 1400 and is_told(r)
    }
    for node, history in zip(run["ids"], run["histories"], strict=True):
        shown = [
            [r for since, r in history if since <= at][-1] for at in range(0, len(replayed), 25)
        ]
        assert shown == [role_at(folder, node, round) for round in replayed[::25]]


def test_the_pages_rounds_on_are_those_sent_or_listened_in(folder):
    rounds, nodes = range(1601, 2500), told(folder)
    [stage] = read_activity(Recording(folder), rounds).stages
    on = [node for round, node in nodes.sent | nodes.listened if round in rounds]
    assert stage.on.tolist() == [on.count(str(node)) for node in range(6)]


def test_diff_sees_through_windows_and_finds_a_reception(folder, ask):
    backbone_lab.run(POSITIONS, protocol=wakeful, out="again", **OPTIONS)
    assert "Every transmission and every reception is the same." in ask("diff", folder, "again")
    backbone_lab.run(POSITIONS, protocol=wakeful, out="jammed", jam=["3,3@2000-2999"], **OPTIONS)
    first = min(told(folder).heard ^ told(Path("jammed").resolve()).heard)[0]
    assert f"The runs part in round {first}" in "".join(ask("diff", folder, "jammed", status=1))


def verdicts(invoke, folder, *flags, status=0):
    """The lines of the checks on the trace."""
    lines = invoke("verify", folder, *flags, status=status).stdout.splitlines()
    return [" ".join(n.split()) for n in lines if re.match(r"\w+ +(replay|power|digest) ", n)]


@pytest.mark.parametrize(
    ("flags", "passed"),
    [
        (("--rounds", "9s-16s"), ["replay", "power"]),
        ((), ["replay", "power", "digest"]),
    ],
)
def test_verify_accepts_it(folder, invoke, flags, passed):
    assert [n.split()[:2] for n in verdicts(invoke, folder, *flags)] == [
        ["pass", n] for n in passed
    ]


def chosen_with_arrival(steps):
    for step in steps:
        arrivals = set(zip(step.arrivals.receivers, step.arrivals.offsets, strict=True))
        for index, row in enumerate(zip(step.chosen.nodes, step.chosen.offsets, strict=True)):
            if row in arrivals:
                return step, index
    raise AssertionError


def sleep_through_an_arrival(steps):
    step, index = chosen_with_arrival(steps)
    del step.chosen.nodes[index], step.chosen.offsets[index]


def miss_a_frame_in_a_chosen_round(steps):
    step, index = chosen_with_arrival(steps)
    table = step.arrivals
    rows = list(zip(table.receivers, table.offsets, strict=True))
    at = rows.index((step.chosen.nodes[index], step.chosen.offsets[index]))
    del table.offsets[at], table.senders[at], table.receivers[at]


def send(steps, node, round):
    [step] = [step for step in steps if step.start <= round < step.end]
    step.frames.MergeFrom(
        type(step.frames)(senders=[node], payloads=[b"?"], repeats=[1], gaps=[round - step.start])
    )


def forget(steps, node, on):
    for step in steps:
        kept = [each for each in step.switches if (each.node, each.on) != (node, on)]
        del step.switches[:]
        step.switches.extend(kept)


def reboot_unlogged(steps):
    steps[5].switches.add(node=1, offset=steps[5].end - steps[5].start)
    steps[5].switches.add(node=1, offset=steps[5].end - steps[5].start, on=True)


def rewritten(folder, tamper):
    path = folder / "trace.pb.zst"
    steps = list(read_steps(path))
    tamper(steps)
    records = [frame(each.SerializeToString()) for each in (Header(format=2), *steps)]
    path.write_bytes(zstandard.compress(b"".join(records)))
    return folder


@pytest.mark.parametrize(
    ("tamper", "complaint"),
    [
        (sleep_through_an_arrival, "delivered, against the rule"),
        (miss_a_frame_in_a_chosen_round, "due, but not delivered"),
        (lambda steps: send(steps, 2, 900), "in round 900, 2 sends with its radio off"),
        (lambda steps: send(steps, 5, 10), "in round 10, 5 sends with its radio off"),
        (lambda steps: forget(steps, 3, True), "round 15"),
        (reboot_unlogged, "was neither planned nor logged"),
        (lambda steps: steps.pop(3), "rounds are missing"),
    ],
)
def test_verify_rejects_a_broken_trace(folder, copy, invoke, tamper, complaint):
    found = verdicts(invoke, rewritten(copy(folder), tamper), status=1)
    assert [n for n in found if not n.startswith("pass") and complaint in n], found


def test_a_chosen_round_of_an_unknown_node_is_damage(folder, copy, invoke):
    def tamper(steps):
        chosen_with_arrival(steps)[0].chosen.nodes[0] = 99

    assert "is damaged" in invoke("trace", rewritten(copy(folder), tamper), status=2).stderr


def test_verify_rejects_a_send_that_an_early_end_cancelled(folder, copy, invoke):
    nodes = told(folder)
    round, node = min(nodes.unsent - nodes.sent)
    found = verdicts(
        invoke, rewritten(copy(folder), lambda steps: send(steps, int(node), round)), status=1
    )
    assert not all(line.startswith("pass") for line in found)


def test_a_crash_from_outside_is_held_to_the_mediums_log(folder, copy, invoke):
    """Without its option, the planned reboot is just what one from outside leaves."""
    folder = copy(folder)
    result = json.loads((folder / "result.json").read_text())
    result["settings"] |= {"crash": ["3@1500"], "boot": ["3@1500", "5@300"]}
    (folder / "result.json").write_text(json.dumps(result))
    assert (
        "2 from outside, as the medium logged them" in verdicts(invoke, folder, "--rounds", "0-")[1]
    )
    log = folder / "logs/medium.jsonl"
    log.write_text(log.read_text().replace('"round": 1100', '"round": 1101'))
    found = verdicts(invoke, folder, "--rounds", "0-", status=1)
    assert "in round 1101 is not in the trace" in found[1]
