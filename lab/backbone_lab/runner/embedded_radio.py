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
_END = object()


class EmbeddedRadio(Radio):
    """Yields CARRY_ON in place of a window that is sure to be the rest of the last one."""

    __slots__ = ("_listens", "_next_send", "_sends", "_until", "now")  # all that a wake-up reads

    def __init__(self, label: int, signals: "Signals") -> None:
        super().__init__(label)
        self._signals = signals
        self._until = -1  # of the last window, while the node may carry on with it
        self._listens: Sequence[int] | None = None  # its chosen rounds, if it is asleep
        # Its sends: a message, its round, and so on up to _END. One flat tuple, since in a large
        # run each further object that a wake-up reads is a miss of the cache.
        self._sends: tuple[Any, ...] = (_END,)
        self._next_send = 0  # the earliest of those rounds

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
        now = self.now
        if not now < until == self._until or type(sends) not in _SEQUENCES:
            return False
        if self._next_send < now:
            self._forget_past_sends()
        due, at = self._sends, 0
        for message, rounds in sends:
            if type(rounds) not in _SEQUENCES:
                return False
            for round in rounds:
                if message is not due[at] or type(round) is not int or round != due[at + 1]:
                    return False
                at += 2
        if due[at] is not _END:
            return False
        if (to_listen := self._listens) is None:
            return listen is True
        return _are_same_rounds(listen, to_listen[bisect_left(to_listen, now) :])

    def _on_window(self, window: Window, sends: "Sends") -> None:
        """Keeps copies, since the protocol may change its lists."""
        if not window.first or type(sends) not in _SEQUENCES:
            self._until = -1
            return
        self._until, self._listens = window.until, window.listens if window.asleep else None
        due: list[object] = []
        soonest = window.until
        for message, rounds in sends:
            kept = message if is_frozen(message) else _CHANGEABLE
            for round in rounds:
                if type(round) is not int:
                    self._until = -1
                    return
                due += kept, round
                if round < soonest:
                    soonest = round
        self._sends, self._next_send = (*due, _END), soonest

    def _forget_past_sends(self) -> None:
        pairs = zip(self._sends[:-1:2], self._sends[1::2], strict=True)
        due = [item for pair in pairs if pair[1] >= self.now for item in pair]
        self._sends, self._next_send = (*due, _END), min(due[1::2], default=self._until)


def _are_same_rounds(asked: Any, rounds: Sequence[int]) -> bool:
    if type(asked) not in _SEQUENCES or len(asked) != len(rounds):
        return False
    return set(map(type, asked)) == {int} and list(asked) == rounds
