"""Run a program whose port blocks. It gets a thread, which takes turns with the air."""

from collections.abc import Awaitable, Callable
from queue import SimpleQueue
from threading import Thread
from typing import Any

from backbone_lab.boards.board import Frame, Main, Port


class PowerCut(BaseException):
    """Unwinds the program of a board that has lost its power."""


class BlockingPort:
    def __init__(self, port: Port, wait: Callable[[Awaitable[Any]], Any]) -> None:
        self.now_us, self.ticks_us, self.work = port.now_us, port.ticks_us, port.work
        if hasattr(port, "is_receiving"):
            self.is_receiving = port.is_receiving
        self._port, self._wait = port, wait

    def transmit(self, payload: bytes) -> None:
        self._wait(self._port.transmit(bytes(payload)))

    def receive(self, until_us: int) -> Frame | None:
        frame: Frame | None = self._wait(self._port.receive(until_us))
        return frame

    def sleep(self, until_us: int) -> None:
        self._wait(self._port.sleep(until_us))


def blocking(program: Callable[[BlockingPort], object]) -> Main:
    """What to give `Board.switch_on`. Time stands still outside the port's calls."""

    async def main(port: Port) -> object:
        calls: SimpleQueue[Awaitable[Any] | None] = SimpleQueue()
        answers: SimpleQueue[object] = SimpleQueue()
        ending: dict[str, Any] = {}

        def wait(call: Awaitable[Any]) -> object:
            calls.put(call)
            if (answer := answers.get()) is PowerCut:
                answers.put(PowerCut)  # for a program that calls again on its way out
                raise PowerCut
            return answer

        def work() -> None:
            try:
                ending["result"] = program(BlockingPort(port, wait))
            except BaseException as error:
                ending["error"] = error
            calls.put(None)

        thread = Thread(target=work, daemon=True)
        thread.start()
        try:
            while call := calls.get():
                answers.put(await call)
        finally:
            answers.put(PowerCut)
            thread.join()
        if "error" in ending:
            raise ending["error"]
        return ending["result"]

    return main
