"""One node's message reaches its whole component, as a flood of one page."""

from ..backbone import Backbone
from ..knowledge import Knowledge
from ..messages.services import Bulletin
from ..radio import Radio
from ..settings import MESSAGE, REPEAT, ROOT
from .flood import Flood
from .node import Node
from .timing import BROADCAST

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Timetable:
    """One node's part in every broadcast."""

    def __init__(self, node: Node, root: "int | None") -> None:
        self.node = node
        self.is_root = node.label == root


async def rehearse(
    radio: Radio, knowledge: Knowledge, backbone: Backbone, *, root: "int | None"
) -> Timetable:
    """What `broadcast` needs for messages from the label `root`. It takes no rounds."""
    return Timetable(Node(radio, knowledge, backbone), root)


async def broadcast(
    radio: Radio,
    timetable: Timetable,
    message: "bytes | None" = None,
    *,
    from_root: bool = True,
    repeat: int = 1,
) -> "bytes | None":
    """The one node that has a `message` sends it. Every node returns it, or None if it missed out.

    With `from_root=False` that node may be any. On a very poor channel, `repeat` the flood.
    """
    if message is not None and from_root and not timetable.is_root:
        raise ValueError("only the root may have a message, unless from_root=False")
    radio.begin_stage(BROADCAST)
    node, start = timetable.node, radio.now
    flood = _Broadcast(node, message)
    for _ in range(repeat):
        flood.send(0)
        wait = node.timing.block if flood.relays else node.timing.wave()
        await flood.run(radio.now + node.timing.flood(), radio.now + wait)
    if flood.message is None:
        radio.log("message_missed")
    fields: dict[str, object] = {
        "end": radio.now,
        "is_root": timetable.is_root,
        "is_source": message is not None,
        "message": None if flood.message is None else bytes(flood.message).hex(),
        "heard_round": flood.heard_round,
        "sent_rounds": flood.sent_rounds,
        "asked_rounds": flood.asked_rounds,
    }
    node.report(BROADCAST, start, fields)
    return flood.message


async def run(radio: Radio, knowledge: Knowledge, backbone: Backbone) -> None:
    """As the node's settings ask."""
    timetable = await rehearse(radio, knowledge, backbone, root=ROOT.read(knowledge))
    text = MESSAGE.read(knowledge)
    message = None if text is None else text.encode()
    await broadcast(radio, timetable, message, repeat=REPEAT.read(knowledge))


class _Broadcast(Flood):
    def __init__(self, node: Node, message: "bytes | None") -> None:
        super().__init__(node, node.in_backbone or message is not None)
        self.message = message
        self.heard_round: int | None = None
        self.sent_rounds: list[int] = []
        self.asked_rounds: list[int] = []
        if message is not None:
            self.add(0, Bulletin(message))

    def hear(self, heard_round: int, sender: int, message: "Any") -> None:
        if type(message) is Bulletin and self.message is None:
            self.message, self.heard_round = message.message, heard_round
            self.node.radio.log("message_heard", sender=sender, heard_round=heard_round)
            self.add(0, message)

    def note_sent(self, message: object, sent_round: int) -> None:
        (self.sent_rounds if type(message) is Bulletin else self.asked_rounds).append(sent_round)
