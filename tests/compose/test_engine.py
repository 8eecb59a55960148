"""Real containers, on the base image that .ci/base-image makes or the one in BASE_IMAGE."""

import json
import math
import os
import shutil
import subprocess
import sys
import uuid
from contextlib import contextmanager

import networkx as nx
import pytest

from backbone_lab import run
from faults.processes import until
from manual.pages import PATH, blocks, execute, sections, typed
from support import NO_DOCKER, ROOT, is_backbone, need

pytestmark = pytest.mark.timeout(1200)

NOBODY = 65534
OWNER = (1234, 1235) if os.getuid() == 0 else (os.getuid(), os.getgid())
UNUSABLE = "async def cover(radio, knowledge):\n    radio.report('backbone', {})\n"


def call(*command, status=0, **keywords):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **keywords)
    assert status in (None, done.returncode), done.stdout + done.stderr
    return done


@pytest.fixture(scope="module")
def base_image():
    if not shutil.which("docker") or call("docker", "info", status=None).returncode:
        pytest.skip(NO_DOCKER)
    image = os.environ.get("BASE_IMAGE", "sinr-backbone-test-base")
    if call("docker", "image", "inspect", image, status=None).returncode:
        pytest.skip(f"there is no image {image}: run .ci/base-image, or set BASE_IMAGE")
    return image


@contextmanager
def terminal(folder, base_image):
    """A shell in `folder`, with a project name of its own, and Compose v2 if there is one."""
    has_plugin = call("docker", "compose", "version", status=None).returncode == 0
    program = "docker compose" if has_plugin else need("docker-compose")
    variables = {
        "BASE_IMAGE": base_image,
        "COMPOSE_PROJECT_NAME": f"backbone-test-{uuid.uuid4().hex[:8]}",
        "COMPOSE_HTTP_TIMEOUT": "600",
    }

    def enter(command):
        command = command.replace("docker compose", program).replace("my-python", base_image)
        return execute(command, folder, **variables)

    try:
        yield enter
    finally:
        enter("docker compose down --volumes --timeout=0")


def results(folder):
    return [json.loads(path.read_text()) for path in sorted(folder.glob("runs/*/result.json"))]


def containers(enter):
    """What Docker knows of each, by its service."""
    found = json.loads(enter("docker inspect $(docker compose ps -aq)"))
    return {each["Config"]["Labels"]["com.docker.compose.service"]: each for each in found}


def test_a_fresh_copy_runs_twelve_containers_twice(tmp_path, base_image):
    for name in ("lab", "medium", "node", "proto", "examples"):
        shutil.copytree(ROOT / name, tmp_path / name, symlinks=True)
    for path in ROOT.iterdir():
        if path.is_file():
            shutil.copy(path, tmp_path)
    tmp_path.chmod(0o755)
    os.chown(tmp_path, *OWNER)
    [build] = typed("compose.md", "The base image")
    up, up_for_status = typed("compose.md", "From a clone")
    assert typed("README.md", "Use it") == [up, up_for_status]
    with terminal(tmp_path, base_image) as enter:
        enter(build)
        assert "ok: " in enter(up)
        ended = containers(enter).values()
        assert "ok: " in enter(up_for_status)

    assert [each["State"]["ExitCode"] for each in ended] == [0] * 13
    assert len({each["Image"] for each in ended}) == 1
    assert {each["HostConfig"]["NetworkMode"] for each in ended} == {"none"}
    assert sum(each["Config"]["User"] == f"{NOBODY}:{NOBODY}" for each in ended) == 12
    digest = run(ROOT / "examples/twelve.csv").digest
    assert [result["digest"] for result in results(tmp_path)] == [digest] * 2
    written = [tmp_path / "runs", *(tmp_path / "runs").rglob("*")]
    assert {(path.stat().st_uid, path.stat().st_gid) for path in written} == {OWNER}


def test_a_project_written_by_the_wheel(tmp_path, base_image):
    site, pip = tmp_path / "site", (sys.executable, "-m", "pip")
    call(*pip, "install", "--no-deps", "--no-build-isolation", "--target", site, ROOT)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    [(_, write)] = blocks(sections("compose.md")["Your own deployment"], "sh")
    execute(write, tmp_path, PATH=f"{site}/bin:{PATH}", PYTHONPATH=str(site))
    cd, up, logs, kill, follow = typed("compose.md", "Your own deployment")
    [scale] = typed("compose.md", "Scaling")
    folder = tmp_path / cd.removeprefix("cd ")

    with terminal(folder, base_image) as enter:
        enter(up)
        started = containers(enter)
        medium, victim = started["medium"], started["node-5"]
        assert victim["Config"]["User"] == f"{NOBODY}:{NOBODY}"
        until(lambda: '"joined"' in call("docker", "logs", victim["Id"]).stderr)
        call("docker", "pause", medium["Id"])  # or on a busy machine the run might end first
        assert '"node": "5"' in enter(logs)
        enter(kill)
        call("docker", "unpause", medium["Id"])
        assert "lost node 5" in enter(follow)

        enter(scale)
        whole = run(tmp_path / "office.csv", protocol=f"{ROOT}/examples/cover.py:cover")
        assert (results(folder)[1]["status"], results(folder)[1]["digest"]) == ("ok", whole.digest)

        (folder / "protocol/cover.py").write_text(UNUSABLE)
        assert enter("docker compose up --exit-code-from=medium >/dev/null || echo $?") == "1\n"
        assert results(folder)[2]["status"] == "failed"
    run_across_hosts(medium["Image"], tmp_path)


