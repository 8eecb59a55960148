"""Take the messages out of the payloads that an embedded run's radios have sealed."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from backbone_medium.arrays import Ints
from backbone_node.firmware import air

_PAYLOADS_KEPT_A_NODE = 4
_FEWEST_TO_CUT = 50  # payloads
_PLAIN_TAG = air.encode(0, b"")[0]


class Opener:
    def __init__(self, labels: Sequence[int]) -> None:
        self._decoded: dict[bytes, Any] = {}
        # After the sender's label come a tag and, for under 128 bytes, one byte of length.
        self._tag_offsets = np.array([len(air.encode(label, b"")) - 2 for label in labels])

    def messages(self, nodes: Ints, payloads: Sequence[bytes]) -> list[Any]:
        """The message in each payload, which came from the matching node."""
        if len(payloads) >= _FEWEST_TO_CUT and (plain := self._cut_out(nodes, payloads)):
            return plain
        decoded = self._decoded
        if len(decoded) > _PAYLOADS_KEPT_A_NODE * len(self._tag_offsets):
            decoded.clear()
        return [(decoded.get(p) or decoded.setdefault(p, air.decode(p)))[1] for p in payloads]

    def _cut_out(self, nodes: Ints, payloads: Sequence[bytes]) -> list[bytes] | None:
        """All at once, if they are plain bytes of one length, such as a sensor's readings."""
        at = self._tag_offsets[nodes]
        tag, size = payloads[0][at[0] : at[0] + 2]
        if tag != _PLAIN_TAG or not 0 < size < 128:
            return None
        joined, lengths = b"".join(payloads), np.fromiter(map(len, payloads), np.int64, len(at))
        starts = lengths.cumsum() - size
        if (lengths != at + 2 + size).any():
            return None
        if (np.frombuffer(joined, np.uint8)[starts - 2] != tag).any():
            return None
        from_each_byte = np.ndarray(len(joined) - size + 1, f"V{size}", joined, strides=1)
        plain: list[bytes] = from_each_byte[starts].tolist()
        return plain
