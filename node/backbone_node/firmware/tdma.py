"""The baseline: four passes of round robin, in which label u alone may transmit in round u.

Nothing ever collides, and a node decides in its own round, knowing what all lower neighbours did.
"""

from .air import label_bytes
from .backbone import HELPER, LEADER, MEMBER, Backbone, conclude
from .knowledge import Knowledge
from .messages.tdma import Accept, Belong, Lead, Offer
from .radio import Radio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .radio import Heard

PASSES = ("election", "census", "offers", "acceptances")
_KINDS = (Lead, Belong, Offer, Accept)  # of each pass. A node that is out of step sends others.


class Node:
    """One node's state, with a method for what it says in each pass."""

    def __init__(self, radio: Radio, knowledge: Knowledge) -> None:
        self.radio = radio
        self.label = knowledge.label
        self.most_labels = most_labels(knowledge)
        self.role = MEMBER
        self.leaders = [self.label]  # the first is the node's home
        self.census: dict[int, list[int]] = {}
        self.offers: Heard = []

    def lead(self, claims: "Heard") -> "Lead | None":
        if claims:
            self.radio.log("home_chosen", sender=claims[0][1], heard_round=claims[0][0])
            return None
        self.role = LEADER
        self.radio.log("turn_taken")
        return Lead()

    def offer(self, offers: "Heard") -> "Offer | None":
        """Begin a path to each neighbour's home, unless another neighbour sees to that one."""
        home = self.leaders[0]
        wanted = {leaders[0] for leaders in self.census.values()} - {home}
        for leaders in self.census.values():
            if leaders[0] == home or home in leaders:  # it can do alone what takes us two
                ends = leaders if leaders[0] == home else leaders[:1]
                wanted -= set(ends) - set(self.leaders)
        for _, v, offer in offers:
            if self._home(v) == home:
                wanted -= set(offer.leaders)
            elif home in offer.leaders:
                wanted.discard(self._home(v))
        if self.role == LEADER or not wanted:
            return None
        self.role = HELPER
        far = sorted(wanted)[: self.most_labels]
        self.radio.log("paths_offered", leaders=far)
        return Offer(far)

    def accept(self, acceptances: "Heard") -> "Accept | None":
        """Complete each path that was offered to this node's home and does not reach it yet."""
        home = self.leaders[0]
        done = {far for _, v, its in acceptances if self._home(v) == home for far in its.leaders}
        asked = []
        for heard_round, v, offer in self.offers:
            far = self._home(v)
            if home in offer.leaders and home not in self.census.get(v, [home]) and far not in done:
                done.add(far)
                asked.append(far)
                self.radio.log("offer_accepted", leader=far, sender=v, heard_round=heard_round)
        if self.role == LEADER or not asked:
            return None
        self.role = HELPER
        return Accept(asked[: self.most_labels])

    def _home(self, neighbour: int) -> int:
        """A neighbour whose census was lost stands for itself."""
        return self.census.get(neighbour, [neighbour])[0]


async def tdma(radio: Radio, knowledge: Knowledge) -> Backbone:
    """Elect independent leaders, and join the homes of any two neighbours in three hops."""
    u = Node(radio, knowledge)
    claims = await _round_robin(radio, knowledge, 0, u.lead)
    if u.role == MEMBER:
        u.leaders = [leader for _, leader, _ in claims][: u.most_labels]
    census = await _round_robin(radio, knowledge, 1, lambda _: Belong(u.leaders))
    u.census = {v: belong.leaders for _, v, belong in census}
    u.offers = await _round_robin(radio, knowledge, 2, u.offer)
    acceptances = await _round_robin(radio, knowledge, 3, u.accept)
    peers = {v for _, v, _ in claims + u.offers + acceptances}
    crowd = knowledge.max_degree + 1
    if u.role == MEMBER:
        return conclude(radio, Backbone(MEMBER, peers, (), built_by="tdma", crowd=crowd))
    links = [(u.label, peer) for peer in peers]
    return conclude(radio, Backbone(u.role, (), links, built_by="tdma", crowd=crowd))


async def _round_robin(
    radio: Radio, knowledge: Knowledge, number: int, speak: "Callable[[Heard], object]"
) -> "Heard":
    """One pass, awake only in the neighbours' rounds. `speak` is given what was heard so far."""
    radio.begin_stage(PASSES[number])
    start = radio.now
    heard: Heard = []
    for label in sorted(knowledge.neighbours + (knowledge.label,)):
        await radio.exchange(start + label, listen=False)
        if label != knowledge.label:
            frames = await radio.exchange(start + label + 1)
            heard += [frame for frame in frames if type(frame[2]) is _KINDS[number]]
        elif (message := speak(heard)) is not None:
            await radio.exchange(start + label + 1, [(message, [start + label])], listen=False)
    await radio.exchange(start + knowledge.label_space, listen=False)
    return heard


def most_labels(knowledge: Knowledge) -> int:
    """The longest list: homes of a node's neighbours, which are leaders within two ranges."""
    return max(1, min(knowledge.max_degree, 125 if knowledge.dimensions == 3 else 25))


def payload_limit(knowledge: Knowledge) -> int:
    """The size of the longest frame, in bytes."""
    return 10 + (1 + most_labels(knowledge)) * label_bytes(knowledge.label_space)
