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

_SEQUENCES = (list, tuple, range)  # which can be read twice, and compare as a whole


class EmbeddedRadio(Radio):
    """Yields CARRY_ON in place of a window that is sure to be the rest of the last one."""

    __slots__ = ("_same_sends", "_same_through", "_until", "now")  # one cache line for a wake-up

    def __init__(self, label: int, signals: "Signals") -> None:
        super().__init__(label)
        self._signals = signals
        self._until = -1  # of the last window, while the node may carry on with it
        self._listens: Sequence[int] | None = None  # its chosen rounds, if it is asleep
        self._last_send = -1
        # Its `sends`, and the last round in which an open listener can pass the same again.
        self._same_sends: object = None
        self._same_through = -1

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
        try:
            is_rest = until == self._until and (
                (listen is True and self.now <= self._same_through and sends == self._same_sends)
                or self._only_listens_on(sends, listen)
            )
        except ValueError:  # numpy will not say whether an array equals a list
            is_rest = False
        if not is_rest:
            return (yield from Radio.exchange(self, until, sends, listen, first=True).__await__())
        heard: Heard = yield CARRY_ON
        self.now = heard[0][0] + 1 if heard else self._until
        return heard

    def _only_listens_on(self, sends: Any, listen: Any) -> bool:
        """Whether all sends are made, and the node listens in the rounds that are left."""
        if type(sends) not in _SEQUENCES or sends or not self._last_send < self.now < self._until:
            return False
        if self._listens is None:
            return listen is True
        left = self._listens[bisect_left(self._listens, self.now) :]
        return type(listen) in _SEQUENCES and list(listen) == left

    def _on_window(self, window: Window, sends: Any) -> None:
        """Keeps copies, since the protocol may change its lists."""
        self._until = -1
        if not window.first or type(sends) not in _SEQUENCES:
            return
        # Records of different kinds may be equal, so only plain bytes can be told by equality.
        copies, can_repeat = [], not window.asleep
        first_send, last_send = window.until - 1, -1
        for message, rounds in sends:
            if type(rounds) not in _SEQUENCES:
                return
            if type(message) is not bytes:
                can_repeat = False
            copies.append((message, rounds[:]))
            for round in rounds:
                if type(round) is not int:
                    return
                if round < first_send:
                    first_send = round
                if round > last_send:
                    last_send = round
        self._until, self._last_send = window.until, last_send
        self._listens = window.listens if window.asleep else None
        self._same_sends = copies if type(sends) is list else tuple(copies)
        self._same_through = first_send if can_repeat else -1
