"""How far apart neighbours' slots are, measured from the frames on the air in true time."""

from collections import Counter

from backbone_lab.boards.physics import Transmission
from backbone_lab.scenario.plan import Plan
from backbone_node import Slots

_PHASE = slice(6, 8)  # of the timing header
_RECENT_SLOTS = 100


class SlotErrors:
    """Each frame is compared with the last second's frames from the sender's good neighbours.

    That takes in pairs that never listen to each other, and what they drift in between.
    """

    def __init__(self, plan: Plan, slots: Slots) -> None:
        network = plan.scenario.network
        self.counts: Counter[int] = Counter()  # by whole microseconds
        self._slot_us = slots.slot_us
        self._began_us = [-float("inf")] * network.size  # the slot of each node's last frame
        self._neighbours = network.neighbour_lists

    def record(self, frame: Transmission) -> None:
        slot_us, half_us = self._slot_us, self._slot_us / 2
        phase = int.from_bytes(frame.payload[_PHASE], "little") / (1 << 16)
        began_us = self._began_us[frame.sender] = frame.began_us - phase * slot_us
        for neighbour in self._neighbours[frame.sender]:
            if (apart_us := began_us - self._began_us[neighbour]) < _RECENT_SLOTS * slot_us:
                self.counts[int(abs((apart_us + half_us) % slot_us - half_us))] += 1

    def quantile_us(self, share: float) -> int:
        left = share * self.counts.total()
        for error_us in sorted(self.counts):
            left -= self.counts[error_us]
            if left <= 0:
                return error_us
        raise ValueError("no two neighbours have sent close together yet")
