"""Run a board's main.py under MicroPython, on a virtual board and the models in drivers/."""

from pathlib import Path
from subprocess import PIPE, STDOUT, Popen

from backbone_lab.boards.board import Port

DRIVERS = Path(__file__).parent / "drivers"
BOOT = "import chip\nchip.boot()\nimport main"


class Program:
    """Give it to `Board.switch_on`. It keeps what the board printed, and the answers it was given.

    Each question of the program costs `think_us`. The board's clock starts at `uptime_us`.
    """

    def __init__(
        self,
        micropython: list[str],
        flash: Path,
        unique_id: str,
        think_us: int = 0,
        uptime_us: int = 0,
        prelude: str = "",
    ) -> None:
        self.unique_id = unique_id
        self.printed: list[str] = []
        self.answers: list[str] = []
        self._command = [*micropython, "-c", prelude + BOOT, unique_id]
        self._flash, self._think_us, self._uptime_us = flash, think_us, uptime_us

    async def __call__(self, port: Port) -> None:
        with Popen(
            self._command, 1, stdin=PIPE, stdout=PIPE, stderr=STDOUT, cwd=self._flash, text=True
        ) as chip:
            assert chip.stdin and chip.stdout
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

    async def _answer(self, port: Port, action: str, argument: str) -> str:
        port.work(self._think_us)
        frame = None
        if action == "transmit":
            await port.transmit(bytes.fromhex(argument))
        else:
            frame = await getattr(port, action)(int(argument) - self._uptime_us)
        answer = [port.now_us() + self._uptime_us]
        if frame:
            answer += [frame[0] + self._uptime_us, frame[1].hex(), round(frame[2] or -70)]
        return " ".join(map(str, answer)) + "\n"
