"""The radio of a node that runs in the medium's own process.

A protocol that reacts to frames mostly wakes, looks at one, and asks for the rest of the same
window. The medium still holds that window, so nothing needs to be encoded, checked or replaced.
"""

from bisect import bisect_left
from collections.abc import Awaitable, Generator, Sequence
from types import coroutine
from typing import TYPE_CHECKING, Any

from backbone_node.firmware.messages.core import Window
from backbone_node.firmware.radio import Radio

if TYPE_CHECKING:
    from backbone_node.firmware.radio import Heard, Sends, Signals

CARRY_ON = Window(0, 0, (), False, "", (), (), True)  # stands for the rest of the last window

_SEQUENCES = (list, tuple, range)  # which can be read twice


class EmbeddedRadio(Radio):
    """Yields CARRY_ON in place of a window that is sure to be the rest of the last one."""

    # A wake-up reads only these. In a large run, each further object is a miss of the cache.
    __slots__ = ("_message", "_only_listens", "_round", "_until", "now")

    def __init__(self, label: int, signals: "Signals") -> None:
        super().__init__(label)
        self._signals = signals
        self._until = -1  # of the last window, while the node may carry on with it
        self._listens: Sequence[int] | None = None  # its chosen rounds, if it is asleep
        # Most windows are awake, with no send or one of plain bytes. The others' are in `_sends`.
        self._only_listens = False
        self._message, self._round = b"", -1
        self._sends: Sequence[tuple[int, bytes]] = ()  # rounds and payloads

    def exchange(  # type: ignore[override]
        self, until: int, sends: "Sends" = (), listen: Any = True, *, first: bool = False
    ) -> "Awaitable[Heard]":
        """A bare generator is cheaper, but only a coroutine warns of a forgotten `await`."""
        if first and until == self._until:
            return self._exchange_again(until, sends, listen)
        return Radio.exchange(self, until, sends, listen, first=first)

    def begin_stage(self, name: str) -> None:
        super().begin_stage(name)
        self._until = -1  # only a new window can carry it, or an event

    def log(self, event: str, **fields: object) -> None:
        super().log(event, **fields)
        self._until = -1

    @coroutine
    def _exchange_again(self, until: int, sends: Any, listen: Any) -> Generator[Any, Any, "Heard"]:
        match sends:
            case [(message, [round])] if message == self._message and round == self._round:
                is_rest = listen is True and round >= self.now
            case [] if self._only_listens:
                is_rest = listen is True and self.now < until
            case _:
                is_rest = self._is_rest(sends, listen)
        if not is_rest or until != self._until:
            return (yield from Radio.exchange(self, until, sends, listen, first=True).__await__())
        heard: Heard = yield CARRY_ON
        self.now = heard[0][0] + 1 if heard else self._until
        return heard

    def _is_rest(self, sends: Any, listen: Any) -> bool:
        now, listens = self.now, self._listens
        if not self._round < now < self._until or type(sends) not in _SEQUENCES:
            return False
        if sends or self._sends:
            payload = self._encoder.payload
            asked = [(r, payload(message)) for message, rounds in sends for r in rounds]
            self._sends = [send for send in self._sends if send[0] >= now]
            if asked != self._sends:
                return False
        if listens is None:
            return listen is True
        return type(listen) in _SEQUENCES and list(listen) == listens[bisect_left(listens, now) :]

    def _on_window(self, window: Window, sends: "Sends") -> None:
        """Keeps copies, since the protocol may change its lists."""
        if not window.first:
            self._until = -1
            return
        self._until, self._listens = window.until, window.listens if window.asleep else None
        self._only_listens, self._round, self._sends = False, -1, ()
        match sends:
            case [(message, [round])] if type(message) is bytes and not window.asleep:
                self._message, self._round = message, round
            case []:
                self._only_listens = not window.asleep
            case _:
                self._sends = [(r, payload) for payload, rounds in window.sends for r in rounds]
