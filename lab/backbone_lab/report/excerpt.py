"""The rounds of one stage that the page replays: all its busy ones, or an even sample of them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from backbone_lab.inspection.playback import Segment
from backbone_lab.report.linked import Linked
from backbone_lab.scenario.scenario import Scenario
from backbone_medium.arrays import Bools, Ints, portions, ranges, run_starts, spread
from backbone_medium.phy.channel import Channel
from backbone_medium.phy.radio import INTERFERENCE, JAMMER, Attempts
from backbone_medium.phy.traffic import Traffic

_MARKS_AT_ONCE = 1 << 16
_ROUND_COST = 100  # in marks, so that a sparse stage does not fill the page with rounds


class Transmission(NamedTuple):
    sender: int
    message: Linked
    heard_by: list[int]


class BusyRound(NamedTuple):
    round: int
    transmissions: list[Transmission]
    jammed: list[int]
    """The listeners that hear nothing, although a frame would have arrived had it been alone."""


class Air:
    """Works out who hears and who is jammed, with the medium's own channel."""

    def __init__(self, scenario: Scenario, name_of: Callable[[bytes], Linked]) -> None:
        self.network = scenario.grades.links
        self._channel = Channel(scenario.radio, scenario.faults)
        self._radio = scenario.radio
        self._name_of = name_of

    def most_marks(self, transmissions: int) -> int:
        return transmissions * (_ROUND_COST + 1 + self.network.max_degree)

    def busy_rounds(self, segment: Segment, sent: Ints) -> list[BusyRound]:
        """`sent` are the indices in the segment of all the transmissions of some rounds."""
        traffic = segment.traffic
        arrived, receivers = segment.receptions(self._channel, sent)
        audiences = np.split(receivers, np.searchsorted(arrived, sent[1:]))
        rounds = {now: BusyRound(now, [], []) for now in traffic.rounds[sent].tolist()}
        for index, audience in zip(sent.tolist(), audiences, strict=True):
            name = self._name_of(traffic.payloads[traffic.frames[index]])
            each = Transmission(int(traffic.senders[index]), name, audience.tolist())
            rounds[int(traffic.rounds[index])].transmissions.append(each)
        for now, node in self._jammed(segment, sent, arrived, receivers):
            rounds[now].jammed.append(node)
        return list(rounds.values())

    def _jammed(
        self, segment: Segment, sent: Ints, arrived: Ints, receivers: Ints
    ) -> list[tuple[int, int]]:
        """Each round and node, in order."""
        traffic, network = segment.traffic, self.network
        senders, (round_keys, _) = traffic.senders[sent], traffic.round_spans
        owners, links = spread(network.first_link[senders], network.degrees[senders])
        tries, near = sent[owners], network.link_receivers[links]
        busy = round_keys[np.append(sent, arrived)] * network.size + np.append(senders, receivers)
        missed = segment.listening.at(traffic.rounds[tries], near)
        missed &= ~np.isin(round_keys[tries] * network.size + near, busy)
        tries = tries[missed]
        attempts = Attempts(traffic.rounds[tries], traffic.senders[tries], near[missed])
        jammed = ~self._fail_alone(traffic, attempts)
        rounds, nodes = attempts.rounds[jammed].tolist(), attempts.receivers[jammed].tolist()
        return sorted(set(zip(rounds, nodes, strict=True)))

    def _fail_alone(self, traffic: Traffic, attempts: Attempts) -> Bools:
        fail = np.zeros(len(attempts.rounds), np.bool_)
        if len(fail) and not self._radio.is_disk:
            for cause, stopped in self._radio.losses(traffic, attempts).items():
                if cause not in (INTERFERENCE, JAMMER):
                    fail |= stopped
        return fail


class Excerpt:
    """Keeps one busy round in `_stride`, and doubles that whenever they outgrow the budget.

    So it needs no count beforehand, which a killed run does not have. The budget is in marks:
    one for each transmitter and each of its neighbours.
    """

    def __init__(self, air: Air, budget: int) -> None:
        self.rounds: list[BusyRound] = []
        self.busy = 0
        self._stride = 1
        self._air = air
        self._budget = budget
        self._costs = np.zeros(0, np.int64)

    @property
    def cost(self) -> int:
        return int(self._costs.sum())

    def add(self, segment: Segment) -> None:
        traffic = segment.traffic
        if not len(traffic):
            return
        firsts = run_starts(traffic.rounds)
        marks = 1 + self._air.network.degrees[traffic.senders]
        costs = _ROUND_COST + np.add.reduceat(marks, firsts)
        while self._overflows(costs[self._next :: self._stride]):
            self._stride *= 2
            self.rounds, self._costs = self.rounds[::2], self._costs[::2]
        kept = slice(self._next, None, self._stride)
        firsts_kept, sizes_kept = firsts[kept], np.diff(firsts, append=len(traffic))[kept]
        for part in portions(costs[kept], _MARKS_AT_ONCE) if len(firsts_kept) else ():
            sent = ranges(firsts_kept[part], sizes_kept[part])
            self.rounds += self._air.busy_rounds(segment, sent)
        self._costs = np.append(self._costs, costs[self._next :: self._stride])
        self.busy += len(firsts)

    @property
    def _next(self) -> int:
        """How many busy rounds to pass over before the next one that is kept."""
        return -self.busy % self._stride

    def _overflows(self, costs: Ints) -> bool:
        several = len(self._costs) + len(costs) > 1
        return several and self.cost + int(costs.sum()) > self._budget
