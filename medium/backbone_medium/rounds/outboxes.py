"""The sends that wait to be played round by round."""

from collections.abc import Collection, Iterable

import numpy as np

from backbone_medium.phy.traffic import Frames
from backbone_medium.rounds.agenda import Agenda


class Outboxes(Agenda[bytes]):
    """The payload of each sender in each round."""

    def __init__(self, size: int) -> None:
        super().__init__()
        self._rounds_of: list[Collection[int]] = [()] * size  # as last given to `replace`

    def extend(self, sends: Iterable[tuple[int, int, bytes]]) -> None:
        """For windows that cannot end early."""
        for round, sender, payload in sends:
            self.add(round, sender, payload)

    def replace(self, sender: int, now: int, by_round: dict[int, bytes]) -> None:
        """In place of what is left of those that it was last given in this way."""
        for round, payload in by_round.items():
            self.add(round, sender, payload)
        for round in self._rounds_of[sender]:
            if round >= now and round not in by_round and sender in self.due.get(round, ()):
                self.remove(round, sender)
        self._rounds_of[sender] = by_round

    def cancel(self, sender: int) -> None:
        for round in [round for round, senders in self.due.items() if sender in senders]:
            self.remove(round, sender)

    def take_round(self) -> tuple[list[int], list[bytes]]:
        """The senders of round `first`, in ascending order, and their payloads."""
        payloads = self.pop()
        senders = sorted(payloads)
        return senders, [*map(payloads.__getitem__, senders)]

    def take_frames(self, end: int) -> Frames:
        """Remove all before round `end`, each as a frame of its own."""
        rounds: list[int] = []
        senders: list[int] = []
        payloads: list[bytes] = []
        while (round := self.first) < end:
            some_senders, some_payloads = self.take_round()
            rounds += [round] * len(some_senders)
            senders += some_senders
            payloads += some_payloads
        return Frames(np.array(senders), payloads, np.ones(len(rounds), np.int64), np.array(rounds))
