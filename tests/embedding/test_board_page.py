"""The manual's commands for a board, typed at the real mpremote and a simulated board."""

import builtins
import io
import os
import shutil
import sys
from types import SimpleNamespace

import pytest

from backbone_lab import open_run, run
from backbone_lab.boards.air import Air
from backbone_lab.boards.hardware import Hardware
from backbone_lab.options.settings import Settings
from backbone_lab.scenario.scenario import Scenario
from embedding.virtual_board import DRIVERS, Program
from manual.pages import blocks, execute, sections, typed
from micropython_support import UNIX_COMMAND, run_micropython
from support import ROOT


class Board:
    """MicroPython's raw REPL, until a reset. This interpreter runs its commands."""

    def __init__(self, library):
        self._is_reset = False
        self._modules = {
            "machine": SimpleNamespace(reset=lambda: setattr(self, "_is_reset", True)),
            "os": SimpleNamespace(stat=lambda path: tuple(os.stat(path)), mkdir=os.mkdir),
            "sys": SimpleNamespace(path=["", str(library)]),
            "time": SimpleNamespace(sleep_ms=lambda _: None),
        }
        self._names = {"__builtins__": vars(builtins) | {"__import__": self._import}}

    def serve(self, device):
        with open(os.open(device, os.O_RDWR | os.O_NOCTTY), "r+b", 0) as line:
            command = b""
            while not self._is_reset and (byte := line.read(1)):
                command += byte
                if reply := self._reply(command):
                    line.write(reply)
                    command = b""

    def _reply(self, command):
        if command == b"\x05A\x01":
            return b"R\x01\x00\x40"  # raw-paste mode, with room for 16 KiB
        if command.endswith(b"\r\x01"):
            return b"raw REPL; CTRL-B to exit\r\n>"
        if command == b"\x04":
            return b"soft reboot\r\nraw REPL; CTRL-B to exit\r\n>"
        if command.endswith(b"\x04"):
            return b"\x04" + b"\x04".join(self._executed(command[:-1])) + b"\x04>"
        return None

    def _executed(self, code):
        printed = io.StringIO()
        self._names["print"] = lambda *values, **keywords: print(*values, **keywords, file=printed)
        try:
            exec(code, self._names)
        except OSError as error:
            return b"", b"OSError: %d\r\n" % error.errno
        return printed.getvalue().encode(), b""

    def _import(self, name, *rest):
        return self._modules.get(name) or __import__(name, *rest)


@pytest.fixture
def flash(tmp_path, monkeypatch):
    (tmp_path / "flash").mkdir()
    monkeypatch.chdir(tmp_path / "flash")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    return tmp_path / "flash"


@pytest.fixture
def set_up(flash, cable, meanwhile):
    def type_in(commands):
        wire = cable()
        repl = meanwhile(Board(flash / "lib").serve, wire.board)
        # Left to itself, mpremote would write to any real board that is plugged in.
        mpremote = f'mpremote() {{ "{sys.executable}" -m mpremote connect {wire.host} "$@"; }}\n'
        execute(mpremote + "\n".join(commands), flash.parent)
        repl.result(10)
        return wire

    return type_in


def test_a_sensor_is_set_up_and_starts_its_slots(flash, set_up, unix_port):
    set_up(typed("embedding.md", "Set up the boards"))
    assert modules(flash / "lib") == modules(flash.parent / "boards/lib")
    shutil.copytree(DRIVERS, flash, dirs_exist_ok=True)
    sensor = Program(UNIX_COMMAND, flash, "a4cf12", prelude="import sys\nsys.path.append('lib')\n")
    with Air(Scenario.load([[0, 0]], Settings(range=1)), Hardware()) as air:
        air.boards[0].switch_on(0, sensor)
        air.run(240e6)
    assert {"slots_started", "reading_taken"} <= {each.split()[1] for each in sensor.printed}


def test_a_board_is_set_up_and_joins_a_run(flash, set_up, meanwhile, tmp_path):
    execute(blocks(sections("ports.md")[""], "sh")[0][1], tmp_path)
    *setting_up, joining = typed("ports.md", "Put one board in the loop")
    wire = set_up(setting_up)
    main = (flash / "main.py").read_text()
    firmware = meanwhile(run_micropython, main, tmp_path / "boards/lib", console=wire.board)
    execute(joining.replace("/dev/ttyACM0", wire.host), tmp_path)
    firmware.result(60)
    [folder] = (tmp_path / "runs").iterdir()
    assert open_run(folder).digest == run(tmp_path / "site.csv", protocol="lean").digest


def modules(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.mpy")}
