"""Virtual boards that share a start, as a wire gives it, and keep a log of their frames."""

import hashlib
import struct
from random import Random

from backbone_lab.boards.air import Air
from backbone_lab.boards.hardware import PERFECT
from backbone_lab.options.settings import Settings
from backbone_lab.scenario.scenario import Scenario

AIRTIME_US = 4_256


class Wired(Air):
    def __init__(self, deployment, skew_us=0, late_us=0, **hardware):
        hardware = {"wake_late_us": late_us, "detects_frames": False, **hardware}
        every_frame_alike = PERFECT._replace(frame_us=lambda _: AIRTIME_US, **hardware)
        super().__init__(Scenario.of(deployment, Settings()), every_frame_alike)
        self.labels, self.skew_us, self.sent = deployment.labels, skew_us, []
        self.on_frame.append(self.sent.append)

    def results(self, mains):
        """Runs one `main(port)` on each of the first boards."""
        mains = list(mains)
        with self:
            for node, main in enumerate(mains):
                self.boards[node].switch_on(Random(node).uniform(0, self.skew_us), main)
            self.run()
        return [board.result for board in self.boards[: len(mains)]]

    def digest(self, slots):
        """As docs/wire.md defines it."""
        rounds = [(slots.round_at(int(time)), node, data) for time, _, node, data in self.sent]
        records = [
            struct.pack("<qQ", r, self.labels[node]) + hashlib.sha256(data).digest()[:8]
            for r, node, data in sorted(rounds)
        ]
        return hashlib.sha256(b"".join(records)).hexdigest()
