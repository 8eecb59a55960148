"""Whether a frame arrives, by the medium's powers and receivers, when frames overlap in part."""

from itertools import pairwise
from random import Random
from typing import NamedTuple

import numpy as np

from backbone_lab.scenario.radio import receiver_for
from backbone_lab.scenario.scenario import Scenario
from backbone_medium.phy.draws import LogNormal
from backbone_medium.phy.receivers import dbm


class Transmission(NamedTuple):
    """Times are true microseconds."""

    began_us: float
    ended_us: float
    sender: int
    payload: bytes


class Physics:
    """The scenario's links as they are at its start. Powers are in units of the noise.

    As in the medium, a frame must be the strongest one on the air. Each stretch of it is decoded at
    the SINR that holds then.
    """

    def __init__(self, scenario: Scenario) -> None:
        nodes, nobody = range(len(scenario.deployment)), np.zeros(0, np.int64)
        self._budgets = {
            (sender, receiver): scenario.radio.budget(0, sender, receiver, nobody)
            for sender in nodes
            for receiver in nodes
            if sender != receiver
        }
        self.audiences = scenario.radio.network.neighbour_lists
        self._receiver = receiver_for(scenario.settings)
        self._fades = LogNormal(scenario.settings.fading).factor_list
        self._random = Random(f"physics {scenario.settings.seed}")

    def reception(
        self, frame: Transmission, rivals: list[Transmission], receiver: int
    ) -> tuple[bool, float | None]:
        """Whether it arrives at a node that listened throughout, and its signal in dBm."""
        budget = self._budgets[frame.sender, receiver]
        signal = self._power(frame.sender, receiver)
        if budget.delivery is None:
            arrives = signal >= budget.sensitivity and self._decodes(
                frame, signal, rivals, receiver
            )
        else:
            arrives = self._random.random() < budget.delivery
            arrives = arrives and (not rivals or self._decodes(frame, signal, rivals, receiver))
        return arrives, dbm(signal * budget.noise_mw) if budget.noise_mw else None

    def is_audible(self, sender: int, receiver: int) -> bool:
        """Whether the receiver could notice that a frame has begun."""
        return receiver in self.audiences[sender]

    def _power(self, sender: int, receiver: int) -> float:
        budget = self._budgets[sender, receiver]
        mean = budget.signal if budget.mean_signal is None else budget.mean_signal
        return mean * self._fades[int(self._random.random() * len(self._fades))]

    def _decodes(
        self, frame: Transmission, signal: float, rivals: list[Transmission], receiver: int
    ) -> bool:
        powers = [self._power(rival.sender, receiver) for rival in rivals]
        if signal >= self._receiver.sure_sinr * (1 + sum(powers)):
            return True
        if signal <= max(powers, default=0):
            return False
        began_us, ended_us = frame[:2]
        edges = {edge for rival in rivals for edge in rival[:2] if began_us < edge < ended_us}
        for begin, end in pairwise([began_us, *sorted(edges), ended_us]):
            overlaps = [rival.began_us < end and begin < rival.ended_us for rival in rivals]
            sinr = signal / (1 + sum(p for p, on in zip(powers, overlaps, strict=True) if on))
            length = max(1, round(len(frame.payload) * (end - begin) / (ended_us - began_us)))
            if not self._decodes_stretch(sinr, length):
                return False
        return True

    def _decodes_stretch(self, sinr: float, length: int) -> bool:
        if sinr < self._receiver.least_sinr:
            return False
        luck = self._random.random()
        if (decodes := self._receiver.decodes(sinr, length, luck)) is not None:
            return decodes
        return bool(luck < self._receiver.chance(np.array([sinr]), length)[0])
