"""Multi-broadcast and gossip: the messages of up to every node reach every node."""

from binascii import hexlify
from hashlib import sha256

from ..backbone import MEMBER, Backbone, crowd_of
from ..knowledge import Knowledge
from ..messages.services import Rumours
from ..radio import Radio
from ..settings import MESSAGE, MESSAGE_BYTES, SOURCES
from ..steps import only, share, tell
from .schedule import GOSSIP, Schedule

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..radio import Heard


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
    schedule = Schedule(knowledge, crowd_of(radio, backbone))
    label, start = knowledge.label, radio.now
    sources = knowledge.n if sources is None else sources
    known = {} if message is None else {label: bytes(message)}
    radio.begin_stage(GOSSIP)
    opening = schedule.step(sources, sources)
    if backbone.role == MEMBER:
        if known:
            await tell(radio, label, opening, Rumours([label], [known[label]]))
        heard = await radio.exchange(start + schedule.gossip(sources, size))
        _learn(known, only(Rumours, heard))
    else:
        unsent = list(known) + _learn(known, await share(radio, label, opening, None, Rumours))
        most = schedule.messages_per_frame(size)
        # A message waits at a node only while that node sends full frames of others. So it is
        # delayed by each of those once in all, not once a hop.
        for _ in range(schedule.gossip_steps(sources, size)):
            batch, unsent = unsent[:most], unsent[most:]
            frame = Rumours(batch, [known[source] for source in batch]) if batch else None
            unsent += _learn(known, await share(radio, label, schedule.relays, frame, Rumours))
    radio.log("gossip_heard", count=len(known))
    _report(radio, start, message, known)
    return known


async def run(radio: Radio, knowledge: Knowledge, backbone: Backbone) -> None:
    """As the node's settings ask."""
    text, sources = MESSAGE.read(knowledge), SOURCES.read(knowledge)
    message, size = None if text is None else text.encode(), MESSAGE_BYTES.read(knowledge)
    await gossip(radio, knowledge, backbone, message=message, sources=sources, size=size)


def _learn(known: "dict[int, bytes]", heard: "Heard") -> list[int]:
    """Returns the sources that are new."""
    news = []
    for _, _, rumours in heard:
        for source, message in zip(rumours.sources, rumours.messages):
            if source not in known:
                known[source] = message
                news.append(source)
    return news


def _report(radio: Radio, start: int, sent: "bytes | None", known: "dict[int, bytes]") -> None:
    """One hash stands for the messages, or the reports would hold n copies of each."""
    sources = sorted(known)
    hashed = sha256(b",".join([hexlify(known[source]) for source in sources])).digest()
    radio.report(
        GOSSIP,
        {
            "start": start,
            "sent": None if sent is None else hexlify(sent).decode(),
            "sources": sources,
            "sha256": hexlify(hashed).decode(),
        },
    )
