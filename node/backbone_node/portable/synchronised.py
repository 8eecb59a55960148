"""Turn a port that has only its own clock into one whose clock all nodes share.

docs/clocks.md explains it. `timing_header` is what goes on the air, `slot_clock` follows the
neighbours' frames, and `group` decides whose slots to keep.
"""

from ..firmware.knowledge import Knowledge
from ..firmware.settings import NETWORK
from .group import Group
from .slot_clock import SlotClock
from .slots import Slots
from .timing_header import HEADER_BYTES, TimingHeader

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .port import AsyncPort, Frame, Log


class SynchronisedPort:
    """Round 0 begins at time 0. Scans and invitations happen while the caller waits.

    A wait may end early, and the clock may step back by about half a slot.
    """

    def __init__(
        self, port: "AsyncPort", slots: Slots, knowledge: Knowledge, log: "Log | None"
    ) -> None:
        self.is_receiving = getattr(port, "is_receiving", None)
        self._port = port
        self._slots = slots
        self._log = log
        self._header = TimingHeader(NETWORK.read(knowledge), slots.slot_us)
        self._clock = SlotClock(slots.guard_us)
        self._group = Group(slots, self._clock, knowledge.label, self.now_us(), self._log_event)
        self._invitation_us = slots.frame_us(HEADER_BYTES)
        self._has_started = False
        self._ahead: Frame | None = None  # a frame that a scan met after its sleep was over

    async def find_slots(self) -> None:
        """Listen for a network. If none is heard, keep slots of our own."""
        group = self._group
        while group.is_searching and (now_us := self.now_us()) < group.scan_until_us:
            self._take(await self._port.receive(self._clock.own_us(now_us + self._slots.slot_us)))
        group.start(self.now_us())
        self._has_started = True

    def now_us(self) -> int:
        return self._clock.shared_us(self._port.now_us())

    async def transmit(self, payload: bytes) -> None:
        slots = self._slots
        if slots.frame_us(HEADER_BYTES + len(payload)) > slots.airtime_us:
            raise ValueError(
                f"a payload of {len(payload)} bytes and the timing header of {HEADER_BYTES} take "
                f"longer than airtime_us, {slots.airtime_us}, by the frame_us of Slots"
            )
        group, phase_us = self._group, self.now_us() % slots.slot_us
        frame = self._header.add(group.number, group.direction, phase_us, payload)
        await self._port.transmit(frame)

    async def receive(self, until_us: int) -> "Frame | None":
        if frame := self._ahead:
            self._ahead = None
            return frame
        while True:
            is_inviting = self._group.invitation_us is not None
            stop_us = await self._invite(until_us) if is_inviting else until_us
            own_us = self._clock.own_us(stop_us)
            frame = await self._port.receive(own_us)
            if ours := self._take(frame):
                return ours
            # A stream of others' frames must not hold us past the end.
            if stop_us == until_us and (not frame or frame[0] >= own_us):
                return None

    async def sleep(self, until_us: int) -> None:
        group = self._group
        if group.invitation_us is not None:
            until_us = await self._invite(until_us)
        if until_us <= group.scan_from_us:
            await self._port.sleep(self._clock.own_us(until_us))
        elif (now_us := self.now_us()) < group.scan_from_us:
            await self._port.sleep(self._clock.own_us(group.scan_from_us))
        elif now_us >= group.scan_until_us:
            group.plan_scan(now_us)
        else:
            own_us = self._clock.own_us(min(until_us, group.scan_until_us))
            self._ahead = self._take(await self._port.receive(own_us))

    async def _invite(self, until_us: int) -> int:
        """Send the invitation that is due, if any. Returns how long the radio is free after it."""
        group, now_us = self._group, self.now_us()
        if group.invitation_us is not None and group.invitation_us <= now_us:
            is_in_time = now_us <= group.invitation_us + self._slots.guard_us
            is_free = not (self.is_receiving and self.is_receiving())
            if is_in_time and is_free and now_us + self._invitation_us <= until_us:
                await self.transmit(b"")
            group.plan_invitation(now_us)
        return until_us if group.invitation_us is None else min(until_us, group.invitation_us)

    def _take(self, frame: "Frame | None") -> "Frame | None":
        """Learn from a frame. If it has a payload and is in our slots, return that."""
        if not frame or not (fields := self._header.remove(bytes(frame[1]))):
            return None
        number, direction, phase_us, payload = fields
        slots = self._slots
        began_us = self._clock.shared_us(frame[0]) - slots.frame_us(len(frame[1])) - phase_us
        half_us = slots.slot_us // 2
        late_us = (began_us + half_us) % slots.slot_us - half_us
        if not self._group.hear(frame[0], number, direction, late_us) or not payload:
            return None
        # Stamped as its sender would, it falls into the sender's slot whatever our error is.
        return began_us - late_us + phase_us, payload, frame[2] if len(frame) > 2 else None

    def _log_event(self, event: str, fields: "dict[str, Any]") -> None:
        if self._log:
            self._log(
                self._slots.round_at(self.now_us()) if self._has_started else 0, event, fields
            )
