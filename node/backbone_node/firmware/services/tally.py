"""What a node reports of a collection in place of its history. It does not grow with the turns."""

import struct
from hashlib import sha256

from .folding import Summary, merge_into
from .readings import as_json

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_CHECKSUMS = 1 << 30


class Tally:
    """Raw readings are counted and hashed by source. Folded ones are folded over all turns."""

    def __init__(self) -> None:
        self._sources: dict[int, tuple[int, int]] = {}
        self._totals: dict[int, Summary] = {}

    def add(self, source: int, turn: int, packed: "Any") -> None:
        data = struct.pack("<d", packed) if type(packed) is float else packed
        count, checksum = self._sources.get(source, (0, 0))
        checksum += struct.unpack_from("<I", sha256(struct.pack("<I", turn) + data).digest())[0]
        self._sources[source] = (count + 1, checksum % _CHECKSUMS)

    def add_folded(self, columns: "Any") -> None:
        for column, part in columns:
            merge_into(self._totals, column, part)

    def report(self) -> "dict[str, object]":
        sources = sorted(self._sources)
        return {
            "sources": sources,
            "counts": [self._sources[source][0] for source in sources],
            "checksums": [self._sources[source][1] for source in sources],
            "columns": [[at] + as_json(tuple(part)) for at, part in sorted(self._totals.items())],
        }
