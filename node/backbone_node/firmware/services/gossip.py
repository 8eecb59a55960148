"""Multi-broadcast and gossip: the messages go up a tree, and its root floods them as pages."""

from hashlib import sha256

from ..arithmetic import ceil_div
from ..backbone import Backbone
from ..knowledge import Knowledge
from ..messages.services import Rumours
from ..radio import Radio
from ..settings import MESSAGE, MESSAGE_BYTES, SOURCES
from .flood import Flood
from .forwarding import Forwarding
from .node import Node
from .sizes import Sizes
from .timing import GOSSIP, Timing
from .tree import Tree

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


async def gossip(
    radio: Radio,
    knowledge: Knowledge,
    backbone: Backbone,
    *,
    message: "bytes | None" = None,
    sources: "int | None" = None,
    size: int = 8,
) -> "dict[int, bytes]":
    """Give `message`, if this node has one, to its whole component. Returns {source: message}.

    At most `sources` nodes have one, by default all, and none is longer than `size` bytes.
    """
    if message is not None and len(message) > size:
        raise ValueError(f"a message of {len(message)} bytes is longer than size={size}")
    node, start = Node(radio, knowledge, backbone), radio.now
    layout = Layout(node.sizes, max(1, knowledge.n if sources is None else sources), size)
    own = [] if message is None else [(node.label, part) for part in layout.cut(bytes(message))]
    radio.begin_stage(GOSSIP)
    tree = Tree(node, elects=True)
    await tree.grow()

    gathered: set[tuple[int, bytes]] = set()
    end = radio.now + node.timing.forwarding(layout.sources, layout.pages)
    await Forwarding(node, tree, layout.per_page, gathered.add).run(own, layout.sources, end)

    flood = _Pages(node, tree, layout.pages)
    if tree.is_root():
        flood.publish(sorted(gathered), layout.per_page)
    wait = node.timing.block if flood.relays else node.timing.wave(layout.pages)
    await flood.run(radio.now + node.timing.flood(layout.pages), radio.now + wait)
    known = layout.join(own + flood.items())
    radio.log("gossip_heard", count=len(known))
    _report(node, start, message, known)
    return known


async def run(radio: Radio, knowledge: Knowledge, backbone: Backbone) -> None:
    """As the node's settings ask."""
    text, sources = MESSAGE.read(knowledge), SOURCES.read(knowledge)
    message, size = None if text is None else text.encode(), MESSAGE_BYTES.read(knowledge)
    await gossip(radio, knowledge, backbone, message=message, sources=sources, size=size)


class Layout:
    """How the messages of so many `sources` fill pages. A message is nearly always one piece."""

    def __init__(self, sizes: Sizes, sources: int, size: int) -> None:
        self.sources = sources
        self._pieces, self._piece_bytes = sizes.pieces(size)
        self.per_page = sizes.messages_per_frame(self._piece_bytes)
        self.pages = ceil_div(sources * self._pieces, self.per_page)

    def rounds(self, timing: Timing) -> int:
        return (
            timing.flood() + timing.forwarding(self.sources, self.pages) + timing.flood(self.pages)
        )

    def cut(self, message: bytes) -> "list[bytes]":
        if self._pieces == 1:
            return [message]
        step = self._piece_bytes - 1
        return [bytes([at]) + message[at * step : (at + 1) * step] for at in range(self._pieces)]

    def join(self, items: "list[tuple[int, bytes]]") -> "dict[int, bytes]":
        if self._pieces == 1:
            return dict(items)
        pieces: dict[int, list[bytes]] = {}
        for source, piece in sorted(set(items)):
            pieces.setdefault(source, []).append(piece[1:])
        return {v: b"".join(parts) for v, parts in pieces.items() if len(parts) == self._pieces}


class _Pages(Flood):
    def __init__(self, node: Node, tree: Tree, most_pages: int) -> None:
        super().__init__(node, tree.relays, most_pages)
        self._root = tree.offer.leader if tree.offer else None
        self._overheard: set[tuple[int, bytes]] = set()  # from another root, over a poor link

    def publish(self, items: "list[tuple[int, bytes]]", per_page: int) -> None:
        self.page_count = max(1, ceil_div(len(items), per_page))
        for number in range(self.page_count):
            page = items[number * per_page : (number + 1) * per_page]
            sources, messages = tuple([s for s, _ in page]), tuple([m for _, m in page])
            self.add(
                number, Rumours(sources, messages, self.node.label, number, self.page_count - 1)
            )

    def hear(self, heard_round: int, sender: int, message: "Any") -> None:
        if type(message) is not Rumours:
            return
        if self._root is None:
            self._root = message.leader
        if message.leader != self._root:
            self._overheard.update(zip(message.sources, message.messages))
        elif message.page not in self.pages:
            self.page_count = message.last_page + 1
            self.add(message.page, message)

    def items(self) -> "list[tuple[int, bytes]]":
        items = sorted(self._overheard)
        for number in sorted(self.pages):
            items += zip(self.pages[number].sources, self.pages[number].messages)
        return items


def _report(node: Node, start: int, sent: "bytes | None", known: "dict[int, bytes]") -> None:
    """One hash stands for the messages, or the reports would hold n copies of each."""
    sources = sorted(known)
    hashed = sha256(",".join([known[source].hex() for source in sources]).encode()).digest()
    own = None if sent is None else bytes(sent).hex()
    node.report(GOSSIP, start, {"sent": own, "sources": sources, "sha256": hashed.hex()})
