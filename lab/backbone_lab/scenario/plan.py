"""All that is settled before a run: what the nodes are told, and what that will cost."""

import math
from functools import cached_property

from backbone_lab import protocols
from backbone_lab.checks.links import OFF_THE_DISK, link_notes
from backbone_lab.deployments import connecting_range
from backbone_lab.options.timing import FOREVER
from backbone_lab.output.terminal import duration
from backbone_lab.protocols.info import Cost
from backbone_lab.results.result import Result
from backbone_lab.scenario.faults import idle_faults
from backbone_lab.scenario.idle import altered_settings, idle_radio_options, idle_settings
from backbone_lab.scenario.knowledge import KnowledgeOf
from backbone_lab.scenario.scenario import Scenario


class Plan:
    """`stages`, `rounds` and `payload_bytes` are None where a user's protocol leaves them open.

    `payload_bytes` is the longest payload that a node may need to send. `transmissions` is an
    estimate, good enough to refuse a run that would never end. `end_round` is where --duration
    stops the run, and None without one or with `is_forever`. If `is_endless`, nodes may die and
    rejoin. `needed_rounds` is how long a protocol that returns would take, if not cut short.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.knowledge = KnowledgeOf(scenario)
        self.protocol = protocol = protocols.protocol(scenario.settings.protocol)
        before, after = protocols.services_around(scenario.settings)
        self.services = before + after
        known, network = self.knowledge(0), scenario.network
        crowd = protocol.crowd(known)
        self._costs = costs = [each.cost(known, network.size, crowd) for each in self.services]

        self.is_endless = protocols.is_endless(scenario.settings)
        lasting = scenario.settings.duration or protocol.default_duration
        self.is_forever = lasting == FOREVER
        self.end_round = None
        if lasting and not self.is_forever:
            self.end_round = scenario.settings.rounds_in(lasting, "duration")

        self.stages = protocol.stages(known)
        self.rounds = None
        if self.stages is not None:
            early, late = costs[: len(before)], costs[len(before) :]
            self.stages = _stages_of(early) + self.stages + _stages_of(late)
            self.rounds = sum(rounds for _, rounds in self.stages) + scenario.power.last_boot
        self.needed_rounds = self.rounds
        if protocol.default_duration or self.is_cut_short:
            self.rounds = self.end_round

        own = protocol.payload_bytes(known)
        most = max([own or 0, *(cost.payload_bytes for cost in costs)])
        # A user's protocol may need more, so the services' need matters only if it is too much.
        is_known = own is not None or most > (scenario.settings.mtu or math.inf)
        self.payload_bytes = most if is_known else None

        self.transmissions = protocol.transmissions(known, network.degrees)
        self.transmissions += sum(cost.transmissions for cost in costs)
        if self.is_cut_short:
            self.transmissions = (
                self.transmissions * (self.rounds or 0) // (self.needed_rounds or 1)
            )
        self.guarantee = protocol.guarantee(known) + "".join(s.caveat for s in self.services)
        if protocol.needs_disk and not scenario.radio.is_disk:
            self.guarantee = "none on this radio"
        elif self.is_cut_short:
            self.guarantee = "none: --duration cuts it short"
        elif self.needed_rounds is not None and scenario.power.last_boot:
            self.guarantee = "none without a common start"
        elif scenario.first_change_s is not None and not self._unfollowed(self.rounds):
            self.guarantee = self.guarantee if self.is_endless else "none while the links change"

    @property
    def is_cut_short(self) -> bool:
        return self.end_round is not None and self.end_round < (self.needed_rounds or 0)

    @cached_property
    def idle(self) -> dict[str, str]:
        """A note for each option that has no effect."""
        faults = {} if self.rounds is None else self._idle_faults(self.rounds)
        return idle_settings(self.scenario) | idle_radio_options(self.scenario) | faults

    @cached_property
    def option_notes(self) -> tuple[str, ...]:
        """On the options that have no effect, or not the one that was asked for."""
        settings = self.scenario.settings
        notes = [note for cost in self._costs for note in cost.notes]
        if self.stages is None and not settings.crowd:
            notes = [f"unless the backbone states a lower crowd, {note}" for note in notes]
        notes += self._unfollowed(self.rounds)
        if self.is_cut_short:
            notes.append(
                f"--duration {settings.duration} cuts the run short: "
                f"it needs {self._time(self.needed_rounds or 0)}"
            )
        if (
            self.end_round
            and settings.rounds_in(settings.boot_spread or "0", "boot_spread") > self.end_round
        ):
            notes.append(
                f"--boot-spread {settings.boot_spread} outlasts the run: some nodes may never boot"
            )
        if self.needed_rounds is not None and self.scenario.power.last_boot:
            notes.append(f"{settings.protocol} needs all nodes to start together, and may fail")
        return (*self.idle.values(), *altered_settings(settings, self.knowledge(0)), *notes)

    def late_notes(self, rounds: int) -> tuple[str, ...]:
        """Those that had to wait for the run, since its length could not be planned."""
        if self.rounds is not None:
            return ()
        return (*self._idle_faults(rounds).values(), *self._unfollowed(rounds))

    def notes_added_in(self, result: Result) -> tuple[str, ...]:
        """Those of a run's notes that the plan did not have."""
        return result.notes[len(self.notes) :]

    def _time(self, rounds: int) -> str:
        return f"{rounds:,} rounds ({duration(rounds * self.scenario.settings.round_s)})"

    def _unfollowed(self, rounds: int | None) -> list[str]:
        first_s, round_s = self.scenario.first_change_s, self.scenario.settings.round_s
        if rounds is None or first_s is None or first_s < rounds * round_s:
            return []
        longer = "--duration" if self.is_endless else "--round"
        return [
            f"--follow meets no change: the first is at {duration(first_s)}, and the run ends "
            f"after {duration(rounds * round_s)}. A longer {longer} covers more of the file"
        ]

    def _idle_faults(self, rounds: int) -> dict[str, str]:
        scenario = self.scenario
        found = idle_faults(scenario.faults, scenario.power, scenario.settings, rounds)
        end = f"the run ends after {self._time(rounds)}"
        notes = {fault: f"{fault} has no effect: {why or end}" for fault, why in found}
        for (round, node, on), text in scenario.power.orders:
            if on and rounds <= round == scenario.power.first_boots[node]:
                notes[text] = f"{text} keeps that node off throughout: {end}"
        return notes

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What the user should know before the run."""
        scenario, notes = self.scenario, list(self.option_notes)
        if not scenario.radio.is_disk:
            notes += link_notes(scenario.grades)
            if self.protocol.needs_disk:
                notes.append(f"{scenario.settings.protocol} may fail here: {OFF_THE_DISK}")
        elif (parts := scenario.network.components) > 1:
            needed = connecting_range(scenario.deployment.positions)
            scale = 10 ** (3 - math.floor(math.log10(needed)))
            notes.append(
                f"the network is disconnected: it has {parts:,} parts, and each gets its own "
                f"backbone. --range {math.ceil(needed * scale) / scale:g} would join them"
            )
        return (*scenario.deployment.notes, *notes)


def _stages_of(costs: list[Cost]) -> list[tuple[str, int]]:
    return [(name, rounds) for cost in costs for name, rounds in cost.stages if rounds]
