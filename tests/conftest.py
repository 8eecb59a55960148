import os
import signal
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import Future

import pytest
import typer.main
from hypothesis import HealthCheck, settings

from backbone_lab import cli
from support import NO_DOCKER, SHARED

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# A shell makes its background jobs ignore Ctrl-C, and the commands under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI installs all that the tests need, so there a skip is a failure."""
    report = yield
    if report.skipped and os.environ.get("FAIL_ON_SKIP") and NO_DOCKER not in str(report.longrepr):
        report.outcome, report.longrepr = "failed", f"skipped in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def deployments():
    """The folder of real deployment files, which are others' data and not in the repository."""
    if not (SHARED / "deployments").is_dir():
        pytest.skip("the real deployment files are not in ../shared/deployments")
    return SHARED / "deployments"


@pytest.fixture
def backbone(tmp_path):
    """Run the command as a user would, in `tmp_path`, and insist on its exit status."""

    def run(*arguments, status=0, **keywords):
        command = [sys.executable, "-m", "backbone_lab", *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, **keywords)
        assert done.returncode == status, done.stdout + done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def parser():
    """Built once, since many hundreds of commands use it."""
    return typer.main.get_command(cli.build_app())


@pytest.fixture
def invoke(tmp_path, monkeypatch, capsys, parser):
    """Like `backbone`, but in this process, which saves a second of imports a call."""
    monkeypatch.setattr(cli, "build_app", lambda _: parser)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(cli.signal, "signal", lambda *_: None)

    def run(*arguments, status=0):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["backbone", *map(str, arguments)])
        with pytest.raises(SystemExit) as leaving:
            cli.main()
        out, err = capsys.readouterr()
        assert (leaving.value.code or 0) == status, out + err
        return subprocess.CompletedProcess(arguments, status, out, err)

    return run


@pytest.fixture
def socket_path():
    with tempfile.TemporaryDirectory() as folder:  # pytest's own paths are too long for a socket
        yield f"{folder}/medium.sock"


@pytest.fixture
def meanwhile():
    """Start a function in a thread that cannot hold up the suite, and return its future."""

    def start(function, *arguments, **keywords):
        future = Future()

        def work():
            try:
                future.set_result(function(*arguments, **keywords))
            except BaseException as error:
                future.set_exception(error)

        threading.Thread(target=work, daemon=True).start()
        return future

    return start
