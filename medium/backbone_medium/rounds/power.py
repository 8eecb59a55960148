"""The crashes and boots that a run is due to meet."""

from collections import Counter, deque
from collections.abc import Iterable, Iterator

from backbone_medium.phy.faults import Switch
from backbone_medium.phy.traffic import NEVER

INJECTED_CRASH = "injected crash"


class PowerPlan:
    """Within a round a node crashes before it boots, so both together are a reboot.

    A node that crashes in round 0 still starts, and may log or finish before its first window.
    """

    def __init__(self, switches: Iterable[Switch], end: int) -> None:
        ordered = sorted(set(switches))
        firsts = {switch.node: switch for switch in reversed(ordered)}
        self.off_at_first = sorted(node for round, node, on in firsts.values() if on and round)
        at_first = {node: on for round, node, on in ordered if not round}
        self.crashing_at_first = {node for node, on in at_first.items() if not on}
        self.held_off = {*self.off_at_first, *self.crashing_at_first}  # until a planned boot
        self._due = deque(s for s in ordered if s.round and not (s.on and s.round >= end))
        self._boots = Counter(node for _, node, on in self._due if on)

    @property
    def next_round(self) -> int:
        return self._due[0].round if self._due else NEVER

    def will_boot(self, node: int | None = None) -> bool:
        """Whether that node will, or with None, any."""
        return bool(self._boots) if node is None else node in self._boots

    def take(self, round: int) -> Iterator[Switch]:
        while self.next_round == round:
            switch = self._due.popleft()
            if switch.on:
                self.held_off.discard(switch.node)
                self._boots[switch.node] -= 1
                if not self._boots[switch.node]:
                    del self._boots[switch.node]
            else:
                self.held_off.add(switch.node)
            yield switch
