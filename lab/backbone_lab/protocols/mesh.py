"""The protocol that runs for as long as it has power, as the lab sees it."""

from typing import ClassVar

from backbone_lab.errors import InputError
from backbone_lab.options.settings import Settings
from backbone_lab.protocols.info import ProtocolInfo, Sentences
from backbone_lab.protocols.inputs import Inputs, NodeSettings
from backbone_lab.results.history import History
from backbone_node.firmware import settings as firmware
from backbone_node.firmware.knowledge import Knowledge

NAME = "mesh"
DEFAULT_PERIOD = "1min"
PAYLOAD_BYTES = 100
_COLLECT, _BROADCAST = "collect", "broadcast"


class Mesh(ProtocolInfo):
    events: ClassVar[Sentences] = {
        "parent_changed": "now has {parent} as its parent, in the tree of {tree_root}: {cause}",
        "message_dropped": "drops a message of {source}: {cause}",
        "reading_taken": "takes reading {sequence}",
        "reading_delivered": "is the sink, and has reading {sequence} of {source}",
        "broadcast_sent": "sends its broadcast {sequence}",
        "broadcast_received": "gets broadcast {sequence} of {source}",
    }
    reasons: ClassVar[dict[str, Sentences]] = {
        "role_decided": {
            "boot": "is now a {role}, because it has just been powered up",
            "root": "is now a {role}, because it is the sink, or found no tree to join",
            "child": "is now a {role}, because {peers} has taken it as a parent",
            "no_children": "is now a {role}, because no node has it as a parent any more",
        },
        "parent_changed": {
            "joined": "joins the tree of {tree_root} at depth {depth}, with {parent} as its parent",
            "better_root": "moves to the better tree of {tree_root}, with {parent} as its parent",
            "better_parent": "takes {parent} as a better parent than {old_parent}",
            "leaning": "stays a root, and sends its messages over a poor link to {parent}",
            "silent": "gives up its parent {old_parent}, which no longer answers",
            "poor_link": "gives up its parent {old_parent}, since the link has become too poor",
            "restarted": "gives up its parent {old_parent}, which has rebooted",
            "loop": "gives up its parent {old_parent}, whose route may lead back through it",
        },
        "message_dropped": {
            "queue_full": "drops message {sequence} of {source}, since its queue is full",
            "too_old": "drops message {sequence} of {source}, which has waited too long",
        },
    }
    milestones = ("parent_changed",)
    default_duration = "10min"
    knows_the_network = False
    own_services: ClassVar[dict[str, tuple[str, ...]]] = {
        _COLLECT: ("sink", "period"),
        _BROADCAST: ("source", "period"),
    }
    if_too_long = "shorten --duration"
    if_over_mtu = "raise it"

    def options_read(self, settings: Settings) -> tuple[str, ...]:
        return ("network",)

    def node_settings(self, inputs: Inputs) -> NodeSettings:
        settings = inputs.settings
        shared = firmware.NETWORK.write(settings.network)
        own: dict[int, dict[str, str]] = {}
        periods = _periods(settings)
        if _COLLECT in periods:
            shared |= firmware.READING_PERIOD.write(periods[_COLLECT])
        if (sink := self.sink(inputs)) is not None:
            own[sink] = firmware.IS_SINK.write(True)
        if _BROADCAST in periods:
            told = firmware.BROADCAST_PERIOD.write(periods[_BROADCAST])
            for source in inputs.sources() or [0]:
                own[source] = own.get(source, {}) | told
        return NodeSettings(shared, own)

    def sink(self, inputs: Inputs) -> int | None:
        has_sink = _COLLECT in inputs.settings.services or inputs.settings.sink is not None
        return inputs.sink() if has_sink else None

    def payload_bytes(self, knowledge: Knowledge) -> int:
        return PAYLOAD_BYTES

    def guarantee(self, knowledge: Knowledge) -> str:
        return "none proven; its whole history is checked"


def idle_services(settings: Settings, history: History, nodes: int) -> list[str]:
    """Those of --then that have sent nothing. A sink that is alone takes no readings."""
    has_run = {_COLLECT: history.readings or nodes == 1, _BROADCAST: history.broadcasts}
    return [name for name in settings.services if not has_run.get(name)]


def _periods(settings: Settings) -> dict[str, int]:
    """In rounds, for each service. One --period serves all, and several go by their order."""
    services, periods = settings.services, settings.periods or (DEFAULT_PERIOD,)
    if len(periods) not in (1, len(services)):
        raise InputError("give one --period for all the services, or one for each --then")
    rounds = [settings.rounds_in(period, "period") for period in periods]
    return dict(zip(services, rounds * len(services), strict=False))


INFO = Mesh()
