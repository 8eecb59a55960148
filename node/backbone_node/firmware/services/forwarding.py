"""Items go up the tree, and each frame is sent until the parent acknowledges it."""

from ..link_layer import Duplicates, Outbox, accept
from ..messages.services import Ack, Readings
from ..steps import only, sleep
from .node import LONGEST_WINDOW, Node
from .timing import SLOT
from .tree import Tree

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_QUEUED_FRAMES = 6
_TRIES_PER_PARENT = 8


class Forwarding:
    """One node's part in bringing (source, number or bytes) to the root, `per_frame` at a time.

    The root calls `arrive` with each. An item may come twice, if it was sent to a second parent.
    """

    kind: type = Readings

    def __init__(
        self, node: Node, tree: Tree, per_frame: int, arrive: "Callable[[Any], object]"
    ) -> None:
        self.node = node
        self.tree = tree
        self.per_frame = per_frame
        self.arrive = arrive
        most_backoff = node.timing.block if tree.relays else max(8, node.timing.rivals)
        self.outbox = Outbox(max(32, _QUEUED_FRAMES * per_frame), most_backoff=most_backoff)
        # It grows only with the children that send, and must forget none of them.
        self.seen = Duplicates(node.knowledge.n)

    async def run(self, own: "list[Any]", sources: int, end: int) -> None:
        """Send `own` items and those of the children, until round `end`."""
        node, radio, outbox = self.node, self.node.radio, self.outbox
        opening = node.timing.opening(sources)
        if not self.tree.has_joined():
            await self._overhear_parent(radio.now + SLOT * opening)
        if self.tree.is_root():
            for item in own:
                self.arrive(item)
        elif self.tree.parents:
            self.queue(own)
        if self.tree.relays:  # it waits for its members, so that its frames are full
            first_try = opening + node.draw("slot") % node.timing.block
        else:
            first_try = node.draw("slot") % opening
        send_at = radio.now + SLOT * first_try
        is_held = self.tree.relays
        while radio.now < end and self.tree.has_joined() and (self.tree.relays or outbox.items):
            if is_held and len(outbox.items) >= self.per_frame > 1:
                send_at, is_held = radio.now, False
            if outbox.items and send_at <= radio.now:
                await self._send()
                send_at, is_held = radio.now + SLOT * self._pause(), False
            elif self.tree.relays:
                await self._receive(min(end, send_at) if outbox.items else end)
            else:
                await sleep(radio, min(end, send_at))
        await sleep(radio, end)

    def queue(self, items: "list[Any]") -> None:
        self.outbox.put(*items)

    def next_frame(self, parent: int) -> object:
        sizes, count, used = self.node.sizes, 0, 0
        for _, value in self.outbox.items[: self.per_frame]:
            used += sizes.item(None if type(value) is float else len(value))
            count += used <= sizes.readings_room
        items = self.outbox.attempt(self.node.draw("backoff"), max(count, 1))
        numbers = [item for item in items if type(item[1]) is float]
        others = [item for item in items if type(item[1]) is not float]
        sources = [source for source, _ in numbers + others]
        values, data = [value for _, value in numbers], [value for _, value in others]
        return Readings(parent, sources, values, data, self.outbox.sequence)

    def take(self, child: int, frame: "Any") -> bool:
        """Returns whether to acknowledge it."""
        items = list(zip(frame.sources, frame.values + frame.data))
        if not self.tree.is_root():
            return accept(self.seen, self.outbox, child, frame.sequence, items)
        for item in items:
            self.arrive(item)
        return True

    def note_unanswered(self) -> None:
        if self.outbox.tries % _TRIES_PER_PARENT == 0:
            self.change_parent()

    def change_parent(self) -> None:
        self.tree.parents.append(self.tree.parents.pop(0))

    def _pause(self) -> int:
        """Slots until the next try. After a success too, or a child might never be heard."""
        return self.outbox.backoff if self.outbox.tries else self.node.draw("pause") % 3

    async def _overhear_parent(self, end: int) -> None:
        """For a node that missed every offer. Whoever acknowledges a frame is in the tree."""
        radio = self.node.radio
        while radio.now < end and not self.tree.parents:
            until = min(end, radio.now + LONGEST_WINDOW)
            answers = range(radio.now + 1, until, SLOT)
            for _, sender, _ in only(Ack, await radio.exchange(until, (), answers, first=True)):
                self.tree.attach_to(sender)

    async def _send(self) -> None:
        radio, parent = self.node.radio, self.tree.parents[0]
        sends = [(self.next_frame(parent), (radio.now,))]
        heard = await radio.exchange(radio.now + SLOT, sends, (radio.now + 1,))
        for _, sender, ack in only(Ack, heard):
            if (sender, ack.peer) == (parent, self.node.label):
                self.outbox.acknowledge(ack.sequence)
        if self.outbox.tries:
            self.note_unanswered()

    async def _receive(self, until: int) -> None:
        """Listen until a frame comes, and end with its slot."""
        radio = self.node.radio
        until = min(until, radio.now + LONGEST_WINDOW)
        heard = await radio.exchange(until, listen=range(radio.now, until, SLOT), first=True)
        sends: list[tuple[Ack, tuple[int]]] = []
        for _, child, frame in only(self.kind, heard):
            if frame.parent == self.node.label and not sends and self.take(child, frame):
                sends = [(Ack(child, frame.sequence), (radio.now,))]
        if heard:
            await radio.exchange(radio.now + 1, sends, listen=False)
