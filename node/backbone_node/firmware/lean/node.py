"""What one node holds from one stage to the next."""

from ..backbone import MEMBER, Backbone
from ..draws import draws
from ..families import Family
from ..knowledge import Knowledge
from ..radio import Radio
from ..steps import only, share
from .schedule import schedule_for

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..radio import Heard, Sends


class Node:
    def __init__(self, radio: Radio, knowledge: Knowledge) -> None:
        self.radio = radio
        self.label = knowledge.label
        self.neighbours = set(knowledge.neighbours)
        self.max_degree = knowledge.max_degree
        self.seed = knowledge.seed
        self.schedule = schedule_for(knowledge)
        self.role = MEMBER
        self.leaders: list[int] = []  # those heard in the election; the first is the node's home
        self.peers: set[int] = set()  # neighbours that are certainly in the backbone

    def turn(self, purpose: str, label: int, span: int) -> int:
        """A hashed number in [0, span), which a node can compute for its neighbours too."""
        return draws(self.seed, purpose, label, 1)[0] * span >> 32

    async def hear(self, kind: type, until: int, sends: "Sends" = ()) -> "Heard":
        return self._from_neighbours(only(kind, await self.radio.exchange(until, sends)))

    async def share(self, window: Family, message: object) -> "Heard":
        heard = await share(self.radio, self.label, window, message, type(message))
        return self._from_neighbours(heard)

    def _from_neighbours(self, heard: "Heard") -> "Heard":
        """After discovery, other nodes may be audible too."""
        return [frame for frame in heard if frame[1] in self.neighbours]

    def backbone(self) -> Backbone:
        is_member = self.role == MEMBER
        return Backbone(
            self.role,
            self.peers if is_member else (),
            () if is_member else [(self.label, peer) for peer in self.peers],
            built_by="lean",
            crowd=self.schedule.crowd,
        )
