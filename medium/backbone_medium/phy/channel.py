"""Which transmissions arrive where: a radio's answers for all listeners, less injected loss."""

import math
from itertools import chain

import numpy as np

from backbone_medium.arrays import (
    Bools,
    Ints,
    offsets,
    portions,
    ranges,
    run_starts,
    spread,
    stable_order,
    where,
)
from backbone_medium.phy.faults import Faults
from backbone_medium.phy.radio import Audiences, Listeners, RadioModel
from backbone_medium.phy.traffic import Traffic

_LINKS_AT_ONCE = 1 << 20
_TRIES_AT_ONCE = 1 << 15
_FEW_TRIES = 300  # a pass costs as much as so many tries, however few it makes
_WEAKEST_DBM = -199  # that the link can carry
_WEAKEST_MW = 10 ** (_WEAKEST_DBM / 10)


class Channel:
    def __init__(self, radio: RadioModel, faults: Faults) -> None:
        self.network = radio.network
        self.has_signals = radio.has_signals
        self._radio = radio
        self._faults = faults

    def signal_dbm(self, when: int, sender: int, receiver: int) -> int | None:
        """What the receiver is told of a frame's power."""
        if not self.has_signals:
            return None
        power_mw = self._radio.signal_mw(when, sender, receiver)
        return round(10 * math.log10(power_mw)) if power_mw > _WEAKEST_MW else _WEAKEST_DBM

    def audiences(
        self, round: int, senders: list[int], payloads: list[bytes], listeners: Listeners
    ) -> Audiences:
        """Who receives each frame of one round. The senders ascend, and so does each answer."""
        audiences = self._radio.audiences(round, senders, payloads, listeners)
        if audiences is not None:
            return self._faults.spared(round, audiences) if self._faults.loss else audiences
        sent = np.arange(len(senders))
        traffic = Traffic(np.full(len(senders), round), sent, np.array(senders), payloads)
        listening, neighbours = np.zeros(self.network.size, np.bool_), self.network.neighbour_lists
        listening[listeners(round, [*chain.from_iterable(neighbours[v] for v in senders)])] = True
        sent, receivers = self.receptions(traffic, listening, sent)
        audiences = [[] for _ in senders]
        for index, receiver in zip(sent.tolist(), receivers.tolist(), strict=True):
            audiences[index].append(receiver)
        return audiences

    def receptions(self, traffic: Traffic, listening: Bools, chosen: Ints) -> tuple[Ints, Ints]:
        """Every arrival of the `chosen` transmissions, in their order: which one, and at whom."""
        sent, links = self._all_arrivals(traffic, listening, chosen)
        return sent, self.network.link_receivers[links]

    def first_arrivals(self, traffic: Traffic, listening: Bools) -> tuple[Ints, Ints]:
        """Each frame's first arrival at each listener, in round order: the transmission and link.

        A frame is repeated up to thousands of times and nearly always arrives at one of the first
        tries. Later ones are looked at only as interference.
        """
        if len(traffic) == len(traffic.payloads):
            return self._all_arrivals(traffic, listening, np.arange(len(traffic)))
        by_frame = stable_order(traffic.frames)
        repeats = np.bincount(traffic.frames)
        firsts = offsets(repeats)
        found = []
        for part in portions(self.network.degrees[traffic.frame_senders], _LINKS_AT_ONCE):
            frames, senders = np.arange(part.start, part.stop), traffic.frame_senders[part]
            frames, links = self._links_to_listeners(frames, senders, listening)
            found += self._try_in_turn(traffic, by_frame, firsts[frames], repeats[frames], links)
        sent, links = _joined(found)
        order = stable_order(sent * self.network.size + self.network.link_receivers[links])
        return sent[order], links[order]

    def _all_arrivals(self, traffic: Traffic, listening: Bools, chosen: Ints) -> tuple[Ints, Ints]:
        found = []
        senders = traffic.senders[chosen]
        for part in portions(self.network.degrees[senders], _TRIES_AT_ONCE):
            sent, links = self._links_to_listeners(chosen[part], senders[part], listening)
            arrived = where(self._arrives(traffic, sent, links))
            found.append((sent[arrived], links[arrived]))
        return _joined(found)

    def _try_in_turn(
        self, traffic: Traffic, by_frame: Ints, tries: Ints, left: Ints, links: Ints
    ) -> list[tuple[Ints, Ints]]:
        found = []
        made = 0
        while len(links):
            # A link that keeps failing takes many tries at once, or it would cost a pass for each.
            width = max(1, _FEW_TRIES // len(links), min(made // 2, _LINKS_AT_ONCE // len(links)))
            owners, indices = spread(tries, np.minimum(left, width))
            sent = by_frame[indices]
            arrived = where(self._arrives(traffic, sent, links[owners]))
            arrived = arrived[run_starts(owners[arrived])]
            served = owners[arrived]
            found.append((sent[arrived], links[served]))
            left[served] = 0
            waiting = where(left > width)
            tries, left, links = tries[waiting] + width, left[waiting] - width, links[waiting]
            made += width
        return found

    def _links_to_listeners(self, tags: Ints, senders: Ints, listening: Bools) -> tuple[Ints, Ints]:
        """Each link with its sender's tag."""
        network = self.network
        degrees = network.degrees[senders]
        tags, links = tags.repeat(degrees), ranges(network.first_link[senders], degrees)
        if listening.all():
            return tags, links
        awake = where(listening[network.link_receivers[links]])
        return tags[awake], links[awake]

    def _arrives(self, traffic: Traffic, sent: Ints, links: Ints) -> Bools:
        if len(sent) <= 2 * _TRIES_AT_ONCE and (sent[:-1] <= sent[1:]).all():
            return self._decide(traffic, sent, links)
        arrives = np.empty(len(sent), np.bool_)
        order = stable_order(sent)
        for begin in range(0, len(sent), _TRIES_AT_ONCE):
            part = order[begin : begin + _TRIES_AT_ONCE]
            arrives[part] = self._decide(traffic, sent[part], links[part])
        return arrives

    def _decide(self, traffic: Traffic, sent: Ints, links: Ints) -> Bools:
        arrives = self._radio.arrives(traffic, sent, links)
        if self._faults.loss:
            arrives &= ~self._faults.lost(traffic.rounds[sent], self.network.link_receivers[links])
        return arrives


def _joined(found: list[tuple[Ints, Ints]]) -> tuple[Ints, Ints]:
    if len(found) == 1:
        return found[0]
    nothing = np.zeros(0, np.int64)
    sent, links = map(np.concatenate, zip((nothing, nothing), *found, strict=True))
    return sent, links
