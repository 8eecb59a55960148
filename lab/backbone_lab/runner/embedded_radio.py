"""The radio of a node that runs in the medium's own process.

A protocol that reacts to frames mostly wakes, looks at one, and asks for the rest of the same
window. The medium still holds that window, so nothing needs to be encoded, checked or replaced.
"""

from bisect import bisect_left
from collections.abc import Awaitable, Generator, Sequence
from types import coroutine
from typing import TYPE_CHECKING, Any

from backbone_node.firmware.air import is_frozen
from backbone_node.firmware.messages.core import Window
from backbone_node.firmware.radio import Radio

if TYPE_CHECKING:
    from backbone_node.firmware.radio import Heard, Sends, Signals

CARRY_ON = Window(0, 0, (), False, "", (), (), True)  # stands for the rest of the last window

_SEQUENCES = (list, tuple, range)  # which can be read twice
_CHANGEABLE = object()  # stands for a message that may not be what it was, such as a bytearray


class EmbeddedRadio(Radio):
    """Yields CARRY_ON in place of a window that is sure to be the rest of the last one."""

    __slots__ = ("_listens", "_sends", "_until", "now")  # all that a wake-up reads

    def __init__(self, label: int, signals: "Signals") -> None:
        super().__init__(label)
        self._signals = signals
        self._until = -1  # of the last window, while the node may carry on with it
        self._listens: Sequence[int] | None = None  # its chosen rounds, if it is asleep
        self._sends: list[tuple[int, object]] = []  # its rounds and messages

    def exchange(  # type: ignore[override]
        self, until: int, sends: "Sends" = (), listen: Any = True, *, first: bool = False
    ) -> "Awaitable[Heard]":
        """A bare generator is cheaper, but only a coroutine warns of a forgotten `await`."""
        if first and type(until) is int and until == self._until:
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
        if not self._is_rest(until, sends, listen):
            return (yield from Radio.exchange(self, until, sends, listen, first=True).__await__())
        heard: Heard = yield CARRY_ON
        self.now = heard[0][0] + 1 if heard else until
        return heard

    def _is_rest(self, until: int, sends: Any, listen: Any) -> bool:
        """Whether a call asks for just what is still to come. A wrong no costs only time.

        Equality is not enough: records of two types may be equal, and so are 7 and 7.0.
        """
        now, to_send, to_listen = self.now, self._sends, self._listens
        if not now < until == self._until or type(sends) not in _SEQUENCES:
            return False
        if to_send and to_send[0][0] < now:
            to_send = self._sends = _from_round(now, to_send)
        count = 0
        for message, rounds in sends:
            if type(rounds) not in _SEQUENCES:
                return False
            for round in rounds:
                if count == len(to_send) or type(round) is not int:
                    return False
                due_round, due_message = to_send[count]
                if message is not due_message or not now <= round == due_round:
                    return False
                count += 1
        if count < len(to_send):
            return False
        if to_listen is None:
            return listen is True
        return _are_same_rounds(listen, to_listen[bisect_left(to_listen, now) :])

    def _on_window(self, window: Window, sends: "Sends") -> None:
        """Keeps copies, since the protocol may change its lists."""
        if not window.first or type(sends) not in _SEQUENCES:
            self._until = -1
            return
        self._until, self._listens = window.until, window.listens if window.asleep else None
        self._sends = []
        for message, rounds in sends:
            kept = message if is_frozen(message) else _CHANGEABLE
            for round in rounds:
                self._sends.append((round, kept))


def _from_round(now: int, sends: list[tuple[int, object]]) -> list[tuple[int, object]]:
    return [send for send in sends if send[0] >= now]


def _are_same_rounds(asked: Any, rounds: Sequence[int]) -> bool:
    if type(asked) not in _SEQUENCES or len(asked) != len(rounds):
        return False
    return set(map(type, asked)) == {int} and list(asked) == rounds
