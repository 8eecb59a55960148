"""TCP addresses and the shared token."""

import codecs
import re
import socket

import psutil
import pytest

from backbone_lab import run
from backbone_proto.address import parse_address
from backbone_proto.errors import ProtoError
from backbone_proto.secret import read_token
from faults.processes import PATH, until

TOKEN = "correct-horse-battery"


def test_only_nodes_with_the_token_join_and_it_is_written_nowhere(processes, tmp_path_factory):
    file = tmp_path_factory.mktemp("secrets") / "token"
    file.write_text(TOKEN + "\n")
    launcher = processes.run(
        *PATH, "--external=2", "--listen=tcp:127.0.0.1:0", env={"BACKBONE_TOKEN": TOKEN}
    )
    until(lambda: len(processes.events("node_joined")) == 3)
    [address] = re.findall(r"tcp:127.0.0.1:\d+", launcher.output)
    family = [psutil.Process(launcher.pid), *psutil.Process(launcher.pid).children(recursive=True)]
    assert len(family) == 5
    assert all(TOKEN not in " ".join(process.cmdline()) for process in family)

    for env in ({}, {"BACKBONE_TOKEN": TOKEN + "-staple"}):
        processes.node("--id=2", medium=address, env=env).ends(2, "the token is missing or wrong")
    processes.node("--id=2", medium=address, env={"BACKBONE_TOKEN_FILE": str(file)}).ends(0)
    launcher.ends(0)
    assert processes.result()["digest"] == run(PATH[0], range=10).digest
    written = [path for path in processes.folder.rglob("*") if path.is_file()]
    assert [path for path in written if TOKEN.encode() in path.read_bytes()] == []


def test_anything_but_loopback_needs_a_token(invoke, monkeypatch):
    monkeypatch.delenv("BACKBONE_TOKEN", raising=False)
    monkeypatch.setattr(socket, "create_server", lambda *_, **__: pytest.fail("it would listen"))
    assert "BACKBONE_TOKEN" in invoke("medium", *PATH, "--listen=tcp:0.0.0.0:0", status=2).stderr


@pytest.mark.parametrize(
    "data", [b"abc", b" abc\r\n", codecs.BOM_UTF8 + b"abc\n", "abc\r\n".encode("utf-16")]
)
def test_a_token_file_reads_the_same_however_it_was_saved(monkeypatch, tmp_path, data):
    (tmp_path / "token").write_bytes(data)
    monkeypatch.setenv("BACKBONE_TOKEN_FILE", str(tmp_path / "token"))
    assert read_token() == "abc"


@pytest.mark.parametrize(
    ("data", "words"),
    [(None, "cannot read"), (b"\n", "empty"), (b"\x80", "not text"), (b"a" * 2000, "the limit")],
)
def test_a_bad_token_file_is_named_but_not_its_path(monkeypatch, tmp_path, data, words):
    if data:
        (tmp_path / TOKEN).write_bytes(data)
    monkeypatch.setenv("BACKBONE_TOKEN_FILE", str(tmp_path / TOKEN))
    with pytest.raises(ProtoError, match=words) as caught:
        read_token()
    assert TOKEN not in str(caught.value)


@pytest.mark.parametrize("text", ["unix:a b/c:d", "tcp:localhost:7000", "tcp:[::1]:0"])
def test_an_address_reads_back_as_written(text):
    assert str(parse_address(text)) == text


@pytest.mark.parametrize(
    "text", ["", "m.sock", "unix:", "unix:a/", "tcp:7000", "tcp://localhost:1", "tcp:a:65536"]
)
def test_a_bad_address_is_refused_with_the_right_forms(text):
    with pytest.raises(ProtoError, match="unix:PATH, tcp:HOST:PORT"):
        parse_address(text)
