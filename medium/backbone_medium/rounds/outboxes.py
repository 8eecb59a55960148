"""The sends that wait to be played round by round."""

from collections.abc import Iterable

import numpy as np

from backbone_medium.phy.traffic import Frames
from backbone_medium.rounds.agenda import Agenda


class Outboxes:
    """`first` is the earliest round with a send, or NEVER."""

    def __init__(self, size: int) -> None:
        self._payloads: list[dict[int, bytes]] = [{} for _ in range(size)]  # by node and round
        self._senders = Agenda()
        self.first = self._senders.first

    def add(self, sends: Iterable[tuple[int, int, bytes]]) -> None:
        for round, sender, payload in sends:
            self._payloads[sender][round] = payload
            self._senders.add(round, sender)
        self.first = self._senders.first

    def replace(self, sender: int, by_round: dict[int, bytes]) -> None:
        for round in self._payloads[sender]:
            if round not in by_round:
                self._senders.remove(round, sender)
        for round in by_round:
            self._senders.add(round, sender)
        self._payloads[sender] = by_round
        self.first = self._senders.first

    def pop(self) -> tuple[list[int], list[bytes]]:
        """The senders of round `first`, in ascending order, and their payloads."""
        senders, payloads = sorted(self._senders.pop()), []
        for sender in senders:
            payloads.append(self._payloads[sender].pop(self.first))
        self.first = self._senders.first
        return senders, payloads

    def take_frames(self, end: int) -> Frames:
        """Remove all before round `end`, each as a frame of its own."""
        rounds: list[int] = []
        senders: list[int] = []
        payloads: list[bytes] = []
        while (round := self.first) < end:
            some_senders, some_payloads = self.pop()
            rounds += [round] * len(some_senders)
            senders += some_senders
            payloads += some_payloads
        return Frames(np.array(senders), payloads, np.ones(len(rounds), np.int64), np.array(rounds))
