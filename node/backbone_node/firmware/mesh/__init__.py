"""A backbone that forms by itself, heals itself, and carries readings and broadcasts.

The nodes keep one spanning tree over links that they have tested. Its root and the nodes that
have children are the backbone. docs/mesh.md explains it, and the files read best in this order:

    schedule    when a node beacons and listens, and the network's time
    frames      the check that shuts out garbage and other networks
    links       whether a link is good enough
    neighbours  the table of the nodes that were heard
    mac         requests, replies and listening
    search      listening for better neighbours
    tree        a node's route, children and role
    state       the above, as the parts below share them
    choice      which neighbour a node wants as its parent
    parents     testing, joining, watching and leaving one
    messages    users' messages, and telling new ones from copies
    collection  readings, up to the sink
    flooding    broadcasts, to everyone
    beacons     telling the neighbours
    node        the loop that runs all of these
    api         the calls for a sensor's own code
"""

from ..knowledge import Knowledge
from ..radio import Radio
from ..settings import BROADCAST_PERIOD, IS_SINK, MESSAGE, READING_PERIOD

# From the bottom up, since a board's stack is too small for a long chain of imports.
from . import schedule, links, neighbours, mac, search, tree, state  # noqa: F401  # isort: skip
from . import parents, collection, flooding, beacons, node  # noqa: F401  # isort: skip
from .api import Mesh

__all__ = ["Mesh", "mesh"]


async def mesh(radio: Radio, knowledge: Knowledge) -> None:
    """Run for ever, with the periodic readings and broadcasts that the settings ask for."""
    sensor = Mesh(radio, knowledge)
    reading_period = READING_PERIOD.read(knowledge)
    broadcast_period = BROADCAST_PERIOD.read(knowledge)
    text = (MESSAGE.read(knowledge) or "").encode()
    if reading_period and not IS_SINK.read(knowledge):
        sensor.every(reading_period, lambda: sensor.send(bytes(4)))  # as long as a 32-bit value
    if broadcast_period:
        sensor.every(broadcast_period, lambda: sensor.broadcast(text))
    while True:
        await sensor.receive()
