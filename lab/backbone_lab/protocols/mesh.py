"""The protocol that runs for as long as it has power, as the lab sees it."""

from typing import ClassVar

from backbone_lab.errors import InputError
from backbone_lab.options.settings import Settings
from backbone_lab.protocols.info import ProtocolInfo, Sentences
from backbone_lab.protocols.inputs import Inputs, NodeSettings
from backbone_node.firmware import settings as firmware
from backbone_node.firmware.knowledge import Knowledge

DEFAULT_PERIOD = "1min"
_COLLECT, _BROADCAST = "collect", "broadcast"


class Mesh(ProtocolInfo):
    events: ClassVar[Sentences] = {
        "parent_changed": "now has {parent} as its parent, in the tree of {root}: {cause}",
        "message_dropped": "drops a message of {source}: {cause}",
        "reading_taken": "takes reading {sequence}",
        "reading_delivered": "is the sink, and has reading {sequence} of {source}",
        "broadcast_sent": "sends its broadcast {sequence}",
        "broadcast_received": "gets broadcast {sequence} of {source}",
    }
    reasons: ClassVar[Sentences] = {
        "boot": "it has just been powered up",
        "root": "it knows no way to a better root, so it roots a tree of its own",
        "child": "{nodes} has taken it as a parent",
        "no_children": "no node has it as a parent any more",
    }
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

    def guarantee(self, knowledge: Knowledge) -> str:
        return "heals; only checked"


def _periods(settings: Settings) -> dict[str, int]:
    """In rounds, for each service. One --period serves all, and several go by their order."""
    services, periods = settings.services, settings.periods or (DEFAULT_PERIOD,)
    if len(periods) not in (1, len(services)):
        raise InputError("give one --period for all the services, or one for each --then")
    rounds = [settings.rounds_in(period, "period") for period in periods]
    return dict(zip(services, rounds * len(services), strict=False))


INFO = Mesh()
