"""A fingerprint of everything that went on the air."""

from collections.abc import Sequence
from hashlib import sha256

import numpy as np

from backbone_medium.phy.traffic import Traffic
from backbone_medium.rounds.steps import Step

_RECORDS_AT_ONCE = 1 << 16


class Digest:
    """SHA-256 over one 24-byte record a transmission, by round and then index in the deployment:
    the round and the sender's label as little-endian uint64, and the first 8 bytes of the
    payload's SHA-256. How the rounds were cut into windows leaves no mark on it.
    """

    def __init__(self, labels: Sequence[int]) -> None:
        self._labels = np.array(labels, np.uint64)
        self._hash = sha256()

    def record(self, step: Step) -> None:
        self.update(step.traffic)

    def update(self, traffic: Traffic) -> None:
        if not len(traffic):
            return
        frame_labels = self._labels[traffic.frame_senders]
        for begin in range(0, len(traffic), _RECORDS_AT_ONCE):
            part = slice(begin, begin + _RECORDS_AT_ONCE)
            frames = traffic.frames[part]
            records = np.empty((len(frames), 3), "<u8")
            records[:, 0] = traffic.rounds[part]
            records[:, 1] = frame_labels[frames]
            records[:, 2] = traffic.marks[frames]
            self._hash.update(records.data)

    def hex(self) -> str:
        return self._hash.hexdigest()
