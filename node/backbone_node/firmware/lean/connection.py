"""Members join as helpers until the homes of any two neighbours are at most DETOUR hops apart.

Backbone nodes keep announcing their distances to the nearest leaders. A member stays out only if
those prove a short path for each of its links. Who tries when affects the size alone.
"""

from ..backbone import HELPER, MEMBER
from ..messages.lean import Census, Distances
from ..steps import sleep
from .distances import learn, pages, within_detour
from .node import Node
from .schedule import CONNECTION

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .distances import Table

_BLOCKS_PER_UPDATE = 2  # news travels more slowly with more, and a node wakes more with fewer


class Candidate:
    """A member that may yet be needed, and the tables that it has heard. Turns count blocks."""

    def __init__(self, u: Node, census: "dict[int, Census]") -> None:
        self.u = u
        self.census = census
        self.start = u.radio.now
        self.tables: dict[int, Table] = {}

    async def look(self, turn: int) -> None:
        """Sleep until shortly before `turn`, then hear what the backbone nearby has reached."""
        u, block = self.u, self.u.schedule.announcements.block_length
        await sleep(u.radio, self.start + (turn - u.schedule.look) * block)
        for _, sender, page in await u.hear(Distances, self.start + turn * block):
            self.tables.setdefault(sender, {}).update(zip(page.leaders, page.hops))

    def late_turn(self, label: int) -> int:
        schedule = self.u.schedule
        return schedule.first_late_turn + self.u.turn("late", label, schedule.late_turns)

    def log(self, event: str, **fields: "Any") -> None:
        self.u.radio.log(event, senders=sorted(self.tables), **fields)


async def connect(u: Node, census: "dict[int, Census]") -> None:
    u.radio.begin_stage(CONNECTION)
    u.peers.update([leader for leader in u.leaders if leader != u.label])
    c = Candidate(u, census)
    if u.role == MEMBER and (await _joins_two_leaders(c) or await _joins_a_link(c)):
        u.role = HELPER
    census.clear()  # a board needs the room
    if u.role == MEMBER:
        await sleep(u.radio, c.start + u.schedule.announcements.length)
    else:
        await _announce(u, c.tables, c.start)


async def _joins_two_leaders(c: Candidate) -> bool:
    """The cheap links come first: one helper joins two leaders, or better still three."""
    u = c.u
    pairs = _pairs_served_best(u, c.census)
    if not pairs:
        return False
    third = u.schedule.early_turns // 3
    first, span = (0, third) if len(u.leaders) > 2 else (third, 2 * third)
    await c.look(first + u.turn("early", u.label, span))
    for a, b in pairs:
        if b not in within_detour(a, c.tables) and a not in within_detour(b, c.tables):
            c.log("pair_joined", leaders=(a, b))
            return True
    return False


def _pairs_served_best(u: Node, census: "dict[int, Census]") -> "list[tuple[int, int]]":
    """The pairs of u's leaders that no neighbour with more leaders, or a higher degree, is near."""
    pairs = [(a, b) for a in u.leaders for b in u.leaders if a < b]
    rank = (len(u.leaders), len(u.neighbours), u.label)
    for v, (leaders, degree) in census.items():
        if pairs and (len(leaders), degree, v) > rank:
            pairs = [(a, b) for a, b in pairs if a not in leaders or b not in leaders]
    return pairs


async def _joins_a_link(c: Candidate) -> bool:
    """Every member's duty: join, unless each neighbour's home is shown to be near its own.

    A link may need both of its ends. They join together, at the later of their two turns.
    """
    u, home = c.u, c.u.leaders[0]
    if len(c.census) < len(u.neighbours):
        # It joins last, so that it displaces no better helper.
        await c.look(u.schedule.first_late_turn + u.schedule.late_turns)
        u.radio.log("neighbour_unheard", peer=min(u.neighbours.difference(c.census)))
        return True
    homes = {v: entry.leaders[0] for v, entry in c.census.items() if entry.leaders[0] != home}
    if not homes:
        u.radio.log("inside_cluster", leader=home)
        return False
    turn = c.late_turn(u.label)
    while True:
        await c.look(turn)
        near = within_detour(home, c.tables)
        homes = {v: far for v, far in homes.items() if far not in near}
        if not homes:
            c.log("detours_heard", leader=home)
            return False
        its_turn, v = min([(0 if v in c.tables else c.late_turn(v), v) for v in homes])
        if its_turn <= turn:
            c.log("link_joined", peer=v, leaders=(home, homes[v]))
            return True
        turn = its_turn


async def _announce(u: Node, tables: "dict[int, Table]", start: int) -> None:
    """Announce a page of distances in each block, and improve them by the neighbours' pages."""
    table = {leader: int(leader != u.label) for leader in u.leaders}
    for heard in tables.values():
        learn(table, heard.items())
    u.peers.update(tables)
    tables.clear()
    most = u.schedule.pages
    current = pages(table, most)
    window = u.schedule.announcements
    rounds = window.rounds(u.label, start)
    joined = (u.radio.now - start) // window.block_length
    for first in range(joined, window.blocks, _BLOCKS_PER_UPDATE):
        last = min(first + _BLOCKS_PER_UPDATE, window.blocks)
        sends = [(current[i % len(current)], (rounds[i],)) for i in range(first, last)]
        news = False
        for _, sender, page in await u.hear(Distances, start + last * window.block_length, sends):
            u.peers.add(sender)
            news |= learn(table, zip(page.leaders, page.hops))
        if news:  # the radio need not encode again a page that is the same object
            current = [current[current.index(p)] if p in current else p for p in pages(table, most)]
