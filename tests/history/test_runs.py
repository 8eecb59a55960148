"""Runs with a duration, from the options to the verdict and the folder."""

import json
import os
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from backbone_lab import InputError, open_run, run
from backbone_lab.results.logs import read_log
from backbone_lab.results.result import energy_in
from backbone_lab.runner.verdict import verify
from support import CASES

FIRMWARE = Path(__file__).with_name("firmware.py")
STAR = [(0, 0), (0.9, 0), (-0.9, 0), (0, 0.9)]
REBOOTS = {"crash": ["0@300", "2@500", "3@900"], "boot": ["0@320", "2@500"], "heal_time": 100}


def run_star(protocol="star", **options):
    options = {"range": 1, "duration": "10s", "sink": 0} | options
    return run(STAR, protocol=f"{FIRMWARE}:{protocol}", **options)


def failures(checks):
    return {check.name: check.detail for check in checks if not check.ok}


def test_a_history_is_the_same_in_lockstep_in_the_folder_and_from_the_logs(tmp_path):
    result = run_star(out=tmp_path, **REBOOTS)
    history, [outage] = result.history, result.history.validity.outages
    assert (result.ok, result.rounds, result.backbone) == (True, 1000, ("0",))
    assert (outage.first_round, outage.rounds, outage.cause) == (300, 50, "node 0 died")
    assert [bool(node.lost) for node in result.nodes] == [False, False, False, True]
    assert history.readings.delivered > 50
    assert open_run(tmp_path).history == history == run_star(lockstep=True, **REBOOTS).history
    assert failures(verify(open_run(tmp_path))[0]) == {}
    lines = [line for line in read_log(tmp_path) if line["event"].startswith("backbone_")]
    assert [line["since"] for line in lines] == [30, 300, 350]


def test_radio_time_counts_from_the_round_in_which_the_backbone_settled():
    """From round 130 the sink listens always, and each member sends 21 frames of a few bytes."""
    history = run_star(heal_time=100).history
    assert history.validity.settled_s == 1.3
    assert 21 * 8 * 32e-6 < history.member_radio_on_share * 8.7 < 21 * 16 * 32e-6
    assert history.radio_on_share == pytest.approx((1 + 3 * history.member_radio_on_share) / 4)


def test_time_without_power_does_not_lengthen_a_batterys_life():
    """The sink listens from its round 30 on, at 12.3 mA."""
    result = run_star(boot="0@5s", sleep_current=0)
    assert [node.unpowered_rounds for node in result.nodes] == [500, 0, 0, 0]
    assert energy_in(result).battery_days_worst == pytest.approx(2400 / (12.3 * 470 / 500) / 24)


def test_verify_sees_through_a_doctored_history(tmp_path):
    result = run_star(out=tmp_path, **REBOOTS | {"heal_time": 20})
    assert "healing" in failures(result.checks)
    validity = replace(result.history.validity, longest_outage=None, outage_count=0, outages=())
    doctored = replace(result, history=replace(result.history, validity=validity))
    assert failures(verify(doctored)[0]).keys() == {"history", "healing"}


def test_without_logs_verify_judges_the_last_roles(tmp_path):
    result = replace(run_star(**REBOOTS), folder=None)
    assert failures(verify(result)[0]) == {}
    leaderless = replace(result, nodes=tuple(replace(n, role="member") for n in result.nodes))
    assert "history" in failures(verify(leaderless)[0])


@pytest.mark.parametrize("lockstep", [False, True])
def test_a_delivery_that_no_frame_carried_fails(lockstep):
    checks = run_star("liar", duration=50, lockstep=lockstep).checks
    assert failures(checks) == {"readings once": "1 delivered with no frame to carry them"}


def test_a_node_that_returns_serves_nobody():
    assert "node 0 returned" in failures(run_star("quitter", heal_time=50).checks)["healing"]


def test_a_protocol_that_logs_nothing_passes_and_says_so():
    [check] = run_star("idle").checks
    assert (check.ok, "nothing else is judged" in check.detail) == (True, True)


def test_a_network_that_has_died_fails():
    result = run_star(crash=[f"{node}@100" for node in range(4)])
    assert "no node had power" in failures(result.checks)["completion"]


