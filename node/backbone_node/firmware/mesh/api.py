"""The calls through which a sensor's own code uses the mesh."""

from ..knowledge import Knowledge
from ..radio import Radio
from ..settings import IS_SINK, NETWORK
from .frames import MOST_DATA_BYTES
from .messages import Message, log_drop
from .node import Node
from .schedule import CYCLE
from .state import State

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_FIRST_CALL = 4 * CYCLE  # by then a node has usually joined, and learned the network's time
_LONGEST_STEP = 4 * CYCLE


class _Timer:
    def __init__(self, due: int, period: int, action: "Callable[[], object]") -> None:
        self.due = due
        self.period = period
        self.action = action


class Mesh:
    """One node of the mesh. It runs while `receive` is awaited, so await that in a loop.

    Times are in rounds.
    """

    def __init__(self, radio: Radio, knowledge: Knowledge) -> None:
        self._radio = radio
        self._label = knowledge.label
        self._state = State(radio, self._label, NETWORK.read(knowledge), IS_SINK.read(knowledge))
        self._node = Node(self._state)
        self._timers: list[_Timer] = []
        self._sequences: dict[bool, int] = {}  # the next, by whether it is a broadcast

    @property
    def role(self) -> str:
        """It is "leader" while the node is in the backbone, and else "member"."""
        return self._state.tree.role

    @property
    def is_sink(self) -> bool:
        return self._state.tree.is_sink

    @property
    def time(self) -> int:
        """The network's time, on which connected nodes agree. It may jump forward."""
        return self._state.time.at(self._radio.now)

    def send(self, data: bytes) -> bool:
        """Queue a reading for the sink. False if the queue is full, and the reading is dropped."""
        message = self._message(data, False)
        self._radio.log("reading_taken", sequence=message.sequence)
        return self._node.collection.submit(message) or self._drop(message)

    def broadcast(self, data: bytes) -> bool:
        """Queue a message for all other nodes. False if too many are on their way already."""
        message = self._message(data, True)
        self._radio.log("broadcast_sent", sequence=message.sequence)
        return self._node.flooding.submit(message) or self._drop(message)

    def every(self, period: int, action: "Callable[[], object]") -> None:
        """Call `action` once in each period, starting at a time that differs from node to node."""
        if type(period) is not int or period < 1:
            raise ValueError(f"a period must be a whole number of rounds, not {period!r}")
        if not callable(action):
            raise TypeError(f"an action must be a function, not {action!r}")
        share = self._state.mac.schedule.draw(len(self._timers))
        first = self._radio.now + _FIRST_CALL + (period * 3 // 5 * share >> 15)
        self._timers.append(_Timer(first, period, action))

    async def receive(self, timeout: "int | None" = None) -> "Message | None":
        """Run the node up to the next broadcast or, at the sink, reading. None after `timeout`."""
        if timeout is not None and type(timeout) is not int:
            raise ValueError(f"a timeout must be a whole number of rounds, not {timeout!r}")
        radio, inbox = self._radio, self._state.inbox
        deadline = None if timeout is None else radio.now + timeout
        while True:
            until = radio.now + _LONGEST_STEP if deadline is None else deadline
            if until <= radio.now and not inbox:
                return None
            for timer in self._timers:
                if timer.due <= radio.now:
                    timer.due += ((radio.now - timer.due) // timer.period + 1) * timer.period
                    timer.action()
                if timer.due < until:
                    until = timer.due
            # Always a step, or a sink that sends on each message would never get to its radio.
            await self._node.step(radio.now + 1 if inbox else until)
            if inbox:
                return inbox.pop(0)

    def _message(self, data: bytes, is_broadcast: bool) -> Message:
        if not isinstance(data, (bytes, bytearray)):
            raise TypeError(f"a message must be bytes, not {type(data).__name__}")
        if len(data) > MOST_DATA_BYTES:
            raise ValueError(f"a message has at most {MOST_DATA_BYTES} bytes, not {len(data)}")
        sequence = self._sequences.get(is_broadcast, self.time)
        self._sequences[is_broadcast] = sequence + 1
        return Message(self._label, 0, sequence, bytes(data), is_broadcast)

    def _drop(self, message: Message) -> bool:
        log_drop(self._radio, message, "queue_full")
        return False
