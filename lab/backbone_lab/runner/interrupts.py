"""Let Ctrl-C and SIGTERM act only where the run's records agree with one another."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

INTERRUPTED = "the run was interrupted"


class Interrupts:
    """While `held`, a first signal only sets `pending`. A second raises KeyboardInterrupt."""

    def __init__(self, always: bool = False) -> None:
        """`always` also takes a signal that would end the process at once."""
        self._ours = (signal.default_int_handler, *[signal.SIG_DFL] * always)
        self.held = True
        self.pending = False
        self._deferred = _Deferred(self)
        self._replaced: dict[int, Any] = {}

    def __enter__(self) -> Self:
        """A handler of the program's own is left alone, and so is a signal that it ignores."""
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                handler = signal.getsignal(number)
                if handler in self._ours or isinstance(handler, Interrupts):
                    self._replaced[number] = handler
                    signal.signal(number, self)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._replaced.items():
            if signal.getsignal(number) is self:
                signal.signal(number, handler)

    def __call__(self, _number: int, _frame: object) -> None:
        again, self.pending = self.pending, True
        if again or not self.held:
            self.held = True
            raise KeyboardInterrupt

    def release(self) -> None:
        if self.pending:
            raise KeyboardInterrupt
        self.held = False

    def deferred(self) -> "_Deferred":
        """A signal that comes inside acts at the end."""
        return self._deferred

    @contextmanager
    def released(self) -> Iterator[None]:
        self.release()
        try:
            yield
        finally:
            self.held = True


class _Deferred:
    """Entered for every advance of the clock, where a generator would take five times as long."""

    def __init__(self, interrupts: Interrupts) -> None:
        self._interrupts = interrupts
        self._were_held: list[bool] = []

    def __enter__(self) -> None:
        self._were_held.append(self._interrupts.held)
        self._interrupts.held = True

    def __exit__(self, kind: object, _error: object, _traceback: object) -> None:
        if not self._were_held.pop() and kind is None:
            self._interrupts.release()
