"""A temperature sensor on the mesh. The sink prints each reading for gateway.py.

    backbone run --protocol examples/sensor.py:sensor --sink 1 --round 100ms --duration 10min
    backbone provision --hardware-labels --protocol examples/sensor.py:sensor

`--set period=ROUNDS` sets the time between readings.
"""

import json
import struct
from binascii import crc32

from backbone_node import Mesh

DEFAULT_PERIOD = 600  # a minute, in slots of 100 ms


def celsius():
    """Read your thermometer here. It must be quick, since the radio waits meanwhile."""
    return 21.5


async def sensor(radio, knowledge):
    node = Mesh(radio, knowledge)
    period = int(knowledge.settings.get("period", DEFAULT_PERIOD))
    if not node.is_sink:
        node.every(period, lambda: node.send(struct.pack("<h", round(100 * celsius()))))
    while True:
        message = await node.receive()
        if not message.is_broadcast and len(message.data) == 2:
            hundredths = struct.unpack("<h", message.data)[0]
            # The label goes as text, since many readers of JSON round a number of 64 bits.
            source = f"{message.source:x}"
            show({"source": source, "sequence": message.sequence, "celsius": hundredths / 100})


def show(reading):
    """With a CRC-32, because the line also carries boot messages, the log and noise."""
    text = json.dumps(reading)
    print(f"{text} {crc32(text.encode()):08x}")
