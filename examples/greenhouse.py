"""A greenhouse sensor on the mesh. The sink raises an alarm at every node when a bed is too hot.

    backbone run --protocol examples/greenhouse.py:sensor --sink 1 --duration 5min

The same function runs in the emulator and on a board. Only `thermometer` would change.
"""

import struct

from backbone_node import Mesh

MINUTE = 6000  # rounds of 10 ms
TOO_HOT = 26.0


def thermometer(label, time):
    """Stands in for a real sensor: each bed has its own warmth, and the day heats up."""
    return 18.0 + label % 7 + 2 * time // MINUTE


async def sensor(radio, knowledge):
    node = Mesh(radio, knowledge)

    def report():
        node.send(struct.pack("<f", thermometer(knowledge.label, node.time)))

    node.every(MINUTE, report)
    has_warned = False
    while True:
        message = await node.receive()
        if message.is_broadcast:
            radio.log("vents_opened", order=message.data.decode(), as_role=node.role)
        elif struct.unpack("<f", message.data)[0] > TOO_HOT and not has_warned:
            has_warned = node.broadcast(b"open the vents")
