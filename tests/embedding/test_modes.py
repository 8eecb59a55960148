"""A user's protocol has the same outcome in one process as in many."""

import json
import os
import random
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest

from backbone_lab import AbortedError, generate, open_run, run
from backbone_lab.options.settings import Settings
from backbone_lab.options.sweeping import SweepOptions
from backbone_lab.sweep.grid import cases
from backbone_lab.testing import check_protocol
from backbone_medium.rounds.names import Names
from backbone_node import daemon
from backbone_node.firmware.messages.link import Done, Event
from backbone_node.node_log import NodeLog

UNRULY = Path(__file__).with_name("unruly.py")
MODES = ("embedded", "processes")
THREE = generate("line", 3, degree=2)


def drawn_alone(label):
    dice, drawn = random.Random(label), []
    for _ in range(3):
        drawn += [[dice.getrandbits(32) for _ in range(624)][-1], dice.gauss()]
    return drawn


# A node's protocol, and what it returns. Those that could share state come twice.
RETURNS = [
    ("draws", drawn_alone(0)),
    ("draws", drawn_alone(1)),
    *[("draws_from_the_files_seed", random.Random(5).random())] * 2,
    *[("draws_from_numpy", np.random.RandomState(7).normal(size=3).tolist())] * 2,
    *[("keeps_globals", [1, 4])] * 2,
    ("counts", [{"neighbours": 2}, {"peer": 999, "peers": [1, 999]}, {"peers": ["1", "2"]}, 2**60]),
    ("talks", None),
    ("lists_settings", True),
    ("logs_much", "y" * 5_000_000),
    ("names_by_number", None),
    ("claims_nonsense", None),
]
# A node's protocol, and why it is lost.
LOSSES = [
    ("logs_too_much", "is over the limit of 67108864 bytes"),
    ("names_badly", "in names_badly.*UnicodeEncodeError"),
    ("exits", "in exits.*SystemExit: 4"),
    ("is_cancelled", "in is_cancelled.*CancelledError"),
    ("raises_much", "in raises_much.*ValueError"),
    ("returns_a_set", "what the protocol returned must fit JSON: .* set "),
    ("ends_between_rounds", "in ends_between_rounds.*whole round, not 2.5"),
    ("sends_between_rounds", "a round must be an integer .* not 1.5"),
    ("sends_before_time", "a round must be an integer .* not -1"),
    ("never_ends", f"a round must be an integer .* not {2**70}"),
]


def run_each(names, **options):
    line = generate("line", len(names), degree=2)
    options |= {"set": {"cases": ",".join(names)}, "on_node_loss": "continue"}
    return run(line, protocol=f"{UNRULY}:each", **options)


@pytest.mark.parametrize("lockstep", [False, True])
def test_both_modes_have_one_outcome(tmp_path, capfd, lockstep):
    losses = LOSSES[1:-1] if lockstep else LOSSES  # those two would take long
    names, outcomes, before = [name for name, _ in RETURNS + losses], [], random.getstate()
    for mode in MODES:
        result = run_each(names, mode=mode, out=tmp_path / mode, lockstep=lockstep)
        for node, (name, value) in zip(result.nodes, RETURNS, strict=False):
            is_right = (node.lost, node.report.get("result")) == (None, value)
            assert is_right, (name, str(node)[:2000])
        for node, (name, words) in zip(result.nodes[len(RETURNS) :], losses, strict=True):
            assert re.search(words, node.lost, re.DOTALL), name
        out, err = capfd.readouterr()
        assert (out, sorted(err.splitlines())) == ("", ["and from below", "hello from 9"])
        log = (tmp_path / mode / "logs/nodes.jsonl").read_text()
        assert "x" * 5_000_000 in log
        outcomes.append((*result.nodes, result.checks, result.stages, result.digest, hash(log)))
        assert random.getstate() == before
    for embedded, processes in zip(*outcomes, strict=True):
        is_same = embedded == processes  # pytest would take minutes to compare megabytes
        assert is_same, (str(embedded)[:2000], str(processes)[:2000])


def test_a_busy_node_is_lost_in_both_modes_and_the_rest_go_on():
    names = ["spins", "sleeps", "counts"]
    embedded = run_each(names, node_timeout=0.3)
    processes = run_each(names, node_timeout=1, mode="processes")
    assert [node.lost for node in processes.nodes] == ["at round 2: silent for 1 s"] * 2 + [None]
    assert re.match(r"(?s)at round 2: silent for 0.3 s.*while True: pass", embedded.nodes[0].lost)
    assert re.match(r"(?s)at round 2: silent for 0.3 s.*sleep\(3600\)$", embedded.nodes[1].lost)
    for ours, theirs in zip(embedded.nodes, processes.nodes, strict=True):
        assert replace(ours, lost=None) == replace(theirs, lost=None)


def test_a_busy_node_is_stopped_in_any_thread():
    with (
        ThreadPoolExecutor(1) as thread,
        pytest.raises(AbortedError, match=r"node 0 .*\n.*in spins"),
    ):
        thread.submit(run, THREE, protocol=f"{UNRULY}:spins", node_timeout=0.2).result()


def test_a_protocol_that_changes_directory_leaves_the_run_folder_in_place(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "code").mkdir()
    (tmp_path / "code/moves.py").write_text(
        "import os\nos.chdir(os.path.dirname(__file__))\n"
        "async def lists(radio, knowledge): return os.listdir()"
    )
    for mode in MODES:
        run(THREE, protocol="code/moves.py:lists", mode=mode, out=mode)
        assert open_run(tmp_path / mode).nodes[0].report == {"result": ["moves.py"]}
        assert Path.cwd() == tmp_path


