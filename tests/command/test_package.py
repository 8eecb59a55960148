import re
import subprocess
import sys
import tomllib

import pytest

from support import CASES, ROOT, need


def test_generated_code_is_current(tmp_path):
    subprocess.run([sys.executable, ROOT / "proto/generate.py", tmp_path], check=True)
    fresh = {path.relative_to(tmp_path): path.read_text() for path in tmp_path.rglob("*.py*")}
    assert len(fresh) > 10
    assert [path for path, text in fresh.items() if (ROOT / path).read_text() != text] == []


def test_the_protobuf_bound_matches_the_generated_code():
    version = re.search(
        r"Python Version: (\S+)", (ROOT / "proto/backbone_proto/link_pb2.py").read_text()
    )
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert f"protobuf>={version[1]}" in project["dependencies"]


@pytest.mark.parametrize(
    "code", ["import backbone_node.forkserver", "import backbone_lab.cli as cli; cli.build_app()"]
)
def test_nodes_and_help_start_without_numpy(code):
    check = f"{code}; import sys; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_it_runs_when_installed_outside_the_checkout(tmp_path, source):
    pip = [sys.executable, "-m", "pip", "--quiet"]
    bare = ["--no-deps", "--no-build-isolation"]
    if source == "git":
        need("git")
        if not (ROOT / ".git").exists():
            pytest.skip("this copy is not a git checkout")
        requirement = f"git+{ROOT.as_uri()}"
    else:
        subprocess.run([*pip, "wheel", *bare, "--wheel-dir", tmp_path, ROOT], check=True)
        [requirement] = tmp_path.glob("*.whl")
    site = tmp_path / "site"
    subprocess.run([*pip, "install", *bare, "--target", site, requirement], check=True)

    def installed(*command):
        done = subprocess.run(
            command, cwd=tmp_path, env={"PYTHONPATH": str(site)}, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    for package in ("proto", "node", "medium", "lab"):
        where = installed(
            sys.executable, "-c", f"import backbone_{package} as p; print(p.__file__)"
        )
        assert where.startswith(str(site))
    command = site / "bin" / "backbone"
    assert "ok:" in installed(command, "run", CASES / "path_of_four.csv", "--range=10", "--out=run")
    assert "report.html" in installed(command, "report", "run")
