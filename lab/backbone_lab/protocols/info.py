"""The questions that the lab asks about a protocol or a service.

`knowledge` is any node's: an answer may use only the part that all nodes share.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, NamedTuple

from backbone_lab.checks.evidence import Evidence
from backbone_lab.checks.properties import Bounds
from backbone_lab.checks.services.common import ServiceCheck
from backbone_lab.options.settings import Settings
from backbone_lab.protocols.inputs import Inputs, NodeSettings
from backbone_lab.results.result import Check
from backbone_medium.arrays import Ints
from backbone_node.firmware.knowledge import Knowledge

Sentences = Mapping[str, str]
"""Each event that nodes log, as a sentence about the node with the fields in braces."""
Causes = Mapping[str, tuple[str, ...]]

TUNING = ("schedule", "margin", "seed", "set", "hops", "crowd", "network")


class ProtocolInfo:
    """These answers suit a user's protocol, about which nothing is known beforehand."""

    events: ClassVar[Sentences] = {}
    reasons: ClassVar[Mapping[str, Sentences]] = {}
    """For an event with a field `cause`: a plainer sentence for each value of that."""
    causes: ClassVar[Causes] = {}
    """For each role, the events that give it. Of those that a node logged, the first is why."""
    demotions: ClassVar[tuple[str, ...]] = ()
    """The events by which a node leaves the backbone again."""
    milestones: ClassVar[tuple[str, ...]] = ()
    """The events, besides changes of role, that stay in a node's story however long ago."""
    settled_on_hearing: ClassVar[tuple[str, ...]] = ()
    """The causes that hold from their `heard_round`, though logged only when the window ends."""
    byte_lists: ClassVar[tuple[str, ...]] = ()
    """The `bytes` fields of its schema that hold a number in each byte, by their full names."""
    remarks: ClassVar[Sentences] = {}
    """For a role, what `explain` should add to its cause."""
    schedules: ClassVar[tuple[str, ...]] = ()
    """The values of `--schedule` that it tells apart."""
    needs_disk: ClassVar[bool] = False
    """Whether its proof holds only on the ideal radio."""
    default_duration: ClassVar[str | None] = None
    """Only one that never returns has one. Its nodes may die and rejoin."""
    knows_the_network: ClassVar[bool] = True
    """Whether a node is told its neighbours, n, Δ and the label space."""
    own_services: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    """The services that it runs by itself, side by side, and the options that each takes."""
    if_too_long: ClassVar[str] = "use fewer nodes, or ask less of --then"
    if_over_mtu: ClassVar[str] = "raise it, or use --protocol lean"

    def options_read(self, settings: Settings) -> tuple[str, ...]:
        """Which of `TUNING` change what it does."""
        return TUNING

    def refusal(self, settings: Settings) -> str | None:
        """Why it cannot run with these options, if it cannot."""
        return None

    def node_settings(self, inputs: Inputs) -> NodeSettings:
        return NodeSettings({})

    def sink(self, inputs: Inputs) -> int | None:
        """The node to which its own services bring readings, if any."""
        return None

    def stages(self, knowledge: Knowledge) -> list[tuple[str, int]] | None:
        return None

    def payload_bytes(self, knowledge: Knowledge) -> int | None:
        return None

    def transmissions(self, knowledge: Knowledge, degrees: Ints) -> int:
        """An estimate, good enough to refuse a run that would never end."""
        return 0

    def crowd(self, knowledge: Knowledge) -> int | None:
        """The `crowd` of the Backbone that it returns."""
        return None

    def guarantee(self, knowledge: Knowledge) -> str:
        return "none stated"

    def bounds(self, dimensions: int) -> Bounds | None:
        return None

    def checks(self, evidence: Evidence) -> list[Check]:
        """Those beyond domination, connectivity and the bounds."""
        return []


class Cost(NamedTuple):
    """What a service adds to a run. Its transmissions are an estimate, as a protocol's are."""

    stages: tuple[tuple[str, int], ...]
    payload_bytes: int
    transmissions: int
    notes: tuple[str, ...] = ()


class ServiceInfo(ABC):
    name: ClassVar[str]
    events: ClassVar[Sentences]
    check: ClassVar[ServiceCheck]
    caveat: ClassVar[str]
    """What it appends to the protocol's guarantee, since its own delivery is not proven."""
    options: ClassVar[tuple[str, ...]] = ()
    """Those that it takes, of the options that mean nothing without a service."""
    options_read: ClassVar[tuple[str, ...]] = ("margin", "seed", "hops", "crowd")
    """Which of `TUNING` change what it does."""
    opening_stage: ClassVar[str | None] = None
    """A stage that lies between the `start` in its reports and the stage of its own name."""
    takes_numbers: ClassVar[bool] = False
    """Whether the values of `--data` are numbers rather than text."""
    hex_field: ClassVar[str | None] = None
    """The field of its report that holds a message, in hex."""

    def check_options(self, settings: Settings) -> None:  # noqa: B027
        """Raise InputError for options that cannot work on any deployment."""

    @abstractmethod
    def node_settings(self, inputs: Inputs) -> NodeSettings: ...

    @abstractmethod
    def cost(self, knowledge: Knowledge, nodes: int, crowd: int | None) -> Cost:
        """Over a backbone with that `crowd`."""
