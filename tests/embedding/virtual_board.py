"""Run a board's main.py under MicroPython, on a virtual board and the models in drivers/."""

import subprocess
from pathlib import Path

DRIVERS = Path(__file__).parent / "drivers"
BOOT = "import chip\nchip.boot()\nimport main"


class Program:
    """Give it to `Board.switch_on`. It keeps what the board printed, and the answers it was given.

    Each question of the program costs `think_us`. The board's clock starts at `uptime_us`.
    """

    def __init__(self, command, flash, unique_id, think_us=0, uptime_us=0, prelude=""):
        self.command = [*command, "-c", prelude + BOOT, unique_id]
        self.printed, self.answers = [], []
        self._flash, self._think_us, self._uptime_us = flash, think_us, uptime_us

    async def __call__(self, port):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        with subprocess.Popen(self.command, cwd=self._flash, text=True, bufsize=1, **pipes) as chip:
            try:
                for line in chip.stdout:
                    if line.startswith("@"):
                        self.answers.append(await self._answer(port, *line.split()[1:3]))
                        chip.stdin.write(self.answers[-1])
                    else:
                        self.printed.append(line)
            finally:
                chip.kill()
        raise AssertionError("main.py has ended:\n" + "".join(self.printed[-20:]))

    async def _answer(self, port, action, argument):
        port.work(self._think_us)
        if action == "transmit":
            frame = await port.transmit(bytes.fromhex(argument))
        else:
            frame = await getattr(port, action)(int(argument) - self._uptime_us)
        answer = [port.now_us() + self._uptime_us]
        if frame:
            answer += [frame[0] + self._uptime_us, frame[1].hex(), round(frame[2] or -70)]
        return " ".join(map(str, answer)) + "\n"
