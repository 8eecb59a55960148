"""The file that gives a board its knowledge: a mark, link.proto's Knowledge, and a CRC-32."""

import struct
from binascii import crc32

from ..firmware import codec
from ..firmware.knowledge import Knowledge, from_message, to_message
from ..firmware.messages import core

_MARK = b"SBK"
_FORMAT = 1
_LIMIT_BYTES = 4 << 20
_CHUNK_BYTES = 512


def knowledge_file(knowledge: Knowledge) -> bytes:
    data = _MARK + bytes([_FORMAT]) + codec.encode(to_message(knowledge))
    return data + struct.pack(">I", crc32(data))


def load_knowledge(path: str) -> Knowledge:
    """Read a node's file from `backbone provision`. Raises ValueError if it is anything else."""
    with open(path, "rb") as file:
        data = file.read(4)
        if len(data) < 4 or data[:3] != _MARK:
            raise ValueError(f"{path} is not a node's file from `backbone provision`")
        if data[3] != _FORMAT:
            raise ValueError(f"{path} has format {data[3]}, which needs a newer release")
        # In chunks, because MicroPython allocates all that a read asks for.
        while len(data) <= _LIMIT_BYTES and (chunk := file.read(max(_CHUNK_BYTES, len(data)))):
            data += chunk
    if data[-4:] != struct.pack(">I", crc32(data[:-4])):
        raise ValueError(f"{path} is damaged or cut short: copy it again, as a binary file")
    return from_message(codec.decode(core.Knowledge, data[4:-4]))
