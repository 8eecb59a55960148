"""Whose slots a board keeps, and how groups with different slots become one. It does no I/O.

A group is a number that names one set of slots, and the higher number wins. Boards hardly listen,
so the news of a higher group is carried by invitations: a short frame in each of the other side's
slots, for long enough that each neighbour there listens to one. Groups that know nothing of
each other meet by scans, and by calls: invitations in the idle part of the sender's own slots.

All times are shared time, and all constants are in slots.
"""

from binascii import crc32

from .slot_clock import SlotClock
from .slots import Slots
from .timing_header import GROUPS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_LEAST_SEARCH, _SEARCH_SPREAD = 384, 256  # a backbone node of mesh beacons within 320
_SILENCE = 8192  # after which a board trusts any slots more than its own
_SIGHTING = 4096  # for which a frame in other slots waits for a second one to bear it out

_INVITATIONS = 320  # in a row. A node of mesh listens at least once in 150.
_INVITATION_DELAY = 8  # in which a second frame may show that we are the ones to move
_FIRST_PAUSE, _LONGEST_PAUSE = 256, 32768  # between runs of invitations that change nothing

_SCAN = 16
_FIRST_GAP, _LONGEST_GAP, _LONGEST_SILENT_GAP = 64, 16384, 512  # between scans
_CALLS, _LEAST_CALL_GAP = 160, 2048  # a run of calls follows each scan, once scans are that rare


