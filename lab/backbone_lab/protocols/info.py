"""The questions that the lab asks about a protocol."""

from collections.abc import Mapping
from typing import ClassVar

from backbone_lab.checks.evidence import Evidence
from backbone_lab.checks.properties import Bounds
from backbone_lab.results.result import Check
from backbone_medium.arrays import Ints
from backbone_node.firmware.knowledge import Knowledge


class ProtocolInfo:
    """These answers suit a user's protocol, about which nothing is known beforehand.

    `knowledge` is any node's: an answer may use only the part that all nodes share.
    """

    events: ClassVar[Mapping[str, str]] = {}
    """Each event that nodes log, as a sentence about the node with the fields in braces."""

    def stages(self, knowledge: Knowledge) -> list[tuple[str, int]] | None:
        return None

    def payload_bytes(self, knowledge: Knowledge) -> int | None:
        return None

    def transmissions(self, knowledge: Knowledge, degrees: Ints) -> int:
        return 0

    def guarantee(self, knowledge: Knowledge) -> str:
        return "none stated"

    def bounds(self, dimensions: int) -> Bounds | None:
        return None

    def checks(self, evidence: Evidence) -> list[Check]:
        """Those beyond domination, connectivity and the bounds."""
        return []
