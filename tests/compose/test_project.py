"""What `backbone compose` writes. These tests need no engine."""

import json
import os
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor

import pytest
import yaml
from packaging.requirements import Requirement

from backbone_lab import run
from faults.processes import own
from support import CASES, ROOT, need

PATH = (CASES / "path_of_four.csv", "--range=10")
ODD_IDS = ["a b", "a-b", "a/b", "$HOME", "${x", 'it\'s "q"', "--id", "é😀", "a: #b", "x" * 90]


@pytest.fixture
def project(invoke, tmp_path):
    def write(*arguments):
        invoke("compose", *arguments, "--out=project")
        return yaml.safe_load((tmp_path / "project/docker-compose.yml").read_text())["services"]

    return write


def names(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file())


def test_each_node_has_a_service_that_sees_only_the_socket(project):
    services = project(*PATH, "--external=4")
    medium, spare = services.pop("medium"), services.pop("node")
    assert {name: service["command"] for name, service in services.items()} == {
        f"node-{id}": [f"--id={id}"] for id in "132"
    }
    assert "command" not in spare
    for service in (spare, *services.values()):
        assert service["volumes"] == ["socket:/run/backbone"]
        assert service["image"] == medium["image"]
        assert not {"build", "ports", "user"} & service.keys()


def test_the_checkouts_nodes_are_confined_like_a_written_projects(project):
    written = project(ROOT / "examples/twelve.csv")
    committed = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    assert written.keys() == committed.keys()
    for name in written.keys() - {"medium"}:
        assert written[name] | {"image": ""} == committed[name] | {"image": "", "working_dir": "/"}


def test_a_project_that_runs_for_ever_keeps_time_and_outlives_its_nodes(project):
    services = project(*PATH, own("beacon"), "--duration=forever", "--round=20ms")
    assert {"--duration=forever", "--slot=20ms"} <= set(services.pop("medium")["command"])
    for service in services.values():
        assert not {"depends_on", "restart"} & service.keys()
        assert "--wait=0" not in service["entrypoint"]
        assert service["stop_signal"] == "SIGCONT"
        assert service["logging"]["options"]["max-size"]


def test_the_image_is_built_as_the_checkouts_is(project, tmp_path):
    project(*PATH)
    folders = (ROOT, tmp_path / "project/image")
    assert len({(folder / "Dockerfile").read_text() for folder in folders}) == 1
    ours, written = (tomllib.loads((folder / "pyproject.toml").read_text()) for folder in folders)
    assert written["build-system"] == ours["build-system"]
    assert written["project"]["scripts"] == ours["project"]["scripts"]
    needs = [set(map(Requirement, each["project"]["dependencies"])) for each in (ours, written)]
    assert needs[0] == needs[1]


def test_any_id_reaches_its_node_as_text(project, tmp_path):
    nodes = [{"id": id, "x": x, "y": 0} for x, id in enumerate(ODD_IDS)]
    (tmp_path / "-$odd name.json").write_text(json.dumps(nodes))
    project("./-$odd name.json", "--range=1")
    command = [need("docker-compose"), "config"]
    read = subprocess.run(command, cwd=tmp_path / "project", capture_output=True, text=True)
    assert (read.returncode, read.stderr) == (0, "")
    services = yaml.safe_load(read.stdout.replace("$$", "$"))["services"]
    assert (tmp_path / "project" / services.pop("medium")["command"][2]).is_file()
    commands = {name: each["command"] for name, each in services.items() if name != "node"}
    assert sorted(commands.values()) == sorted([f"--id={id}"] for id in ODD_IDS)
    assert commands["node-a-b"] == ["--id=a-b"]


def test_the_mediums_arguments_give_the_same_run_from_the_project_alone(
    project, invoke, tmp_path, monkeypatch
):
    (tmp_path / "notes.csv").write_bytes("id;text\r\n1;$é\r\n2;b\r\n".encode("utf-16"))
    options = (*PATH, "--then=gossip", "--data=notes.csv", "--seed=3", "--label-bits=9")
    options += ("--protocol=lean", "--discover", "--jam=-900,0@1-5", "--jam=900,0", "--no-trace")
    expected = invoke("run", *options, "--mode=embedded", "--json").stdout
    _, _, *arguments, _listen = project(*options)["medium"]["command"]
    (tmp_path / "notes.csv").unlink()
    monkeypatch.chdir((tmp_path / "project").rename(tmp_path / "moved"))
    assert invoke("run", *arguments, "--mode=embedded", "--json").stdout == expected


