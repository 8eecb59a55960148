"""Run the service that a node's settings name, as `--then` asks."""

from ..backbone import Backbone
from ..knowledge import Knowledge
from ..radio import Radio
from .schedule import BROADCAST, COLLECT, GOSSIP, PREFIX, setting


async def run_errand(radio: Radio, knowledge: Knowledge, backbone: object) -> None:
    """Each is imported on demand, so that a board holds only the one that it runs."""
    if not isinstance(backbone, Backbone):
        raise TypeError("--then needs a protocol that returns a Backbone")
    service, value = knowledge.settings[PREFIX + "then"], knowledge.settings.get(PREFIX + "value")
    root, repeat = setting(knowledge, "root", 0), setting(knowledge, "repeat", 1)
    message = None if value is None else value.encode()
    if service == BROADCAST:
        from .broadcasting import broadcast
        from .rehearsal import rehearse

        timetable = await rehearse(radio, knowledge, backbone, root=root)
        await broadcast(radio, timetable, message, repeat=repeat)
    elif service == GOSSIP:
        from .gossiping import gossip

        sources, size = setting(knowledge, "sources", 1), setting(knowledge, "size", 0)
        await gossip(radio, knowledge, backbone, message=message, sources=sources, size=size)
    elif service == COLLECT:
        from .collection import collect

        rows = [float(text) if text else None for text in (value or "").split(",")]
        readings = (rows[turn % len(rows)] for turn in range(repeat))
        await collect(
            radio,
            knowledge,
            backbone,
            sink=root,
            read=lambda: next(readings),
            fold=bool(setting(knowledge, "fold", 0)),
            repeat=repeat,
            period=setting(knowledge, "period", 0),
        )
    else:
        raise ValueError(f"{service!r} is not a service")
