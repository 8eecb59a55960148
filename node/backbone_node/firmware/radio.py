"""The one thing that a protocol awaits."""

import json

from . import air
from .messages.core import Event, Window

try:
    from types import coroutine

    _make = tuple.__new__  # twice as fast as a namedtuple's own constructor
except (AttributeError, ImportError):  # MicroPython, which can await any generator as it is

    def coroutine(function):  # type: ignore[no-redef, no-untyped-def]
        return function

    def _make(record, values):  # type: ignore[no-untyped-def, misc]
        return record(*values)


TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterable, Sequence
    from typing import Any, Protocol, TypeAlias

    Heard: TypeAlias = list[tuple[int, int, Any]]
    Sends: TypeAlias = Iterable[tuple[object, Sequence[int]]]

    class Signals(Protocol):
        def get(self, __round_and_sender: tuple[int, int]) -> int | None: ...


_MOST_LISTENS = 1_000_000  # of one window, which holds them as a list


class Radio:
    """A node's radio, and its way to tell the outside what it decided.

    It does no I/O: `exchange` hands a window to whichever adapter is stepping the protocol.
    """

    def __init__(self, label: int) -> None:
        self.now = 0
        self._encoder = air.Encoder(label)
        self._signals: Signals = {}  # by round and sender; the adapter's to set
        self._stage = ""
        self._new_stage = ""
        self._events: list[Event] = []
        self._sections: dict[str, str] = {}
        self._crowd: int | None = None  # of the last backbone concluded

    async def exchange(
        self,
        until: int,
        sends: "Sends" = (),
        listen: "bool | Iterable[int]" = True,
        *,
        first: bool = False,
    ) -> "Heard":
        """From round `now` up to `until`, send each (message, rounds) and listen in between.

        At most one message goes out in a round. With `listen=False` the node sleeps instead, and
        with `listen=[rounds]` it sleeps but for those. With `first=True` the window ends with the
        first round in which a frame arrives, and later sends are not made.
        Returns (round, sender, message) for each distinct frame, in order of first arrival.
        """
        window = self._window(until, sends, listen, first)
        if not window:
            return []
        self._on_window(window, sends)
        heard = await _answer_to(window)
        self.now = heard[0][0] + 1 if first and heard else window.until
        return heard

    def signal_dbm(self, frame: "tuple[int, int, Any]") -> "int | None":
        """How strongly a frame of the last window arrived. None if the radio cannot tell."""
        return self._signals.get((frame[0], frame[1]))

    def begin_stage(self, name: str) -> None:
        """Name what the node does from now on, for the logs and the figures by stage."""
        self._stage = self._new_stage = _text(name)

    def log(self, event: str, **fields: object) -> None:
        """Record a decision and its cause. The fields must fit JSON."""
        self._events.append(Event(_text(event), self._stage, json.dumps(fields) if fields else ""))

    def report(self, section: str, value: object) -> None:
        """Set one section of the node's final report. The value must fit JSON."""
        self._sections[_text(section)] = json.dumps(value)

    def _window(self, until: int, sends: "Sends", listen: "Any", first: bool) -> "Window | None":
        """None if it has no rounds."""
        frames = []  # plain pairs stand in for Send records, which take four times as long to make
        for message, rounds in sends:
            if len(rounds):
                frames.append((self._encoder.payload(message), rounds))
        if type(until) is not int:
            until = _whole(until)
        asleep, listens = (False, ()) if listen is True else self._chosen(listen, until)
        if until <= self.now:
            if until == self.now and not frames:
                return None
            raise ValueError(f"the window ends at round {until}, but it is round {self.now}")
        events = self._take_events() if self._events else ()
        stage, self._new_stage = self._new_stage, ""
        window: Window = _make(
            Window, (self.now, until, frames, asleep, stage, events, listens, first)
        )
        return window

    def _on_window(self, window: Window, sends: "Sends") -> None:
        """For an adapter's own radio."""

    def _chosen(self, listen: "Any", until: int) -> "tuple[bool, Sequence[int]]":
        """Whether the node sleeps, and the rounds in which it listens all the same."""
        if listen is False:
            return True, ()
        if type(listen) is not list:
            try:
                listen = iter(listen)
            except TypeError:  # such as 0, None or numpy's booleans
                return not listen, ()
            listen = [r for r, _ in zip(listen, range(_MOST_LISTENS + 1))]  # a board has no islice
        if len(listen) > _MOST_LISTENS:
            raise ValueError(f"`listen` has over {_MOST_LISTENS} rounds: use shorter windows")
        rounds, last = listen[:], -1
        for round in listen:
            if type(round) is not int or round <= last:
                rounds = sorted({_whole(r, "each item of `listen` must be") for r in listen})
                break
            last = round
        if rounds and not self.now <= rounds[0] <= rounds[-1] < until:
            stray = rounds[0] if rounds[0] < self.now else rounds[-1]
            raise ValueError(
                f"round {stray} of `listen` is outside its window, {self.now} to {until - 1}"
            )
        return True, rounds

    def _take_events(self) -> "Sequence[Event]":
        if not self._events:
            return ()
        events, self._events = self._events, []
        return events

    def _final_report(self) -> str:
        sections = [json.dumps(name) + ":" + text for name, text in self._sections.items()]
        return "{" + ",".join(sections) + "}"


def _whole(value: "Any", rule: str = "a window must end at") -> int:
    """numpy's integers pass."""
    if type(value) is not int and not hasattr(value, "__index__"):  # a board's int has none
        raise TypeError(f"{rule} a whole round, not {value!r}")
    return int(value)


def _text(name: object) -> str:
    """Raises here, in the caller's traceback, if no frame could carry it."""
    return ("" if name is None else str(name)).encode().decode()


@coroutine
def _answer_to(window: Window) -> "Generator[Window, Heard, Heard]":
    return (yield window)
