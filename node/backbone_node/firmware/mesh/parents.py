"""Testing, joining, watching and leaving a parent.

A node joins its new parent before it leaves the old one, so a move never breaks the backbone.
"""

from ..messages.mesh import Echo, Join, Leave, Probe
from .choice import is_needed, is_wanted, is_worth_testing, merit
from .links import STRONG_DBM
from .neighbours import Neighbour
from .schedule import CYCLE
from .state import State
from .tree import HANDOVER, LEASE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .node import Requests

PADDING = bytes(64)  # makes a probe about as long as the longest frame

_RENEWAL = LEASE * 2 // 5
# An orphan becomes a root after the first of these, or after the second if it is testing a link.
_PATIENCE, _MOST_PATIENCE = CYCLE, 6 * CYCLE
_MOST_LEAVING = 4
_LEAVE_TRIES = 4
_MOST_LEANING_COST = 10  # tries, as on a link that delivers a third of its frames each way

# A parent is silent after so many missed beacons, or unanswered requests, or some of both.
_MOST_MISSED, _MOST_UNANSWERED = 8, 20
_SOME_MISSED, _SOME_UNANSWERED = 2, 6
_LEANING_PATIENCE = 6  # times as many, on a poor link


class Parents:
    def __init__(self, state: State) -> None:
        self.candidate: Neighbour | None = None
        self.beacon_due = 0  # the round of the parent's next beacon
        self._radio = state.radio
        self._mac = state.mac
        self._neighbours = state.neighbours
        self._tree = state.tree
        self._time = state.time
        self._fallback: Neighbour | None = None  # to lean on, until a candidate passes
        self._leaving: list[tuple[int, Neighbour]] = []  # former parents, and when to tell each
        self._missed = 0  # of the parent's beacons, in a row
        self._parent_clock = 0
        self._joined_at = 0
        self._renew_at = 0

    def requests(self, now: int) -> "Requests":
        wanted: Requests = []
        if candidate := self.candidate:
            wanted.append((candidate, self._join if candidate.link.is_good else self._probe))
        if self._fallback:
            wanted.append((self._fallback, self._lean))
        if parent := self._tree.parent:
            if not parent.link.is_good and not self._tree.is_root:
                wanted.append((parent, self._probe))
            elif now >= self._renew_at:
                wanted.append((parent, self._renew))
        if self._leaving and now >= self._leaving[0][0]:
            wanted.append((self._leaving[0][1], self._leave))
        return wanted

    def tick(self, now: int) -> None:
        patience = _MOST_PATIENCE if self.candidate else _PATIENCE
        if self._tree.is_orphan() and now >= self._tree.orphaned_at + patience:
            self._tree.become_root()
            self._choose()

    def on_beacon(self, neighbour: Neighbour) -> None:
        if neighbour.is_parent:
            self._on_parent_beacon(neighbour)
            if neighbour.is_parent and not self._tree.is_root:
                return
        elif neighbour.link.rejections and neighbour.rank > self._tree.rank:
            self._consider_leaning(neighbour)
        if not self._is_wanted(neighbour):
            return
        if not is_worth_testing(self._tree, neighbour):
            self._mac.listen_in(neighbour.next_beacon(self._radio.now))
        elif not self.candidate or self.candidate.link.score <= 0:  # else let its test finish
            self._choose()

    def on_missed_beacon(self, parent: Neighbour) -> None:
        self._missed += 1
        self._expect_beacon(parent)
        parent.link.count_use(False)
        is_relay = self._tree.children and not self._tree.is_root  # a whole subtree waits for it
        if self._missed == (1 if is_relay else _SOME_MISSED * self._patience()):
            self._renew_at = 0  # to ask is quicker than to wait for more beacons
            self._mac.back_off(parent, 3)  # our siblings may be about to ask too
        self._drop_if_silent(parent)

    def on_answer(self, parent: Neighbour, is_answered: bool) -> None:
        """Count a request to the parent. Any that it answers renews our lease."""
        if is_answered:
            self._renew_at = self._radio.now + _RENEWAL
        if is_answered or parent.link.unanswered > 1:  # one loss is usually a sibling's frame
            parent.link.count_use(is_answered)
        self._drop_if_silent(parent)

    def _on_parent_beacon(self, parent: Neighbour) -> None:
        beacon = parent.beacon
        if beacon.clock < self._parent_clock:
            self._lose_parent("restarted")
        elif not self._tree.follow(parent):
            self._lose_parent("loop")
        else:
            self._missed, self._parent_clock = 0, beacon.clock
            self._expect_beacon(parent)
            parent.link.count_use(True)
            if not beacon.children or self._time.is_ahead_of(parent.heard_at, beacon.time):
                self._renew_at = 0

    def _is_wanted(self, neighbour: Neighbour) -> bool:
        tree = self._tree
        # A parent can be compared with others only once its beacon counts us.
        is_new = tree.parent and tree.parent.heard_at < self._joined_at
        if is_new and not is_needed(tree, neighbour):
            return False
        return is_wanted(tree, neighbour, self._radio.now)

    def _choose(self) -> None:
        wanted = [each for each in self._neighbours if self._is_wanted(each)]
        wanted = [each for each in wanted if is_worth_testing(self._tree, each)]
        best = max(wanted, key=lambda each: merit(self._tree, each)) if wanted else None
        if best and best is not self.candidate and not best.link.unanswered:
            self._mac.back_off(best, 2)  # others have heard the same beacon
        self.candidate = best

    async def _probe(self, neighbour: Neighbour) -> None:
        if neighbour is self.candidate and not self._is_wanted(neighbour):
            self._choose()
            return
        # Other nodes contend for a slot, but not for our turn. So only a turn tests the link.
        is_our_turn = neighbour.turn == self._radio.now
        echo = await self._mac.ask(neighbour, Probe, PADDING)
        is_echoed = type(echo) is Echo
        link = neighbour.link
        if is_our_turn:
            is_strong = is_echoed and echo.was_strong and self._mac.signal_dbm >= STRONG_DBM
            link.count_probe(is_echoed, is_strong)
        if neighbour is self.candidate:
            if link.has_failed() or link.unanswered >= _SOME_UNANSWERED:
                self._reject(neighbour)
            elif link.unanswered > 1:
                self._choose()  # another may answer while we back off from this one
        elif link.has_failed():
            link.reject(self._radio.now)
            self._lose_parent("poor_link")
        else:
            self._drop_if_silent(neighbour)

    def _reject(self, candidate: Neighbour) -> None:
        candidate.link.reject(self._radio.now)
        candidate.streak = 0  # it must earn its next test
        self._tree.failed_tests += is_needed(self._tree, candidate)
        self._consider_leaning(candidate)
        self._choose()

    def _consider_leaning(self, neighbour: Neighbour) -> None:
        if self._tree.is_root and neighbour.link.cost() <= _MOST_LEANING_COST:
            rival = self._fallback or self._tree.parent
            if not rival or neighbour.nearness_offered() > rival.nearness_offered() + 1:
                self._fallback = neighbour

    async def _join(self, candidate: Neighbour) -> None:
        if not self._is_wanted(candidate):
            self._choose()
            return
        if await self._ask_to_join(candidate):
            tree = self._tree
            if is_needed(tree, candidate):
                self._move_to(candidate, "joined" if tree.is_orphan() else "better_root", HANDOVER)
            else:
                self._move_to(candidate, "better_parent", 0)
        elif candidate.link.unanswered >= _SOME_UNANSWERED:
            self._reject(candidate)

    async def _lean(self, fallback: Neighbour) -> None:
        tree = self._tree
        may_lean = tree.is_root and tree.may_join(fallback) and not fallback.is_parent
        if may_lean and await self._ask_to_join(fallback):
            self._move_to(fallback, "leaning", 0)
        elif not may_lean or fallback.link.unanswered >= _SOME_UNANSWERED:
            self._fallback, fallback.link.unanswered = None, 0

    async def _renew(self, parent: Neighbour) -> None:
        self.on_answer(parent, await self._ask_to_join(parent))

    async def _ask_to_join(self, neighbour: Neighbour) -> bool:
        return await self._mac.ask(neighbour, Join, self._time.at(self._radio.now)) is not None

    async def _leave(self, former: Neighbour) -> None:
        """If it never hears this, our lease runs out instead."""
        if await self._mac.ask(former, Leave) is not None or former.link.unanswered >= _LEAVE_TRIES:
            former.link.unanswered = 0
            self._leaving.pop(0)

    def _move_to(self, parent: Neighbour, cause: str, handover: int) -> None:
        now, former = self._radio.now, self._tree.parent
        if former:
            self._leaving.append((now + handover, former))
        self._leaving = [each for each in self._leaving if each[1].label != parent.label]
        del self._leaving[:-_MOST_LEAVING]
        self._tree.join(parent, cause)
        self._fallback = None
        self._missed, self._parent_clock = 0, parent.beacon.clock
        self._joined_at, self._renew_at = now, now + _RENEWAL
        self._expect_beacon(parent)
        self._choose()

    def _expect_beacon(self, parent: Neighbour) -> None:
        """A member passes no news on, so it listens to every second one while all is well."""
        may_skip = not self._tree.children and not self._missed
        self.beacon_due = parent.schedule.next_beacon(self._radio.now, 2 if may_skip else 1)
        self._mac.listen_in(self.beacon_due)

    def _patience(self) -> int:
        return _LEANING_PATIENCE if self._tree.is_root else 1

    def _drop_if_silent(self, parent: Neighbour) -> None:
        patience = self._patience()
        missed, unanswered = self._missed // patience, parent.link.unanswered // patience
        some_of_both = missed >= _SOME_MISSED and unanswered >= _SOME_UNANSWERED
        if some_of_both or missed >= _MOST_MISSED or unanswered >= _MOST_UNANSWERED:
            parent.link.doubt()  # its next beacon, if there is one, may win us back
            self._lose_parent("silent")

    def _lose_parent(self, cause: str) -> None:
        self._tree.lose_parent(cause)
        self._choose()
