"""The manual's commands for a board, typed at the real mpremote and a simulated board."""

import builtins
import io
import os
import re
import shutil
import sys
from types import SimpleNamespace

from backbone_lab import open_run, run
from backbone_node import load_knowledge
from manual.pages import PAGES, execute, typed
from micropython_support import run_micropython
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


def test_a_board_is_set_up_and_joins_a_run(tmp_path, monkeypatch, cable, meanwhile):
    flash, wire = tmp_path / "flash", cable()
    flash.mkdir()
    monkeypatch.chdir(flash)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    page = PAGES["embedding.md"].read_text()
    execute(re.search(r"^backbone generate .* site\.csv$", page, re.MULTILINE)[0], tmp_path)
    repl = meanwhile(Board(flash / "lib").serve, wire.board)

    *setting_up, joining = typed("embedding.md", "Provision the boards") + typed(
        "embedding.md", "Put one board in the loop"
    )
    # Left to itself, mpremote would write to any real board that is plugged in.
    mpremote = f'mpremote() {{ "{sys.executable}" -m mpremote connect {wire.host} "$@"; }}\n'
    execute(mpremote + "\n".join(setting_up), tmp_path)
    repl.result(10)
    assert load_knowledge("node.bin").label == 7
    assert modules(flash / "lib") == modules(tmp_path / "compiled/lib")

    main = (flash / "main.py").read_text()
    firmware = meanwhile(run_micropython, main, flash / "lib", console=wire.board)
    execute(joining.replace("/dev/ttyACM0", wire.host), tmp_path)
    firmware.result(60)
    [folder] = (tmp_path / "runs").iterdir()
    assert open_run(folder).digest == run(tmp_path / "site.csv", protocol="lean").digest


def modules(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.mpy")}
