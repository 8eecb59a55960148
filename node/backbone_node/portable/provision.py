"""The file that gives a board its knowledge: a mark, link.proto's Knowledge, and a CRC-32."""

import struct
import sys
from binascii import crc32

from ..firmware import codec
from ..firmware.knowledge import Knowledge, from_message, to_message
from ..firmware.messages import core
from ..firmware.settings import PROTOCOL

_MARK = b"SBK"
_OWN_LABEL, _HARDWARE_LABEL = 1, 2  # the formats
_LIMIT_BYTES = 4 << 20
_CHUNK_BYTES = 512


def knowledge_file(knowledge: Knowledge, hardware_label: bool = False) -> bytes:
    head = _MARK + bytes([_HARDWARE_LABEL if hardware_label else _OWN_LABEL])
    data = head + codec.encode(to_message(knowledge))
    return data + struct.pack(">I", crc32(data))


def load_knowledge(path: str) -> Knowledge:
    """Read a node's file from `backbone provision`. Raises ValueError if it is anything else.

    Call it before a common start, since it also works out the schedule of `lean`.
    """
    with open(path, "rb") as file:
        data = file.read(4)
        if len(data) < 4 or data[:3] != _MARK:
            raise ValueError(f"{path} is not a node's file from `backbone provision`")
        if data[3] not in (_OWN_LABEL, _HARDWARE_LABEL):
            raise ValueError(f"{path} has format {data[3]}, which needs a newer release")
        # In chunks, because MicroPython allocates all that a read asks for.
        while len(data) <= _LIMIT_BYTES and (chunk := file.read(max(_CHUNK_BYTES, len(data)))):
            data += chunk
    if data[-4:] != struct.pack(">I", crc32(data[:-4])):
        raise ValueError(f"{path} is damaged or cut short: copy it again, as a binary file")
    knowledge = from_message(codec.decode(core.Knowledge, data[4:-4]))
    if data[3] == _HARDWARE_LABEL:
        knowledge.label = _hardware_label(path)
    name = PROTOCOL.read(knowledge)
    if name == "lean" or (":" in name and "backbone_node.firmware.lean" in sys.modules):
        from ..firmware.lean.schedule import schedule_for

        if knowledge.n:  # it takes an ESP32 a second or two, and is then kept
            schedule_for(knowledge)
    return knowledge


def _hardware_label(path: str) -> int:
    """An id that fits a label is kept as it is, so that no two boards can get the same."""
    try:
        unique_id = __import__("machine").unique_id()
    except (AttributeError, ImportError):
        raise ValueError(f"{path} needs machine.unique_id(): provision with --nodes instead")
    if len(unique_id) > 8:
        from hashlib import sha256

        unique_id = sha256(unique_id).digest()[:8]
    return int.from_bytes(unique_id, "big")
