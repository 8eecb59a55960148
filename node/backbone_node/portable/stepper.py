"""Step a protocol for a link: windows out, in pieces if need be, and arrivals in."""

from ..firmware.knowledge import Knowledge
from ..firmware.messages.core import Done, Window
from . import pieces
from .bare_stepper import BareStepper

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterable, Iterator
    from typing import TypeAlias

    from .bare_stepper import Protocol, Reception

    Arrivals: TypeAlias = Iterable[tuple[int, bytes] | tuple[int, bytes, int]]

_NO_SIGNAL_DBM = -200  # the link counts from here


class Stepper(BareStepper):
    """One node's protocol, advanced one window at a time and answered with payloads.

    `lockstep` cuts each window into single rounds. A window is also cut if it is too long for one
    frame of the link, or needs a `reactive` medium and has none. The protocol sees none of this.
    """

    def __init__(
        self,
        protocol: "Protocol",
        knowledge: Knowledge,
        lockstep: bool = False,
        reactive: bool = True,
    ) -> None:
        super().__init__(protocol, knowledge)
        self._lockstep = lockstep
        self._reactive = reactive
        self._steps = self._run()

    def start(self) -> "Window | Done":
        return next(self._steps)

    def resume(self, arrivals: "Arrivals") -> "Window | Done":
        """Answer the last window with its (round, payload) pairs, in order of arrival.

        A third item is the frame's signal, as link.proto's Arrival has it.
        """
        received = []
        for arrival in arrivals:
            signal = arrival[2] if len(arrival) > 2 else 0
            received.append((arrival[0], arrival[1], signal + _NO_SIGNAL_DBM if signal else None))
        return self._steps.send(received)

    def _run(self) -> "Generator[Window | Done, list[Reception], None]":
        move = self.proceed(None)
        while isinstance(move, Window):
            earliest: dict[bytes, Reception] = {}
            for piece in self._pieces(move):
                for reception in (yield piece):
                    earliest.setdefault(reception[1], reception)
                if move.first and earliest:
                    break
            received = sorted(earliest.values())
            end = received[0][0] + 1 if move.first and received else move.until
            heard = self.decode(received)
            if end < move.until and not heard:  # what cannot be decoded wakes no protocol
                move = pieces.part(move, end, move.until)
            else:
                move = self.proceed(heard)
        yield move

    def _pieces(self, window: Window) -> "Iterator[Window]":
        needs_more = not self._reactive and (window.first or window.listens)
        for piece in pieces.plain_pieces(window) if needs_more else (window,):
            yield from pieces.single_rounds(piece) if self._lockstep else pieces.halves(piece)