def run_across_hosts(image, folder):
    """Two containers on a network that leads nowhere else."""
    make_token, medium, node = typed("compose.md", "Nodes on other hosts")
    need("openssl")
    execute(f"{make_token}; chmod a+r token office.csv", folder)
    expected = run(folder / "office.csv")
    nodes = " & ".join(node.replace("--id 5", f"--id {each.id}") for each in expected.nodes)
    name = f"backbone-test-{uuid.uuid4().hex[:8]}"
    files = [f"--volume={folder / file}:/tmp/{file}:ro" for file in ("token", "office.csv")]
    start = ("docker", "run", f"--network={name}", "--workdir=/tmp", *files)
    as_medium = ("--detach", f"--name={name}", "--network-alias=medium.example")
    call("docker", "network", "create", "--internal", name)
    try:
        call(*start, *as_medium, image, "sh", "-c", medium)
        until(lambda: "waiting for" in call("docker", "logs", name).stderr)
        call(*start, "--rm", image, "sh", "-c", f"{nodes} && wait")
        assert call("docker", "wait", name).stdout == "0\n"
        assert expected.digest in call("docker", "logs", name).stdout
    finally:
        call("docker", "rm", "--force", name, status=None)
        call("docker", "network", "rm", name)


def logged(folder, log, *events):
    """The whole lines so far, from a run that is still going."""
    texts = [path.read_text() for path in folder.glob(f"runs/*/logs/{log}.jsonl")]
    lines = map(json.loads, "".join(texts).split("\n")[:-1])
    return [line for line in lines if line["event"] in events]


def test_mesh_heals_when_a_container_is_killed_and_takes_it_back(tmp_path, base_image, invoke):
    ring, folder = nx.cycle_graph("01234"), tmp_path / "live"
    corners = (f"{math.cos(k * math.tau / 5)},{math.sin(k * math.tau / 5)}\n" for k in range(5))
    (tmp_path / "ring.csv").write_text("x,y\n" + "".join(corners))
    mesh = ("--protocol=mesh", "--then=collect", "--period=10s", "--duration=forever")
    invoke(
        "compose", "ring.csv", "--range=1.5", *mesh, "--round=10ms", "--slot=0.5ms", "--out=live"
    )

    def backbone():
        roles = {line["node"]: line["role"] for line in logged(folder, "nodes", "role_decided")}
        return {node for node, role in roles.items() if role != "member"}

    def delivers_after_boot(node, count):
        boots = logged(folder, "medium", "node_booted")
        readings = logged(folder, "nodes", "reading_taken")
        taken = {
            (int(node), line["sequence"])
            for line in readings
            if len(boots) == count and line["node"] == node and line["round"] > boots[-1]["round"]
        }
        delivered = logged(folder, "nodes", "reading_delivered")
        return taken & {(int(line["source"]), line["sequence"]) for line in delivered}

    with terminal(folder, base_image) as enter:
        enter("docker compose up --detach")
        until(lambda: len(logged(folder, "nodes", "reading_delivered")) > 20)
        [relay, *_] = (v for v in backbone() - {"0"} if not is_backbone(ring, backbone() - {v}))
        enter(f"docker compose kill node-{relay}")
        until(lambda: logged(folder, "medium", "node_lost"))
        until(lambda: is_backbone(ring.subgraph(set(ring) - {relay}), backbone()))
        enter(f"docker compose start node-{relay}")
        until(lambda: delivers_after_boot(relay, 1))
        enter(f"docker compose restart --timeout=0 node-{relay}")
        until(lambda: delivers_after_boot(relay, 2))
        enter("docker compose stop")
        assert [each["State"]["ExitCode"] for each in containers(enter).values()] == [0] * 6

    [result] = results(folder)
    causes = [outage["cause"] for outage in result["history"]["validity"]["outages"]]
    assert f"node {relay} died" in causes
    assert "pass  replay" in invoke("verify", *folder.glob("runs/*")).stdout