def embedded(name):
    return "run", f"--protocol={UNRULY}:{name}", "--mode=embedded", "--out=out"


def test_the_command_names_the_busy_line(invoke):
    line = next(n for n, text in enumerate(UNRULY.open(), 1) if "while True" in text)
    said = invoke(*embedded("spins"), "--node-timeout=0.2", status=3).stderr
    assert "round 2: lost node 0: silent for 0.2 s" in said
    assert f'unruly.py", line {line}, in spins' in said


def test_prints_leave_the_json_alone(invoke):
    done = invoke(*embedded("talks"), "--json")
    assert json.loads(done.stdout)["status"] == "ok"
    assert "hello from 49" in done.stderr


def test_the_callers_other_threads_keep_their_output(capsys):
    async def asks(radio, knowledge):
        thread.submit(print, "the caller's").result()

    with ThreadPoolExecutor(1) as thread:
        run([[0, 0]], range=1, protocol=asks)
    assert capsys.readouterr() == ("the caller's\n", "")


def test_a_backbone_of_nobody_fails(invoke):
    assert "FAIL  domination" in invoke(*embedded("nobody"), status=1).stdout
    assert "FAIL  domination" in invoke("verify", "out", status=1).stdout
    with pytest.raises(AssertionError, match=r"^domination: "):
        check_protocol(f"{UNRULY}:nobody", THREE)


@pytest.mark.parametrize("module", [random, np.random], ids=["random", "numpy.random"])
def test_unseeded_draws_get_a_warning(module, capsys):
    async def unseeded(radio, knowledge):
        await radio.exchange(1)
        return module.random()

    results = [node.report["result"] for _ in "12" for node in run(THREE, protocol=unseeded).nodes]
    assert len(set(results)) == 6
    assert f"node 0 drew from `{module.__name__}` without seeding" in capsys.readouterr().err


USES_HELPERS = """
import sys
sys.path.append(__file__.replace("mine.py", "../more"))
assert sys.path.count(sys.path[-1]) <= 2
from added import ADDED
from near import NEAR
async def go(radio, knowledge):
    await radio.exchange(1)
    from kit import far
    far.CALLS.append(1)
    return [NEAR, far.FAR, ADDED, len(far.CALLS)]
"""


@pytest.mark.parametrize(
    ("mode", "name"),
    [("embedded", "own/mine.py:go"), ("embedded", "mine:go"), ("processes", "own/mine.py:go")],
)
def test_an_edited_helper_is_the_one_that_runs(tmp_path, monkeypatch, mode, name):
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    for folder in ("own", "more", "lib/kit"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "own/mine.py").write_text(USES_HELPERS)
    monkeypatch.syspath_prepend(tmp_path / "lib")
    monkeypatch.chdir(tmp_path if ".py" in name else tmp_path / "own")
    keys, path = set(), list(sys.path)
    edits = [(1, 1, 1), (2, 1, 1), (2, 2, 1), (2, 2, 2)]
    for near, far, added in edits[:: 3 if mode == "processes" else 1]:
        texts = {"own/near.py": f"NEAR = {near}", "lib/kit/far.py": f"FAR, CALLS = {far}, []"}
        texts["more/added.py"] = f"ADDED = {added}"
        for file, text in texts.items():
            (tmp_path / file).write_text(text)
            os.utime(tmp_path / file, (1e9, 1e9))  # so that a bytecode cache would not notice
        result = run(THREE, protocol=name, mode=mode)
        assert [node.report["result"] for node in result.nodes] == [[near, far, added, 1]] * 3
        [case], [again] = (cases([], Settings(protocol=name), SweepOptions()) for _ in "12")
        assert case.key == again.key not in keys
        keys.add(case.key)
    assert (sys.path, sys.modules.keys() & {"near", "kit", "mine"}) == (path, set())


def test_a_neighbour_wins_over_a_module_that_the_caller_has_imported(tmp_path, monkeypatch):
    for folder in ("callers", "first", "second"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "whose.py").write_text(f"NAME = {folder!r}")
        source = "import whose\nasync def go(radio, knowledge):\n    return whose.NAME"
        (tmp_path / folder / "mine.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path / "callers")
    callers = __import__("whose")
    for folder in ("first", "second"):
        result = run(THREE, protocol=f"{tmp_path}/{folder}/mine.py:go")
        assert result.nodes[0].report["result"] == folder
    assert sys.modules.pop("whose") is callers


def test_a_number_that_is_no_label_cannot_pass_for_an_id_in_a_check():
    report = Names(["99", "b"], [1, 2]).in_report({"backbone": {"leaders": [2, 99]}})
    assert report == {"backbone": {"leaders": ["b", "unknown label 99"]}}


def test_a_nodes_own_log_says_which_fields_hold_labels(capsys):
    fields = {"leader": 2**63, "peers": [4], "neighbours": 3, "hops": 2}
    NodeLog("a", quiet=False).record(Done("", [Event("seen", "", json.dumps(fields))]), 0)
    line = json.loads(capsys.readouterr().err)
    assert (line["node"], line["label_fields"]) == ("a", ["leader", "peers"])


def test_the_daemon_tells_its_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        daemon.main(["--version"])
    assert capsys.readouterr().out == f"sinr-backbone {version('sinr-backbone')}\n"
