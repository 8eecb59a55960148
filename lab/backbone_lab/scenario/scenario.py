"""The world of a run: its nodes, radio and faults, under one set of options."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from backbone_lab import protocols
from backbone_lab.checks.grades import Grades
from backbone_lab.checks.history.topology import Changes
from backbone_lab.deployments import Deployment
from backbone_lab.deployments.data import read_data
from backbone_lab.errors import InputError
from backbone_lab.options.settings import Settings
from backbone_lab.scenario.faults import faults_of
from backbone_lab.scenario.power import Power
from backbone_lab.scenario.radio import in_rounds, radio_for
from backbone_lab.scenario.reach import with_frame_limit, with_range
from backbone_lab.scenario.source import read_deployment
from backbone_medium.arrays import Floats
from backbone_medium.errors import TooDenseError
from backbone_medium.phy.faults import Faults
from backbone_medium.phy.network import Network
from backbone_medium.phy.radio import RadioModel
from backbone_medium.rounds.clock import ROUND_LIMIT


@dataclass(frozen=True, eq=False)
class Scenario:
    deployment: Deployment
    settings: Settings
    range: float | None
    """None for measured links."""
    radio: RadioModel
    faults: Faults
    power: Power

    @classmethod
    def of(cls, deployment: Deployment, settings: Settings) -> "Scenario":
        given, settings = settings, protocols.with_one_service(settings)
        if len(set(given.services)) > len(set(settings.services)):
            note = f"{settings.protocol} runs one service, so only --then {settings.then} counts"
            deployment = replace(deployment, notes=(*deployment.notes, note))
        protocols.check_options(settings)
        deployment, settings = _with_data(deployment, settings)
        deployment = with_range(deployment, settings)
        settings = with_frame_limit(settings)
        power = Power(settings, deployment)
        faults = faults_of(settings, deployment, power)
        radio = radio_for(deployment, settings, faults)
        return cls(deployment, settings, deployment.range, radio, faults, power)

    @classmethod
    def load(cls, source: object, settings: Settings) -> "Scenario":
        return cls.of(read_deployment(source, settings), settings)

    def under(self, settings: Settings) -> "Scenario":
        """With another protocol, on links that need not be graded again."""
        other = replace(self, settings=protocols.with_one_service(settings))
        vars(other)["grades"] = self.grades
        return other

    @property
    def network(self) -> Network:
        """The neighbours, whose links are good at the start. `grades.links` has every link."""
        return self.grades.good

    @cached_property
    def grades(self) -> Grades:
        """At the start."""
        return self._graded(0)

    def grades_after(self, rounds: int) -> Grades:
        """In the last of so many rounds."""
        return self.grades if self.first_change_s is None else self._graded(max(rounds - 1, 0))

    @cached_property
    def first_change_s(self) -> float | None:
        """When a link first gets a new value, or a node first sets out. None if that is never."""
        firsts_s, _ = self._changes_s()
        return float(firsts_s.min()) if len(firsts_s) else None

    @cached_property
    def changes(self) -> Changes:
        rounds = np.ceil(in_rounds(np.array(self._changes_s()), self.settings))
        firsts, lasts = np.unique(rounds.clip(0, ROUND_LIMIT).astype(np.int64), axis=1)
        return Changes(firsts, lasts)

    def _changes_s(self) -> tuple[Floats, Floats]:
        """When each begins and ends. A link gets its new value at once, and a walk takes time."""
        links, moves, times_s = self.deployment.links, self.deployment.moves, np.zeros(0)
        if links is not None and (history := links.history):
            times_s = history.times_s[1:][np.diff(history.links) == 0]
        elif moves:
            is_move = (np.diff(moves.nodes) == 0) & np.diff(moves.positions, axis=0).any(axis=1)
            return moves.times_s[:-1][is_move], moves.times_s[1:][is_move]
        return times_s, times_s

    def _graded(self, round: int) -> Grades:
        try:
            return Grades(self.radio, round, self.settings.good, self.settings.usable)
        except TooDenseError as error:
            raise InputError(f"{error}: choose a shorter --range") from None

    @cached_property
    def dimensions(self) -> int:
        """Nodes all at one height lie in a plane, whose packing bounds are tighter."""
        if self.deployment.links is not None:
            return 2  # positions then only draw the map
        return 3 if np.count_nonzero(np.ptp(self.deployment.positions, axis=0)) == 3 else 2


def _with_data(deployment: Deployment, settings: Settings) -> tuple[Deployment, Settings]:
    """The rows of `--data` become values, so that a run folder needs no other file."""
    if settings.data is None:
        return deployment, settings
    [service] = protocols.services_around(settings)[1]
    rows, notes = read_data(Path(settings.data), deployment, settings, service.takes_numbers)
    values = tuple(f"{node_id}={text}" for node_id, text in rows)
    return (
        replace(deployment, notes=(*deployment.notes, *notes)),
        replace(settings, data=None, data_column=None, value=values),
    )
