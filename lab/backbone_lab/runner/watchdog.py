"""`--node-timeout` for a protocol that runs in the medium's own thread."""

import ctypes
import signal
import sys
import threading
from typing import Any, Self

from backbone_node.failures import whereabouts

_TICK_S = 0.1
_SIGNAL = signal.SIGURG  # ignored by default, so a late one does no harm


class Overdue(BaseException):
    """Not an Exception, so that the protocol's own handlers let it pass."""


class Watchdog:
    """A thread that ends a turn which takes too long, by raising Overdue inside it.

    Set `turn` to a new object before each and to None after it, and then `check` if `is_alarmed`.
    The thread raises the alarm before it reads `turn`, so no other turn needs a lock.

    In the main thread a signal does that, and also breaks a sleep or a read. Any other thread
    can be stopped only between two lines of Python.
    """

    def __init__(self, timeout_s: float) -> None:
        self._timeout_s = timeout_s
        self._caller = threading.get_ident()
        self.turn: object = None
        self.is_alarmed = False
        self._cause = ""
        self._interrupting = threading.Lock()
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._handler_before: Any = None

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            self._handler_before = signal.signal(_SIGNAL, self._on_signal) or signal.SIG_DFL
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()
        self._thread.join()
        if self._handler_before is not None:
            signal.signal(_SIGNAL, self._handler_before)

    def check(self) -> None:
        """After a turn, if `is_alarmed`: raise Overdue, even if the protocol has swallowed it."""
        self.turn = None
        try:
            with self._interrupting:  # waits for the thread to have its say
                pass
        finally:
            self.is_alarmed = False
            if self._cause:
                _raise_in(self._caller, None)
                cause, self._cause = self._cause, ""
                raise Overdue(cause)

    def _watch(self) -> None:
        """Counts ticks, as the server does, so that it stands still while the process does."""
        turn, waited_s = None, 0.0
        while not self._closed.wait(_TICK_S):
            waited_s = waited_s + _TICK_S if turn is self.turn else 0.0
            turn = self.turn
            if turn is not None and waited_s >= self._timeout_s:
                with self._interrupting:
                    self.is_alarmed = True
                    if turn is self.turn:
                        self._interrupt()

    def _interrupt(self) -> None:
        frame = sys._current_frames().get(self._caller)
        where = whereabouts(frame)
        if "pydevd" in where or "bdb.py" in where or "pdb.py" in where:  # at a breakpoint
            return
        self._cause = self._cause or f"silent for {self._timeout_s:g} s, busy at:\n{where}"
        if signal.getsignal(_SIGNAL) == self._on_signal:
            signal.pthread_kill(self._caller, _SIGNAL)
        else:
            _raise_in(self._caller, Overdue)

    def _on_signal(self, _number: int, _frame: object) -> None:
        if self.turn is not None and self._cause:
            raise Overdue


def _raise_in(thread: int, error: type[BaseException] | None) -> None:
    """None withdraws an error that has not been raised yet."""
    ctypes.pythonapi.PyThreadState_SetAsyncExc(
        ctypes.c_ulong(thread), error and ctypes.py_object(error)
    )
