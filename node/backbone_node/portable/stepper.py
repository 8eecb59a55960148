"""Step a protocol by hand: windows out, arrivals in. Every adapter is a loop around this."""

from ..firmware import air
from ..firmware.backbone import Backbone, conclude
from ..firmware.knowledge import Knowledge
from ..firmware.messages.link import Done, Failure, Send, Window
from ..firmware.radio import Radio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Coroutine, Generator, Iterable, Iterator
    from typing import Any, TypeAlias

    from ..firmware.radio import Heard

    Protocol: TypeAlias = Callable[[Radio, Knowledge], Coroutine[Any, Any, object]]
    Arrivals: TypeAlias = Iterable[tuple[int, bytes]]

_PIECE_BYTES = 2 << 20  # half of the link's limit on a frame
_ROUND_BYTES = 10
_SEND_BYTES = 12


class BareStepper:
    """One node's protocol, for an adapter that takes whole windows and decodes what is heard.

    `result` is what the protocol returned, once it has.
    """

    def __init__(self, protocol: "Protocol", knowledge: Knowledge) -> None:
        self.result: object = None
        self._radio = Radio(knowledge.label)
        self._protocol = protocol
        self._knowledge = knowledge

    def proceed(self, heard: "Heard | None") -> "Window | Done":
        """Answer the last window, or with None, start."""
        if heard is None:
            self._coroutine = self._protocol(self._radio, self._knowledge)
        try:
            window = self._coroutine.send(heard)
            while type(window) is not Window:
                error = RuntimeError("a protocol may await nothing but its radio")
                window = self._coroutine.throw(error)
            return window
        except StopIteration as stop:
            self.result = stop.value
        return self._done()

    def failure(self, detail: str) -> Failure:
        """The last frame of a node whose protocol raised, with what it logged before that."""
        return Failure(detail, self._radio._take_events())

    def _done(self) -> Done:
        radio = self._radio
        if isinstance(self.result, Backbone):
            conclude(radio, self.result)
        elif self.result is not None:
            try:
                radio.report("result", self.result)
            except (TypeError, ValueError) as error:
                raise TypeError(f"what the protocol returned must fit JSON: {error}") from None
        return Done(radio._final_report(), radio._take_events())


class Stepper(BareStepper):
    """One node's protocol, advanced one window at a time and answered with payloads.

    `lockstep` cuts each window into single rounds. A window too long for one frame of the link is
    cut too. The protocol sees neither.
    """

    def __init__(self, protocol: "Protocol", knowledge: Knowledge, lockstep: bool = False) -> None:
        super().__init__(protocol, knowledge)
        self._steps = self._run(lockstep)

    def start(self) -> "Window | Done":
        return next(self._steps)

    def resume(self, arrivals: "Arrivals") -> "Window | Done":
        """Answer the last window with its (round, payload) pairs, in order of arrival."""
        return self._steps.send(arrivals)

    def _run(self, lockstep: bool) -> "Generator[Window | Done, Arrivals, None]":
        move = self.proceed(None)
        while isinstance(move, Window):
            if lockstep or _size_bytes(move) > _PIECE_BYTES:
                first_rounds: dict[bytes, int] = {}
                for piece in single_rounds(move) if lockstep else _halves(move):
                    for arrival_round, payload in (yield piece):
                        first_rounds.setdefault(payload, arrival_round)
                    if move.first and first_rounds:
                        break
                arrivals = sorted([(r, payload) for payload, r in first_rounds.items()])
            else:
                arrivals = list((yield move))
            heard = [(r, frame[0], frame[1]) for r, raw in arrivals if (frame := air.decode(raw))]
            if move.first and arrivals and not heard and arrivals[0][0] + 1 < move.until:
                move = _part(move, arrivals[0][0] + 1, move.until)  # garbage wakes no protocol
            else:
                move = self.proceed(heard)
        yield move


def _size_bytes(window: Window) -> int:
    size = _ROUND_BYTES * len(window.listens)
    for payload, rounds in window.sends:
        size += len(payload) + _SEND_BYTES + _ROUND_BYTES * len(rounds)
    return size


def _part(window: Window, start: int, until: int) -> Window:
    """A send outside the window lands in an end part, for the medium to refuse."""
    opens, closes = start == window.start, until == window.until

    def inside(rounds: "Iterable[int]") -> list[int]:
        return [r for r in rounds if (opens or r >= start) and (closes or r < until)]

    sends = [Send(payload, kept) for payload, rounds in window.sends if (kept := inside(rounds))]
    stage, events = (window.stage, window.events) if opens else ("", ())
    listens = inside(window.listens)
    return Window(start, until, sends, window.asleep, stage, events, listens, window.first)


def _halves(window: Window) -> "Iterator[Window]":
    """Pieces that each fit a frame of the link. Nodes that share a window cut it alike."""
    middle = (window.start + window.until) // 2
    if middle == window.start or _size_bytes(window) <= _PIECE_BYTES:
        yield window
        return
    yield from _halves(_part(window, window.start, middle))
    yield from _halves(_part(window, middle, window.until))


def single_rounds(window: Window) -> "Iterator[Window]":
    """A send outside the window lands in an end piece, for the medium to refuse."""
    start, until, sends, asleep, stage, events, listens, _ = window
    due = sorted([(r, payload) for payload, rounds in sends for r in rounds], reverse=True)
    chosen = set(listens)
    while start < until:
        end = start + 1
        frames = []
        while due and (due[-1][0] < end or end == until):
            send_round, payload = due.pop()
            frames.append(Send(payload, [send_round]))
        listens = (start,) if start in chosen else ()
        yield Window(start, end, frames, asleep, stage, events, listens, False)
        start, stage, events = end, "", ()
