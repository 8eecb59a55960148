"""Follow a run's events in the order of their rounds, and sum its history up."""

from collections.abc import Callable, Mapping
from typing import Any

from backbone_lab.checks.evidence import induced
from backbone_lab.checks.greedy import greedy_backbone
from backbone_lab.checks.history.broadcasts import BroadcastLedger
from backbone_lab.checks.history.claims import Air
from backbone_lab.checks.history.duty_cycle import DutyCycle
from backbone_lab.checks.history.readings import ReadingLedger
from backbone_lab.checks.history.state import State
from backbone_lab.checks.history.terms import Terms
from backbone_lab.checks.history.topology import Topology
from backbone_lab.checks.history.uptime import VALID, Announcer, Uptime
from backbone_lab.results.history import History
from backbone_lab.results.result import ROLES
from backbone_medium.arrays import Floats
from backbone_medium.wording import some

POWER_EVENTS = {"node_booted": True, "node_lost": False, "node_finished": False}
NODE_EVENTS = (
    "role_decided",
    *("reading_taken", "reading_delivered", "broadcast_sent", "broadcast_received"),
)
_MEMBER = "member"
_CAUSES = {
    "node_lost": "died",
    "node_finished": "returned",
    "node_booted": "booted",
    "left": "left the backbone",
}


class Tracker:
    """A round is judged once all its events are in, so their order within it does not matter.

    `air` and `on_s` come from the medium. A reader of logs has neither.
    """

    def __init__(
        self,
        terms: Terms,
        topology: Topology,
        *,
        air: Air | None = None,
        on_s: Callable[[], Floats] | None = None,
        announce: Announcer | None = None,
    ) -> None:
        self._terms, self._topology = terms, topology
        self._state = state = State(topology.links, terms.starts_on)
        self.roles = [_MEMBER] * len(terms.ids)
        self.uptime = Uptime(terms, state, announce)
        self.duty_cycle = DutyCycle(state, on_s, terms.round_s) if on_s else None
        self._readings = ReadingLedger(terms, state, air)
        self._broadcasts = BroadcastLedger(state, air)
        self._index_of = {node_id: index for index, node_id in enumerate(terms.ids)}
        self._has_roles = False
        self._role_changes = self._settled_role_changes = 0
        self._round, self._is_changed = 0, True
        self._link_cause: str | None = None
        self._changed_nodes: dict[str, list[str]] = {}  # in this round, by the key of a cause

    @property
    def next_change(self) -> int:
        """The first round still to be judged, unless an event comes sooner."""
        if self._is_changed:
            return self._round
        powered, change = self._terms.powered_round, self._topology.next_change
        return min(change, powered) if self._round < powered else change

    def advance(self, round: int) -> None:
        """All the events before that round have been given."""
        while self._round < round:
            self._judge()
            self.skip_to(min(round, self.next_change))

    def skip_to(self, round: int) -> None:
        """The same, without judging the rounds in between."""
        self._round = round
        self._is_changed = round == self._terms.powered_round
        if self._topology.next_change <= round and (cause := self._topology.move_to(round)):
            self._state.relink(self._topology.links)
            self._link_cause, self._is_changed = cause, True

    def power(self, round: int, node: int, event: str) -> None:
        """`event` is one of `POWER_EVENTS`."""
        self.advance(round)
        if (is_on := POWER_EVENTS[event]) == self._state.is_on[node]:
            return
        self._before_change(node, event)
        self.roles[node] = _MEMBER
        self._state.switch(round, node, is_on)
        self._readings.switch(round, node, is_on)
        self._broadcasts.switch(round, node, is_on)

    def logged(self, round: int, node: int, event: str, fields: Mapping[str, Any]) -> None:
        """`event` is one of `NODE_EVENTS`. A user's code may log them too, with any fields."""
        self.advance(round)
        sequence, source = _number(fields.get("sequence")), fields.get("source")
        source = self._index_of.get(source) if isinstance(source, str) else None
        if event == "role_decided":
            self._role(round, node, fields.get("role"))
        elif event == "reading_delivered":
            self._readings.delivered(round, node, source, sequence)
        elif event == "broadcast_received":
            self._broadcasts.received(round, node, source, sequence)
        elif event == "reading_taken" and sequence is not None:
            self._readings.taken(round, node, sequence)
        elif event == "broadcast_sent" and sequence is not None:
            self._broadcasts.sent(round, node, sequence)

    def finish(self, end: int, needs_roles: bool) -> History:
        """With `needs_roles`, a run in which no node logged one is judged for validity too."""
        self.advance(end)
        self._judge()
        state, shares = self._state, list[float | None]([None, None])
        if self.duty_cycle:
            self.duty_cycle.update(end)
            shares = self.duty_cycle.shares()
        return History(
            heal_s=self._terms.seconds(self._terms.heal_rounds),
            validity=self.uptime.finish(end) if self._has_roles or needs_roles else None,
            role_changes=self._role_changes,
            settled_role_changes=self._settled_role_changes,
            size=int(state.in_backbone.sum()),
            greedy_size=len(greedy_backbone(induced(state.links.good, state.is_on))),
            readings=self._readings.finish(end),
            broadcasts=self._broadcasts.finish(end),
            radio_on_share=shares[0],
            member_radio_on_share=shares[1],
        )

    def _role(self, round: int, node: int, role: object) -> None:
        if role not in ROLES or not self._state.is_on[node]:
            return
        self._has_roles = True
        if role == self.roles[node]:
            return
        # A node that joins cannot spoil a valid backbone, and one that leaves cannot mend any.
        if role == _MEMBER:
            self._before_change(node, "left", matters=self.uptime.verdict == VALID)
        else:
            self._before_change(node, None, matters=self.uptime.verdict != VALID)
        self.roles[node], self._state.in_backbone[node] = str(role), role != _MEMBER
        self._role_changes += 1
        self._settled_role_changes += round >= self.uptime.settled

    def _before_change(self, node: int, cause: str | None, matters: bool = True) -> None:
        if self.duty_cycle:
            self.duty_cycle.update(self._round)
        if cause and matters:
            self._changed_nodes.setdefault(cause, []).append(self._terms.ids[node])
        self._is_changed |= matters

    def _judge(self) -> None:
        if not self._is_changed:
            return
        causes = [
            f"{some(sorted(ids, key=self._index_of.__getitem__), 'node')} {verb}"
            for key, verb in _CAUSES.items()
            if (ids := self._changed_nodes.get(key))
        ]
        self.uptime.judge(self._round, "; ".join(filter(None, [*causes, self._link_cause])))
        self._is_changed, self._link_cause, self._changed_nodes = False, None, {}


def _number(value: object) -> int | None:
    """The logs spell very large numbers as text."""
    if isinstance(value, str) and value.isdecimal() and len(value) < 40:
        return int(value)
    return value if type(value) is int else None
