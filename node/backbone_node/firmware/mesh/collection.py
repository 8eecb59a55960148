"""Readings, from parent to parent up to the sink.

A node keeps a reading until its parent has acknowledged it. If an acknowledgement is lost and the
parent changes, two copies travel on, so the sink has the last word on what is new.
"""

from ..link_layer import Duplicates, Outbox, accept
from ..messages.mesh import Ack, Reading
from .messages import Message, Seen, log_drop
from .neighbours import Neighbour
from .parents import Parents
from .state import State

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .node import Requests

_QUEUE = 32
_OWN_ROOM = 8  # of the queue, which others' readings may not take
_BUSY = 5  # readings in a cycle
_RECENT_FRAMES = 16
_SINK_MEMORY = 768  # readings
_REFUSED_TRIES = 3  # a refusal backs off like so many losses


class Collection:
    def __init__(self, state: State, parents: Parents) -> None:
        self.is_busy = False
        self._arrivals = 0  # in this cycle
        self._has_forwarded = False
        self._radio = state.radio
        self._mac = state.mac
        self._tree = state.tree
        self._parents = parents
        self._time = state.time
        self._inbox = state.inbox
        self._outbox = Outbox(_QUEUE)
        self._frames = Duplicates(_RECENT_FRAMES)
        self._delivered = Seen(_SINK_MEMORY) if state.tree.is_sink else None

    def submit(self, message: Message) -> bool:
        """Take one of the node's own readings."""
        if not self._tree.is_sink:
            return self._outbox.put(message)
        if has_room := len(self._inbox) < _QUEUE:
            self._deliver(message)
        return has_room

    def tick(self) -> None:
        # Poor links lead to a root that leans, and there each reading takes many tries.
        self.is_busy = self._arrivals >= (1 if self._tree.is_root else _BUSY)
        self._arrivals = 0

    def is_stranded(self) -> bool:
        """Readings wait, and none has ever left. Once one has, known neighbours lead back."""
        has_found_sink = self._has_forwarded or self._tree.leads_to_sink()
        return bool(self._outbox.items) and not has_found_sink

    def requests(self) -> "Requests":
        parent = self._tree.parent
        if self._outbox.items and parent and parent.beacon.leads_to_sink:
            return [(parent, self._forward)]
        return []

    def on_reading(self, child: int, frame: Reading) -> None:
        self._arrivals += 1
        message = Message(frame.source, frame.stamp, frame.sequence, frame.data, False)
        if self._delivered is None:
            # The stamp tells a rebooted child's frames from those that had their numbers before.
            sender = (child, frame.stamp)
            has_room = self._outbox.room() > _OWN_ROOM
            is_taken = has_room and accept(
                self._frames, self._outbox, sender, frame.frame_number, [message]
            )
            self._mac.reply(Ack, child, not is_taken)
            return
        # A reading that went out before this boot may have been delivered before it, too.
        if message.stamp < self._time.at_boot or self._delivered.is_too_old(message):
            log_drop(self._radio, message, "too_old")
        elif self._delivered.add(message):
            self._deliver(message)
        self._mac.reply(Ack, child, False)

    async def _forward(self, parent: Neighbour) -> None:
        (message,) = self._outbox.attempt(0)  # the backoff is shared with other requests
        # Stamped this late, a reading can wait at its source for any time without growing old.
        message.stamp = message.stamp or self._time.unique_stamp(self._radio.now)
        number = self._outbox.sequence
        ack = await self._mac.ask(
            parent, Reading, message.source, message.stamp, message.sequence, number, message.data
        )
        if type(ack) is Ack:
            if ack.refused:
                self._mac.back_off(parent, _REFUSED_TRIES)
            else:
                self._has_forwarded = self._outbox.acknowledge(number)
        self._parents.on_answer(parent, type(ack) is Ack)

    def _deliver(self, message: Message) -> None:
        self._radio.log("reading_delivered", source=message.source, sequence=message.sequence)
        self._inbox.append(message)
