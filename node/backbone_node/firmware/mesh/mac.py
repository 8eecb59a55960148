"""Medium access: requests, replies and listening. Only this file calls the radio.

A request goes out in one of the receiver's slots, and the reply comes in the next round. The
receiver listens once more after it, so a sender with more to say keeps its turn.
"""

from ..link_layer import backoff
from ..messages.mesh import Ack, BroadcastDown, Echo
from ..radio import Radio
from .frames import checked, is_genuine
from .links import UNKNOWN_DBM
from .neighbours import Neighbour
from .schedule import BRISK, Schedule

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..radio import Heard

EVERY_ROUND = 0  # as a pace

_REPLIES = (Ack, Echo, BroadcastDown)
_MOST_BACKOFF = 24  # in units of the receiver's schedule
_CROWD, _MOST_CROWDING = 12, 4  # for each so many of its neighbours, the backoff doubles
_LONGEST_SURVEY_WINDOW = 32  # rounds, which keeps the list of them short


class Mac:
    def __init__(self, radio: Radio, label: int, network: int) -> None:
        self.schedule = Schedule(label)
        self.free_from = 0  # the round after the last frame that waits to be sent
        self.signal_dbm = UNKNOWN_DBM  # of the last frame that was heard
        self._radio = radio
        self._label = label
        self._network = network
        self._waiting: list[tuple[object, list[int]]] = []
        self._appointments: list[int] = []  # in order
        self._has_found_rounds = False

    def send(self, kind: type, *fields: object) -> None:
        """Send a frame in the next free round."""
        round = max(self._radio.now, self.free_from)
        self._waiting.append((checked(self._network, self._label, kind, fields), [round]))
        self.free_from = round + 1
        self._has_found_rounds = True  # or set them for others

    def reply(self, kind: type, *fields: object) -> None:
        """Answer the request that was just heard."""
        self.send(kind, *fields)
        self.listen_in(self.free_from)
        self.schedule.promise(self.free_from, BRISK)

    def listen_in(self, round: int) -> None:
        if round not in self._appointments:
            self._appointments.append(round)
            self._appointments.sort()

    async def listen(self, until: int, pace: int) -> "Heard":
        """Send what waits, and listen in the slots and appointments, up to our first frame."""
        radio, now = self._radio, self._radio.now
        if until < self.free_from:
            until = self.free_from
        if pace == EVERY_ROUND:
            until, slot, gap = min(until, now + _LONGEST_SURVEY_WINDOW), now, 1
        else:
            slot, gap = self.schedule.next_slot(now, pace), self.schedule.unit * pace
        rounds = []
        while slot < until:  # a board's `range` overflows at 2**31 rounds, which is 248 days
            rounds.append(slot)
            slot += gap
        appointments = self._appointments
        while appointments and appointments[0] < now:
            appointments.pop(0)
        for round in appointments:
            if round < until and round not in rounds:
                rounds.append(round)
                rounds.sort()
        sends, self._waiting = self._waiting, []
        while sends and sends[0][1][0] < now:  # the user's code has called the radio itself
            sends.pop(0)
        while True:
            # Until it has heard the network, a board cannot know when in a round to listen.
            listen = rounds if self._has_found_rounds else True
            heard = self._ours(await radio.exchange(until, sends, listen, first=True))
            if heard or radio.now >= until:
                return heard
            sends = []
            while rounds and rounds[0] < radio.now:
                rounds.pop(0)

    async def ask(self, neighbour: Neighbour, kind: type, *fields: object) -> "Any":
        """Send a request now, and return the reply. If there is none, back off."""
        now = self._radio.now
        request = checked(self._network, self._label, kind, (neighbour.label,) + fields)
        heard = await self._radio.exchange(now + 2, [(request, [now])], [now + 1])
        for _, sender, reply in self._ours(heard):
            if sender == neighbour.label and type(reply) in _REPLIES:
                neighbour.link.count_request(True)
                neighbour.turn = now + 2
                neighbour.schedule.promise(now, BRISK)
                return reply
        neighbour.link.count_request(False)
        self.back_off(neighbour, neighbour.link.unanswered)
        return None

    def back_off(self, neighbour: Neighbour, tries: int) -> None:
        now = self._radio.now
        pace = neighbour.pace_at(now)
        # A whole crowd may want to test one node at once, while its children's frames are spread.
        crowding = min(neighbour.beacon.degree // _CROWD, _MOST_CROWDING)
        if neighbour.is_parent:
            most = _MOST_BACKOFF << min(crowding, 1)
        else:
            tries, most = tries + crowding, _MOST_BACKOFF << crowding
        slots = backoff(tries, self.schedule.draw(now), max(2, most // pace))
        neighbour.turn = -1
        neighbour.not_before = now + slots * pace * neighbour.schedule.unit

    def _ours(self, heard: "Heard") -> "Heard":
        """The first frame that is of our network, and for us or for everyone."""
        for frame in heard:
            _, sender, message = frame
            if sender == self._label or getattr(message, "to", self._label) != self._label:
                continue
            if is_genuine(self._network, sender, message):
                signal_dbm = self._radio.signal_dbm(frame)
                self.signal_dbm = UNKNOWN_DBM if signal_dbm is None else signal_dbm
                self._has_found_rounds = True
                return [frame]
        return []
