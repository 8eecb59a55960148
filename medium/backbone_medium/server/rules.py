"""How a server treats time, and the nodes that it loses."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Rules:
    lockstep: bool = False
    join_timeout_s: float = 60.0
    node_timeout_s: float = 30.0
    survive_node_loss: bool = False
    may_rejoin: bool = False  # a process that dies is a dead radio, and one that returns boots
    is_forever: bool = False  # an interrupt is the run's proper end
    slot_s: float = 0.0  # the least wall-clock time that a round takes
    token: str = field(default="", repr=False)
