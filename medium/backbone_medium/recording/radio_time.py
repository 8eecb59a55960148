"""How long each node's radio sends, listens and sleeps."""

from typing import NamedTuple

import numpy as np

from backbone_medium.arrays import Floats, Ints, offsets, where
from backbone_medium.rounds.listening import Listening
from backbone_medium.rounds.steps import Opened, Step

# 802.15.4 at 250 kbit/s. The ideal radio has no bit rate of its own, and borrows this one.
_BYTE_S = 32e-6
_HEADER_BYTES = 6
_GUARD_S = 2.2e-3  # how long TSCH waits for a frame, which on average begins half-way through


def airtime_s(payload_bytes: int) -> float:
    return (_HEADER_BYTES + payload_bytes) * _BYTE_S


class RadioTimes(NamedTuple):
    """Each has a value for every node."""

    sending_s: Floats
    listening_s: Floats
    sleeping_s: Floats

    @property
    def on_s(self) -> Floats:
        return self.sending_s + self.listening_s

    def since(self, earlier: "RadioTimes") -> "RadioTimes":
        return RadioTimes(*(now - then for now, then in zip(self, earlier, strict=True)))


class RadioMeter:
    """Counts whole rounds and bytes, so that the sums do not depend on how windows are cut.

    Its answers reach to the last step that it was shown. `Session.flush` brings it up to date.
    """

    def __init__(self, nodes: int) -> None:
        def zeros() -> Ints:
            return np.zeros(nodes, np.int64)

        self.longest_payload_bytes = 0
        self._now = 0
        self._listening = Listening(nodes)
        self._awake_rounds = zeros()  # to the end of the open windows, less those with a send
        self._sent_frames, self._sent_bytes = zeros(), zeros()
        self._chosen_rounds = zeros()
        self._chosen_frames, self._chosen_bytes = zeros(), zeros()  # that arrived in those
        self._is_on = np.ones(nodes, np.bool_)
        self._on_rounds = zeros()  # of a node that is on: less the present round

    def record(self, step: Step) -> None:
        self._now = step.end
        self._count_awake(step.opened, 1)
        self._count_awake(self._listening.update(step.opened, step.chosen), -1)
        if step.frames.payloads:
            self._count_sent(step)
        if len(step.chosen.nodes):
            self._count_chosen(step)
        for round, node, on in step.switches:
            if on != self._is_on[node]:
                self._is_on[node] = on
                self._on_rounds[node] += -round if on else round

    def rounds_on(self) -> Ints:
        """The rounds in which each node sent or listened, for however short a time."""
        return self._listened_rounds() + self._chosen_rounds + self._sent_frames

    def rounds_off(self) -> Ints:
        """The rounds in which each node had no power."""
        return ~self._is_on * self._now - self._on_rounds

    def times(self, round_s: float) -> RadioTimes:
        """A node that is off does not even sleep. One that has finished does."""
        sending_s = self._sent_bytes.astype(np.float64) * _BYTE_S
        guards = self._chosen_rounds - self._chosen_frames / 2
        listening_s = self._listened_rounds() * round_s + guards * min(_GUARD_S, round_s)
        listening_s += self._chosen_bytes * _BYTE_S
        on_s = (self._now - self.rounds_off()) * round_s
        # Frames that overrun their rounds may leave less than no time.
        return RadioTimes(sending_s, listening_s, np.maximum(on_s - listening_s - sending_s, 0))

    def _listened_rounds(self) -> Ints:
        unplayed: Ints = np.maximum(self._listening.untils - self._now, 0)
        unplayed[self._listening.asleep] = 0
        return self._awake_rounds - unplayed

    def _count_awake(self, windows: Opened, sign: int) -> None:
        rounds = np.maximum(windows.untils - windows.starts, 0) * ~windows.asleep
        np.add.at(self._awake_rounds, windows.nodes, sign * rounds)

    def _count_sent(self, step: Step) -> None:
        senders, repeats, sizes = step.frames.senders, step.frames.repeats, step.traffic.lengths
        np.add.at(self._sent_frames, senders, repeats)
        np.add.at(self._sent_bytes, senders, repeats * (sizes + _HEADER_BYTES))
        is_awake = self._listening.is_awake(step.frames.rounds[offsets(repeats)], senders)
        np.subtract.at(self._awake_rounds, senders, repeats * is_awake)
        self.longest_payload_bytes = max(self.longest_payload_bytes, int(sizes.max()))

    def _count_chosen(self, step: Step) -> None:
        traffic = step.traffic
        np.add.at(self._chosen_rounds, step.chosen.nodes, 1)
        asleep = where(~self._listening.is_awake(traffic.rounds[step.arrived], step.receivers))
        sizes = traffic.lengths[traffic.frames[step.arrived[asleep]]]
        np.add.at(self._chosen_frames, step.receivers[asleep], 1)
        np.add.at(self._chosen_bytes, step.receivers[asleep], sizes + _HEADER_BYTES)
