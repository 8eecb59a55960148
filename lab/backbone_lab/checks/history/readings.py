"""Match each reading that the sink delivers with one that a node took."""

from collections import Counter
from dataclasses import dataclass, field

from backbone_lab.checks.history.claims import Air, Sequences
from backbone_lab.checks.history.state import State
from backbone_lab.checks.history.terms import Terms
from backbone_lab.results.history import Readings

IN_FLIGHT_ROUNDS = 3000
AWAITED_LIMIT = 1000  # of one node's readings. Beyond it the oldest is given up.


@dataclass(slots=True)
class _Reading:
    sequence: int
    round: int
    fate: str  # the field of `Readings` that counts it, if it never arrives


@dataclass
class _Source:
    awaited: list[_Reading] = field(default_factory=list)
    used: Sequences = field(default_factory=Sequences)
    given_up: Sequences = field(default_factory=Sequences)
    last_taken: int = -1
    first_delivery: int | None = None  # in rounds since its latest boot


class ReadingLedger:
    """Without `air`, the nodes' claims are not held against frames."""

    def __init__(self, terms: Terms, state: State, air: Air | None) -> None:
        self._terms, self._state, self._air = terms, state, air
        self._sources: dict[int, _Source] = {}
        self._counts: Counter[str] = Counter()
        self._delays: Counter[int] = Counter()  # in rounds, to three digits
        self._worst_rejoin: int | None = None

    def taken(self, round: int, node: int, sequence: int) -> None:
        if node not in self._sources:
            self._sources[node] = _Source()
        source, sink = self._sources[node], self._terms.sink
        is_cut_off = sink is not None and not self._state.joined_to(sink)[node]
        source.awaited.append(_Reading(sequence, round, "cut_off" if is_cut_off else "lost"))
        is_sink_new = sink is not None and source.last_taken < self._state.booted[sink]
        source.used.add(sequence, round, begins_run=is_sink_new)
        source.last_taken = round
        self._counts["taken"] += 1
        if len(source.awaited) > AWAITED_LIMIT:
            oldest = source.awaited.pop(0)
            source.given_up.add(oldest.sequence, round)
            self._counts[oldest.fate] += 1

    def delivered(self, round: int, sink: int, node: int | None, sequence: int | None) -> None:
        """`node` or `sequence` is None if the sink named none that makes sense."""
        is_at_sink = self._terms.sink in (None, sink)
        if node is None or sequence is None or node not in self._sources or not is_at_sink:
            self._counts["invented"] += 1
            return
        source = self._sources[node]
        if reading := self._claim(source, sequence, round):
            self._arrived(round, sink, node, reading)
        elif source.given_up.run_began(sequence) is not None:
            pass  # it has been counted as lost
        elif (began := source.used.run_began(sequence)) is None:
            self._counts["invented"] += 1
        else:
            self._counts["twice"] += 1
            self._counts["twice_after_reboot"] += began < self._state.booted[sink]

    def switch(self, round: int, node: int, is_on: bool) -> None:
        if source := self._sources.get(node):
            if is_on:
                source.first_delivery = None
            else:
                _excuse_newest(source, round, "died_with_node")

    def finish(self, end: int) -> Readings | None:
        counts, seconds = self._counts, self._terms.seconds
        if not counts:
            return None
        for source in self._sources.values():
            _excuse_newest(source, end, "in_flight")
            counts.update(reading.fate for reading in source.awaited)
        counts["uncarried"] = self._air.uncarried("reading") if self._air else 0
        owed = counts["delivered"] + counts["lost"]
        names = ("taken", "delivered", "lost", "in_flight", "cut_off", "died_with_node")
        faults = ("twice", "twice_after_reboot", "invented", "uncarried")
        return Readings(
            **{name: counts[name] for name in (*names, *faults)},
            share=counts["delivered"] / owed if owed else None,
            median_delay_s=seconds(_median(self._delays)) if self._delays else None,
            worst_delay_s=seconds(max(self._delays)) if self._delays else None,
            first_delivery_s={
                self._terms.ids[node]: None if (r := each.first_delivery) is None else seconds(r)
                for node, each in sorted(self._sources.items())
            },
            worst_rejoin_s=None if self._worst_rejoin is None else seconds(self._worst_rejoin),
        )

    def _claim(self, source: _Source, sequence: int, round: int) -> _Reading | None:
        """A number that is used again stands for the newer reading, or for one still in flight."""
        began = source.used.run_began(sequence) or 0
        for index in reversed(range(len(source.awaited))):
            reading = source.awaited[index]
            is_current = reading.round >= min(began, round - IN_FLIGHT_ROUNDS)
            if reading.sequence == sequence and is_current:
                return source.awaited.pop(index)
        return None

    def _arrived(self, round: int, sink: int, node: int, reading: _Reading) -> None:
        self._counts["delivered"] += 1
        if self._air:
            self._air.claim("reading", node, sink, reading.round, round)
        self._delays[int(float(f"{round - reading.round:.3g}"))] += 1
        source, booted = self._sources[node], self._state.booted[node]
        if source.first_delivery is None and reading.round >= booted:
            source.first_delivery = round - booted
            if booted > self._terms.powered_round:
                self._worst_rejoin = max(self._worst_rejoin or 0, round - booted)


def _excuse_newest(source: _Source, round: int, excuse: str) -> None:
    for reading in source.awaited:
        if reading.fate == "lost" and round - reading.round < IN_FLIGHT_ROUNDS:
            reading.fate = excuse


def _median(counts: Counter[int]) -> int:
    """The upper one, of an even number."""
    left = counts.total() // 2
    for value in sorted(counts):
        left -= counts[value]
        if left < 0:
            break
    return value