class Group:
    def __init__(
        self,
        slots: Slots,
        clock: SlotClock,
        label: int,
        now_us: int,
        log: "Callable[[str, dict[str, Any]], object]",
    ) -> None:
        self._slot_us, self._guard_us = slots.slot_us, slots.guard_us
        self._idle_from_us = slots.airtime_us + slots.guard_us * 3 // 2
        self._clock = clock
        self._log = log
        self._random = crc32(str((label, now_us)).encode())
        self.number = self._draw(GROUPS // 2)  # the upper half is room for `_break_tie`
        self.direction = 0  # of a move by about half a slot, while others may be following it
        self.is_searching = True
        # The next scan, in which the radio stays on to hear frames in any slots.
        self.scan_from_us = now_us
        self.scan_until_us = now_us + (_LEAST_SEARCH + self._draw(_SEARCH_SPREAD)) * self._slot_us
        self._gap = _FIRST_GAP
        self.invitation_us: int | None = None  # when the next one is due
        self._invitations = (0, 0, 0)  # where in our slots they go, over what span, and until when
        self._pause_until_us = now_us
        self._pause = _FIRST_PAUSE
        self._trusted_until_us = now_us
        self._sighting = (0, 0, now_us)  # a group, how late its slots are, and when that expires

    def start(self, now_us: int) -> None:
        """End the search, and count shared time from 0 at the next slot but one."""
        has_found = not self.is_searching
        self.is_searching = False
        self._log("slots_found" if has_found else "slots_started", {"group": self.number})
        by_us = -(now_us // self._slot_us + 2) * self._slot_us
        self._clock.step(self._clock.own_us(now_us), by_us)
        self._trusted_until_us += by_us
        self._sighting = self._sighting[:2] + (self._sighting[2] + by_us,)
        self._pause_until_us = self.scan_until_us = 0
        self.plan_scan(0)

    def hear(self, own_us: int, number: int, direction: int, late_us: int) -> bool:
        """Take in a frame from slots that begin `late_us` after ours. True if in our slots."""
        now_us = self._clock.shared_us(own_us)
        if abs(late_us) <= self._guard_us * 3 // 2 and not self.is_searching:
            self._clock.follow(own_us, late_us)
            self.number = max(self.number, number)
            self._trusted_until_us = now_us + _SILENCE * self._slot_us
            return True
        # One frame is not enough to act on, since its stamp may be very late.
        if self._is_borne_out(now_us, number, late_us):
            if number > self.number or now_us >= self._trusted_until_us:
                self._move(own_us, number, direction, late_us)
                return False
            if number == self.number:
                self._break_tie()
        self.scan_from_us = min(self.scan_from_us, now_us)
        if not self.is_searching:
            self.scan_until_us = now_us + _SCAN * self._slot_us
            # A lower group will come over. A higher one will invite us back.
            if now_us >= self._pause_until_us:
                self._invite(now_us + _INVITATION_DELAY * self._slot_us, late_us)
        return False

    def plan_scan(self, now_us: int) -> None:
        """Scans get rarer while nothing changes, unless nothing is heard either."""
        most = _LONGEST_GAP if now_us < self._trusted_until_us else _LONGEST_SILENT_GAP
        self._gap = min(self._gap * 5 // 4, most)
        self.scan_from_us = now_us + (self._gap // 2 + self._draw(self._gap)) * self._slot_us
        self.scan_until_us = self.scan_from_us + _SCAN * self._slot_us
        if self._gap >= _LEAST_CALL_GAP and self.invitation_us is None:
            idle_us = self._slot_us - self._idle_from_us - self._guard_us // 2
            self._invitations = (self._idle_from_us, idle_us, now_us + _CALLS * self._slot_us)
            self.plan_invitation(now_us)

    def plan_invitation(self, now_us: int) -> None:
        """One in each slot, at a random time, since our neighbours may be inviting too."""
        phase_us, span_us, until_us = self._invitations
        due_us = now_us + 1 + (phase_us - now_us - 1) % self._slot_us + self._draw(span_us)
        self.invitation_us = due_us
        if due_us >= until_us:
            self.invitation_us, self.direction = None, 0

    def _is_borne_out(self, now_us: int, number: int, late_us: int) -> bool:
        seen_number, seen_late_us, expiry_us = self._sighting
        self._sighting = (number, late_us, now_us + _SIGHTING * self._slot_us)
        apart_us = (late_us - seen_late_us + self._guard_us) % self._slot_us
        return number == seen_number and now_us < expiry_us and apart_us <= 2 * self._guard_us

    def _move(self, own_us: int, number: int, direction: int, late_us: int) -> None:
        """To the nearest of their slots, so that neighbours who follow keep their round counts.

        Half a slot away there are two to choose from. We then go the way that the sender went.
        """
        is_halfway = abs(late_us) > self._slot_us * 3 // 8
        if is_halfway and direction * late_us < 0:
            late_us += direction * self._slot_us
        self._clock.step(own_us, -late_us)
        now_us = self._clock.shared_us(own_us)
        self.number = number
        self._trusted_until_us = now_us + _SILENCE * self._slot_us
        self._sighting = (0, 0, now_us)
        if self.is_searching:
            self.is_searching = False
            return
        self._log("slots_moved", {"group": number, "by_us": late_us})
        self.direction = (1 if late_us > 0 else -1) if is_halfway else 0
        self._gap, self._pause = _FIRST_GAP, _FIRST_PAUSE
        self.plan_scan(now_us)
        self._invite(now_us, -late_us)

    def _break_tie(self) -> None:
        """Two parts of one group have drifted apart. Ours takes a higher number, and so wins."""
        self.number = (self.number + 1 + self._draw(64)) % GROUPS

    def _invite(self, from_us: int, late_us: int) -> None:
        until_us = from_us + _INVITATIONS * self._slot_us
        self._invitations = (late_us + self._guard_us // 2, self._guard_us * 3 // 2, until_us)
        if from_us > self._pause_until_us + _LONGEST_PAUSE * self._slot_us:
            self._pause = _FIRST_PAUSE
        self._pause_until_us = until_us + self._pause * self._slot_us
        self._pause = min(2 * self._pause, _LONGEST_PAUSE)
        self.plan_invitation(from_us)

    def _draw(self, count: int) -> int:
        self._random = crc32(str(self._random).encode())
        return self._random % count
