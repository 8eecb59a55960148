"""One node's message reaches its whole component, by a rehearsed timetable."""

from binascii import hexlify

from ..backbone import Backbone
from ..knowledge import Knowledge
from ..messages.services import Ascent, Bulletin
from ..radio import Radio
from ..settings import MESSAGE, REPEAT, ROOT
from ..steps import sleep
from .rehearsal import Timetable, rehearse
from .schedule import BROADCAST


async def broadcast(
    radio: Radio,
    timetable: Timetable,
    message: "bytes | None" = None,
    *,
    from_root: bool = True,
    repeat: int = 1,
) -> "bytes | None":
    """The one node that has a `message` sends it. Every node returns it, or None if it missed out.

    With `from_root=False` that node may be any, and its message first climbs to the root.
    On a channel that loses frames, `repeat` the wave to fill in what the first one missed.
    """
    tree = timetable.tree
    if message is not None and from_root and not tree.is_root:
        raise ValueError("only the root may have a message, unless from_root=False")
    radio.begin_stage(BROADCAST)
    start, copy = radio.now, _Copy(radio, message)
    for _ in range(repeat):
        if not from_root:
            await _ascend(radio, timetable, copy)
        await _descend(radio, timetable, copy)
    if copy.message is None:
        radio.log("message_missed")
    radio.report(
        BROADCAST,
        {
            "start": start,
            "is_root": tree.is_root,
            "is_source": message is not None,
            "message": None if copy.message is None else hexlify(copy.message).decode(),
            "heard_round": copy.heard_round,
            "sent_rounds": copy.sent_rounds,
        },
    )
    return copy.message


async def run(radio: Radio, knowledge: Knowledge, backbone: Backbone) -> None:
    """As the node's settings ask."""
    timetable = await rehearse(radio, knowledge, backbone, root=ROOT.read(knowledge))
    text = MESSAGE.read(knowledge)
    message = None if text is None else text.encode()
    await broadcast(radio, timetable, message, repeat=REPEAT.read(knowledge))


class _Copy:
    """What one node has of the message."""

    def __init__(self, radio: Radio, message: "bytes | None") -> None:
        self.radio = radio
        self.message = message
        self.heard_round: int | None = None
        self.sent_rounds: list[int] = []

    async def listen(self, until: int) -> list[int]:
        """Returns the parents that the frames of an ascent were meant for."""
        parents = []
        for heard_round, sender, frame in await self.radio.exchange(until):
            if type(frame) is Ascent:
                parents.append(frame.parent)
            if type(frame) in (Ascent, Bulletin) and self.message is None:
                self.message, self.heard_round = frame.message, heard_round
                self.radio.log("message_heard", sender=sender, heard_round=heard_round)
        return parents

    async def send(self, frame: object, rounds: list[int], until: int) -> None:
        self.sent_rounds += rounds
        await self.radio.exchange(until, [(frame, rounds)], listen=False)


async def _ascend(radio: Radio, timetable: Timetable, copy: _Copy) -> None:
    """One sender a round, deepest first, so nothing interferes and the root has it in time."""
    tree, end = timetable.tree, radio.now + timetable.hops
    is_source = copy.message is not None and copy.heard_round is None
    asked = tree.label in await copy.listen(end - (tree.depth or 0))
    if tree.parent is not None and copy.message is not None and (is_source or asked):
        await copy.send(Ascent(tree.parent, copy.message), [radio.now], end)
    await sleep(radio, end)


async def _descend(radio: Radio, timetable: Timetable, copy: _Copy) -> None:
    """A node wakes only for the slot in which it heard the rehearsal, and for its own."""
    start, end = radio.now, radio.now + timetable.slots
    if copy.message is None and timetable.hears is None:
        await copy.listen(end)
    elif copy.message is None and timetable.hears is not None and timetable.hears >= 0:
        await sleep(radio, start + timetable.hears)
        await copy.listen(radio.now + 1)
    if copy.message is not None:
        await copy.send(Bulletin(copy.message), [start + slot for slot in timetable.sends], end)
    await sleep(radio, end)
