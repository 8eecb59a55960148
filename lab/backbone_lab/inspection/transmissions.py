"""List a run's transmissions, each with everyone who received it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from backbone_lab.errors import InputError
from backbone_lab.inspection import payloads
from backbone_lab.inspection.playback import Playback, Segment
from backbone_lab.inspection.recording import Recording
from backbone_lab.results.rounds import ALL_ROUNDS
from backbone_medium.arrays import Bools, Ints, portions
from backbone_medium.phy.channel import Channel
from backbone_medium.recording.trace_reader import column

_LINKS_AT_ONCE = 1 << 16


class Transmission(NamedTuple):
    """Nodes appear by their indices in the deployment."""

    round: int
    sender: int
    payload: bytes
    receivers: list[int]


@dataclass(frozen=True)
class Selection:
    """A transmission must meet every condition. An empty one holds for all."""

    rounds: range = ALL_ROUNDS
    senders: tuple[int, ...] = ()
    receivers: tuple[int, ...] = ()
    kinds: tuple[str, ...] = ()
    only_news: bool = False
    """Only those that bring a listener a frame that its open window has not yet heard."""

    def __post_init__(self) -> None:
        if unknown := set(self.kinds).difference(payloads.kinds()):
            known = ", ".join(payloads.kinds())
            raise InputError(f"--kind must be one of {known}, not {min(unknown)!r}")


class Transmissions:
    """The trace holds only first arrivals, so the medium's channel works out all of them anew."""

    def __init__(self, recording: Recording, selection: Selection) -> None:
        senders = selection.senders
        only_sender = senders[0] if len(senders) == 1 else None
        self.playback = Playback(recording, selection.rounds, only_sender)
        self._selection = selection
        self._network = network = recording.scenario.grades.links
        self._channel = Channel(recording.scenario.radio, recording.scenario.faults)
        self._may_send = _mask(network.size, senders)
        if selection.receivers:
            near = network.link_senders[np.isin(network.link_receivers, selection.receivers)]
            self._may_send &= np.isin(np.arange(network.size), near)
        self._heard: dict[int, tuple[int, set[tuple[int, bytes]]]] = {}

    def __iter__(self) -> Iterator[Transmission]:
        wanted = set(self._selection.receivers)
        for segment in self.playback:
            if len(segment.traffic):
                chosen = self._choose(segment)
                for each in self._among(segment, chosen):
                    if not wanted or not wanted.isdisjoint(each.receivers):
                        yield each

    def _among(self, segment: Segment, chosen: Ints) -> Iterator[Transmission]:
        """The `chosen` indices of the segment's traffic, which must ascend."""
        traffic = segment.traffic
        costs = self._network.degrees[traffic.senders[chosen]] + 1
        for part in (chosen[each] for each in portions(costs, _LINKS_AT_ONCE)):
            sent, receivers = segment.receptions(self._channel, part)
            bounds = pairwise([*np.searchsorted(sent, part).tolist(), len(sent)])
            heard_by = receivers.tolist()
            columns = (traffic.rounds[part], traffic.senders[part], traffic.frames[part])
            rows = zip(*(values.tolist() for values in columns), bounds, strict=True)
            for round, sender, frame, (begin, end) in rows:
                yield Transmission(round, sender, traffic.payloads[frame], heard_by[begin:end])

    def _choose(self, segment: Segment) -> Ints:
        traffic, kinds = segment.traffic, self._selection.kinds
        frames = self._may_send[traffic.frame_senders]
        if kinds:
            frames &= np.array([_kind(payload) in kinds for payload in traffic.payloads])
        chosen = np.flatnonzero(frames[traffic.frames])
        return self._news(segment, chosen) if self._selection.only_news else chosen

    def _news(self, segment: Segment, chosen: Ints) -> Ints:
        """The trace has each step's first arrivals, but a window may last for many steps."""
        traffic, arrivals, wanted = (
            segment.traffic,
            segment.step.arrivals,
            self._selection.receivers,
        )
        rounds = segment.step.start + column(arrivals.offsets)
        whole = len(rounds) == len(arrivals.senders) == len(arrivals.receivers)
        if not whole or max(arrivals.receivers, default=0) >= self._network.size:
            raise InputError(f"the trace is damaged at round {segment.step.start}")
        chosen = chosen[np.isin(traffic.rounds[chosen], rounds)]
        keys = zip(traffic.rounds[chosen].tolist(), traffic.senders[chosen].tolist(), strict=True)
        index_of = dict(zip(keys, chosen.tolist(), strict=True))
        news = set()
        untils, _ = segment.listening.windows_at(rounds, column(arrivals.receivers))
        for round, sender, receiver, until in zip(
            rounds.tolist(), arrivals.senders, arrivals.receivers, untils.tolist(), strict=True
        ):
            index = index_of.get((round, sender))
            if index is not None and (not wanted or receiver in wanted):
                heard = self._heard_in_window(receiver, until)
                frame = (sender, traffic.payloads[traffic.frames[index]])
                if frame not in heard:
                    heard.add(frame)
                    news.add(index)
        return np.array(sorted(news), np.int64)

    def _heard_in_window(self, node: int, until: int) -> set[tuple[int, bytes]]:
        if node not in self._heard or self._heard[node][0] != until:
            self._heard[node] = (until, set())
        return self._heard[node][1]


def _mask(size: int, nodes: tuple[int, ...]) -> Bools:
    return np.isin(np.arange(size), nodes) if nodes else np.ones(size, np.bool_)


@lru_cache(1 << 12)
def _kind(payload: bytes) -> str:
    return payloads.decode(payload).kind