def test_a_protocol_that_returns_is_unchanged_unless_it_is_cut_short():
    whole = run(STAR, range=1, protocol="tdma")
    for duration in (whole.rounds, "1h", "forever"):
        bounded = run(STAR, range=1, protocol="tdma", duration=duration)
        assert (bounded.checks, bounded.digest) == (whole.checks, whole.digest)
    with pytest.warns(UserWarning, match="cuts the run short"):
        short = run(STAR, range=1, protocol="tdma", duration=whole.rounds - 1)
    assert f"needs a --duration of {whole.rounds} rounds" in failures(short.checks)["completion"]


def test_one_that_needs_a_common_start_gets_a_verdict_without_it():
    with pytest.warns(UserWarning, match="start together"):
        result = run(CASES / "dense_cluster.csv", protocol="tdma", boot_spread=200)
    assert result.status == "failed"


def test_a_boot_after_the_end_is_said():
    with pytest.warns(UserWarning, match="keeps that node off"):
        assert run_star(boot="2@1h").nodes[2].lost == "at round 0: it never booted"
    with pytest.warns(UserWarning, match="outlasts the run"):
        assert not run_star(boot_spread="1h").ok


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_a_run_that_lasts_for_ever_with_its_verdict(tmp_path, number):
    (tmp_path / "one.csv").write_text("id,x,y\n0,0,0\n")
    words = f"run one.csv --range 1 --protocol {FIRMWARE}:idle --duration forever --mode embedded"
    command = [sys.executable, "-m", "backbone_lab", *words.split(), "--out", "run", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=tmp_path, text=True, **pipes) as process:
        next(line for line in process.stderr if line.startswith("round 0"))
        process.send_signal(number)
        out, err = process.communicate()
    assert (process.returncode, json.loads(out)["status"]) == (0, "ok"), err
    assert failures(verify(open_run(tmp_path / "run"))[0]) == {}


def test_so_does_it_in_python():
    async def until_stopped(radio, knowledge):
        while True:
            await radio.exchange(radio.now + 10)
            if radio.now == 50 and knowledge.label == 2:
                os.kill(os.getpid(), signal.SIGTERM)

    result = run(STAR, range=1, protocol=until_stopped, duration="forever")
    assert (result.status, result.rounds) == ("ok", 50)
    assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL


def switches(plan):
    return [tuple(switch) for switch in plan.scenario.faults.switches]


def test_the_spread_is_seeded_and_gives_way_to_orders(plan_of):
    def spread(**options):
        return switches(plan_of(STAR, range=1, boot_spread="5s", **options))

    assert spread() == spread() != spread(seed=1)
    assert sorted(node for round, node, on in spread() if on and round < 500) == [0, 1, 2, 3]
    ordered = spread(boot=["1@900", "2@800"], crash=["2@600", "3@1"])
    assert [s for s in ordered if s[1] in (1, 3)] == [(0, 3, False), (900, 1, True)]
    assert [on for _, node, on in ordered if node == 2] == [True, False, True]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"boot": ["1@5", "1@9"]}, "--boot 1@9: that node is on from round 5"),
        ({"boot": "1"}, "--boot takes ID@TIME"),
        ({"boot": "9@1"}, "--boot"),
        ({"boot": "1@soon"}, "--boot: a time is"),
        ({"duration": "0"}, "--duration must be from 1"),
        ({"duration": "ever"}, "--duration: a time is forever, a number"),
        ({"boot_spread": "-1s"}, "--boot-spread: a time is"),
        ({"heal_time": "forever"}, "--heal-time: a time is a number"),
        ({"sink": 0, "duration": None}, "or a --duration"),
        ({"min_delivery": 99}, "--min-delivery must be"),
        ({"network": 1 << 32}, "--network must be"),
    ],
)
def test_orders_that_make_no_sense(plan_of, options, words):
    with pytest.raises(InputError, match=words):
        plan_of(STAR, range=1, **options)


@pytest.mark.parametrize("command", ["compare", "sweep"])
def test_many_runs_cannot_each_last_for_ever(invoke, command):
    assert "for a single run" in invoke(command, "--duration", "forever", status=2).stderr


def test_the_last_service_counts_where_only_one_can_run(plan_of):
    twice = {"then": ["broadcast", "collect"], "period": ["1min", 9000]}
    settings = plan_of(STAR, range=1, protocol="lean", **twice).scenario.settings
    assert (settings.then, settings.period_rounds) == ("collect", 9000)
