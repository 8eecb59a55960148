"""What one node brings to every part of a service."""

from ..backbone import MEMBER, Backbone, crowd_of
from ..draws import draws
from ..knowledge import Knowledge
from ..radio import Radio
from ..settings import HOPS
from .sizes import Sizes
from .timing import Timing

LONGEST_WINDOW = 128  # rounds, so that a list of those to listen in stays small


class Node:
    def __init__(self, radio: Radio, knowledge: Knowledge, backbone: Backbone) -> None:
        self.radio = radio
        self.knowledge = knowledge
        self.label = knowledge.label
        self.in_backbone = backbone.role != MEMBER
        self.timing = Timing(knowledge, crowd_of(radio, backbone))
        self.sizes = Sizes(knowledge)

    def draw(self, purpose: str) -> int:
        """A random number, which differs from node to node and from round to round."""
        return draws(self.knowledge.seed, f"{purpose}@{self.radio.now}", self.label, 1)[0]

    def report(self, service: str, start: int, fields: "dict[str, object]") -> None:
        fields.update({"start": start, "hops": HOPS.read(self.knowledge) or None})
        self.radio.report(service, fields)
