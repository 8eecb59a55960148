import json

import pytest

from backbone_lab.inspection.events import sentence
from backbone_lab.results import log_file
from backbone_medium.recording.logs import LOG_FORMAT
from inspection.scripted import IDS


def on_disk(folder):
    files = (folder / "logs" / name for name in ("medium.jsonl", "nodes.jsonl"))
    return [json.loads(line) for file in files for line in file.read_text().splitlines()[1:]]


def unordered(lines):
    return sorted(map(json.dumps, lines))


def test_both_files_merge_in_round_order(record_script, ask, ask_json):
    folder = record_script(True)
    lines = ask_json("logs", folder)
    assert unordered(lines) == unordered(on_disk(folder))
    assert [line["round"] for line in lines] == sorted(line["round"] for line in lines)
    assert (lines[0]["event"], lines[-1]["event"]) == ("run_started", "run_ended")
    text = ask("logs", folder)
    assert [int(line.split()[0]) for line in text] == [line["round"] for line in lines]
    assert any(line.endswith("is lost: injected crash") for line in text)


@pytest.mark.parametrize(
    ("flags", "wanted"),
    [
        (("--node", IDS[4]), lambda line: line["node"] == IDS[4]),
        (("--node", IDS[3], "--node", IDS[5]), lambda line: line["node"] in (IDS[3], IDS[5])),
        (("--node", "u\u0308 g"), lambda line: line["node"] == "ü g"),
        (("--stage", "two\x07"), lambda line: line["stage"] == "two\x07"),
        (("--event", "node_lost"), lambda line: line["event"] == "node_lost"),
        (("--rounds", "30-47"), lambda line: 30 <= line["round"] <= 47),
        (("--rounds", "41", "--node", "a"), lambda n: (n["round"], n["node"]) == (41, "a")),
    ],
)
def test_filters(record_script, ask_json, flags, wanted):
    folder = record_script(True)
    expected = [line for line in on_disk(folder) if wanted(line)]
    assert expected
    assert unordered(ask_json("logs", folder, *flags)) == unordered(expected)


def test_a_misspelt_name_is_pointed_out(record_script, invoke):
    done = invoke("logs", record_script(), "--event", "word_herd")
    assert not done.stdout
    assert "no event 'word_herd': it has odd\\x1b[0m, run_ended" in done.stderr
    assert "no node with the id" in invoke("logs", record_script(), "--node", "x", status=2).stderr


def test_a_last_line_cut_short_is_left_out_quietly(record_script, copy, invoke):
    folder = copy(record_script())
    log = folder / "logs" / "nodes.jsonl"
    whole, data = len(on_disk(folder)), log.read_bytes()
    for cut, lost in ((1, 0), (2, 1), (30, 1)):
        log.write_bytes(data[:-cut])
        done = invoke("logs", folder, "--json")
        assert (len(done.stdout.splitlines()), done.stderr) == (whole - lost, "")


@pytest.mark.parametrize("junk", [b"\xff{", b"[1]", b'{"event": 1}', b"[" * 100_000, b"null"])
def test_a_damaged_line_is_skipped_with_a_warning(record_script, copy, invoke, junk):
    folder = copy(record_script())
    log, whole = folder / "logs" / "nodes.jsonl", invoke("logs", folder).stdout
    lines = log.read_bytes().splitlines()
    log.write_bytes(b"\n".join([*lines[:3], junk, *lines[3:], b""]))
    done = invoke("logs", folder)
    assert done.stdout == whole
    assert "line 4 of" in done.stderr


def test_much_damage_is_summed_up_by_every_reader(record_script, copy, invoke):
    folder = copy(record_script())
    with (folder / "logs" / "nodes.jsonl").open("a") as log:
        log.write("junk\n" * 500)
    for command, *flags in (("logs",), ("explain", "--node", "a"), ("report",)):
        warnings = invoke(command, folder, *flags).stderr.splitlines()
        assert len(warnings) == 4
        assert "in all, 500 lines" in warnings[-1]
    (folder / "logs" / "nodes.jsonl").write_text("")
    assert "nodes.jsonl is empty" in invoke("logs", folder).stderr


def test_the_logs_outlive_the_result(record_script, copy, invoke):
    folder = copy(record_script())
    whole = invoke("logs", folder).stdout
    (folder / "result.json").write_text("{")
    done = invoke("logs", folder)
    assert done.stdout.split() == whole.split()
    assert "result.json is damaged" in done.stderr


@pytest.mark.parametrize(
    ("encoding", "ending"), [("utf-8-sig", "\r\n\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r")]
)
def test_a_log_saved_again_reads_the_same(record_script, copy, invoke, encoding, ending):
    folder = copy(record_script())
    log, whole = folder / "logs" / "nodes.jsonl", invoke("logs", folder).stdout
    log.write_bytes(log.read_text().replace("\n", ending).encode(encoding))
    done = invoke("logs", folder)
    assert (done.stdout, done.stderr) == (whole, "")


def test_a_newer_format_and_an_endless_line_are_refused(record_script, copy, invoke, monkeypatch):
    assert log_file.NEWEST_FORMAT == LOG_FORMAT
    folder = copy(record_script())
    log = folder / "logs" / "nodes.jsonl"
    log.write_text(log.read_text().replace('"format": 1', '"format": 2'))
    assert "needs a newer release" in invoke("logs", folder, status=2).stderr
    monkeypatch.setattr(log_file, "LINE_LIMIT_BYTES", 1 << 20)
    log.write_bytes(bytes(2 << 20))
    assert "a line over 1 MiB" in invoke("logs", folder, status=2).stderr


@pytest.mark.parametrize(
    ("event", "fields", "protocol", "text"),
    [
        ("turn_taken", {}, "tdma", "has heard no leader by its own round, so it leads"),
        ("role_decided", {"role": "{role}", "cost": 2}, "x:y", "is now a {role} (cost 2)"),
        ("leader_heard", {"volume": 3}, "x:y", "leader heard: volume 3"),
        ("woke", {"timestamp": 7, "links": [["a", "b"]]}, "x:y", "woke: timestamp 7; links a – b"),
    ],
)
def test_a_sentence_loses_no_field(event, fields, protocol, text):
    line = {"event": event, "node": "a", "round": 0, "stage": ""} | fields
    assert sentence(line, protocol) == text
