"""Step a protocol by hand, in whole windows. Every adapter is a loop around this."""

from ..firmware import air
from ..firmware.backbone import Backbone, conclude
from ..firmware.knowledge import Knowledge
from ..firmware.messages.core import Done, Failure, Window
from ..firmware.radio import Radio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Coroutine
    from typing import Any, TypeAlias

    from ..firmware.radio import Heard

    Protocol: TypeAlias = Callable[[Radio, Knowledge], Coroutine[Any, Any, object]]
    Reception: TypeAlias = tuple[int, bytes, int | None]  # round, payload and signal in dBm


class BareStepper:
    """One node's protocol, for an adapter that takes whole windows and decodes what is heard.

    `result` is what the protocol returned, once it has.
    """

    def __init__(
        self, protocol: "Protocol", knowledge: Knowledge, radio: "Radio | None" = None
    ) -> None:
        self.result: object = None
        self._radio = radio or Radio(knowledge.label)
        self._protocol = protocol
        self._knowledge = knowledge

    def proceed(self, heard: "Heard | None") -> "Window | Done":
        """Answer the last window, or with None, start."""
        if heard is None:
            self.coroutine = self._protocol(self._radio, self._knowledge)
        try:
            outcome = self.coroutine.send(heard)
        except StopIteration as stop:
            outcome = stop
        return outcome if type(outcome) is Window else self.settle(outcome)

    def settle(self, outcome: "Any") -> "Window | Done":
        """For what `coroutine` gave other than a window, or the StopIteration that it raised."""
        while not isinstance(outcome, StopIteration):
            if type(outcome) is Window or type(outcome) is Done:
                return outcome
            try:
                error = RuntimeError("a protocol may await nothing but its radio")
                outcome = self.coroutine.throw(error)
            except StopIteration as stop:
                outcome = stop
        self.result = outcome.value
        return self._done()

    @property
    def now(self) -> int:
        return self._radio.now

    def decode(self, received: "list[Reception]") -> "Heard":
        """What to `proceed` with. The radio is given each frame's signal strength.

        Empties `received` as it goes, so that a small heap never holds a frame in both forms.
        """
        heard, signals = [], {}
        while received:
            arrival_round, payload, signal_dbm = received.pop()
            if frame := air.decode(payload):
                heard.append((arrival_round, frame[0], frame[1]))
                if signal_dbm is not None:
                    signals[arrival_round, frame[0]] = signal_dbm
        heard.reverse()
        self._radio._signals = signals
        return heard

    def failure(self, detail: str) -> Failure:
        """The last frame of a node whose protocol raised, with what it logged before that."""
        return Failure(detail, self._radio._take_events(), False)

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