@pytest.mark.parametrize(
    ("given", "in_container"), [("code/mine.py:go", "mine.py:go"), ("mine:go", "mine:go")]
)
def test_a_protocol_comes_with_what_it_imports_and_no_more(
    project, tmp_path, monkeypatch, given, in_container
):
    sources = {
        "mine.py": "import json, near\nasync def go(radio, knowledge):\n    import late.deep\n",
        "near.py": "from far import *\n",
        "far.py": "import near\n",
        "late/deep.py": "",
    }
    for name, text in {**sources, "unused.py": "", "positions.csv": ""}.items():
        (tmp_path / "code" / name).parent.mkdir(exist_ok=True)
        (tmp_path / "code" / name).write_text(text)
    monkeypatch.syspath_prepend(tmp_path / "code")
    umask = os.umask(0o077)
    try:
        services = project(*PATH, "--protocol", given)
    finally:
        os.umask(umask)
        for module in ("mine", "near", "far"):
            sys.modules.pop(module, None)
    copies = tmp_path / "project/protocol"
    assert names(copies) == sorted(sources)
    assert all(path.stat().st_mode & 0o004 for path in (copies, *copies.rglob("*")))
    assert f"--protocol={in_container}" in services["node-1"]["entrypoint"]


def test_a_file_in_a_package_brings_the_package(project, tmp_path):
    sources = {
        "kit/__init__.py": "",
        "kit/mine.py": "async def go(radio, knowledge):\n    from . import parts\n",
        "kit/parts.py": "",
    }
    (tmp_path / "kit").mkdir()
    for name, text in sources.items():
        (tmp_path / name).write_text(text)
    services = project(*PATH, "--protocol", tmp_path / "kit/mine.py:go")
    assert names(tmp_path / "project/protocol") == list(sources)
    assert "--protocol=kit/mine.py:go" in services["node-1"]["entrypoint"]


def test_a_project_is_replaced_only_when_asked_and_its_runs_stay(invoke, tmp_path):
    assert "cd compose-path_of_four && docker compose up" in invoke("compose", *PATH).stdout
    folder = tmp_path / "compose-path_of_four"
    run(PATH[0], range=10, out=folder / "runs/first")
    before = (folder / "docker-compose.yml").read_text()
    assert "--overwrite" in invoke("compose", *PATH, "--seed=1", status=2).stderr
    assert (folder / "docker-compose.yml").read_text() == before
    invoke("compose", *PATH, "--seed=1", "--overwrite")
    assert "--seed=1" in (folder / "docker-compose.yml").read_text()
    invoke("verify", folder / "runs/first")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["many.csv"], "301 containers are over the limit of 300: use `backbone run`"),
        ([*PATH, "--external=9"], "no node has the id '9'"),
        ([*PATH, "--protocol=gone.py:go"], "there is no file gone.py"),
        ([*PATH, "--label-bits=64", "--protocol=tdma"], "rounds are over the limit"),
        ([*PATH, "--set=a=\udcff"], "not plain text"),
        ([*PATH, "--out=many.csv"], "cannot write"),
    ],
)
def test_what_could_not_run_is_refused_before_anything_is_written(
    invoke, tmp_path, arguments, words
):
    invoke("generate", "grid", "--nodes=301", "--out=many.csv")
    assert words in invoke("compose", *arguments, status=2).stderr
    assert names(tmp_path) == ["many.csv"]


def test_a_pipe_cannot_be_copied(invoke, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with ThreadPoolExecutor() as pool:
        pool.submit((tmp_path / "pipe").write_bytes, PATH[0].read_bytes())
        assert "save it as a file first" in invoke("compose", "pipe", status=2).stderr
