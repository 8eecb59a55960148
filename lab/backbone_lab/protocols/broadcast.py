"""Broadcast, as the lab sees it."""

from typing import ClassVar

from backbone_lab.checks.services import broadcast
from backbone_lab.errors import InputError
from backbone_lab.options.settings import Settings
from backbone_lab.protocols.collect import TREE_EVENTS
from backbone_lab.protocols.info import Cost, Sentences, ServiceInfo
from backbone_lab.protocols.inputs import Inputs, NodeSettings, message_settings
from backbone_node.firmware.knowledge import Knowledge
from backbone_node.firmware.services.sizes import Sizes
from backbone_node.firmware.services.timing import BROADCAST, Timing
from backbone_node.firmware.settings import MESSAGE_BYTES, REPEAT, ROOT

DEFAULT_MESSAGE = "hello"


class Broadcast(ServiceInfo):
    name = BROADCAST
    check = broadcast.CHECK
    caveat = "; broadcast is only checked"
    options = ("source", "message", "repeat", "data", "value")
    hex_field = "message"
    events: ClassVar[Sentences] = TREE_EVENTS | {
        # The first three are only in the logs of earlier releases.
        "slot_heard": "heard {sender} in slot {slot} of the rehearsal, and will wake for that slot",
        "slot_unheard": "heard nobody in any slot of the rehearsal, so it will listen to them all",
        "slots_taken": "will pass each broadcast on, in slots [{slots}]",
        "message_heard": "got the broadcast from {sender} in round {heard_round}",
        "message_missed": "did not get the broadcast",
    }

    def check_options(self, settings: Settings) -> None:
        if len(set(settings.source)) > 1:
            raise InputError("a broadcast has one --source: for several, use --then gossip")

    def node_settings(self, inputs: Inputs) -> NodeSettings:
        source, *others = inputs.sources() or [0]
        if others:
            raise InputError("several nodes have a message: choose a --source, or --then gossip")
        root, copies = inputs.deployment.labels[source], inputs.settings.repeat or 1
        message = inputs.message(source, DEFAULT_MESSAGE)
        return message_settings({source: message}, ROOT.write(root) | REPEAT.write(copies))

    def cost(self, knowledge: Knowledge, nodes: int, crowd: int | None) -> Cost:
        stages = ((BROADCAST, REPEAT.read(knowledge) * Timing(knowledge, crowd).flood()),)
        payload_bytes = Sizes(knowledge).broadcast_bytes(MESSAGE_BYTES.read(knowledge))
        return Cost(stages, payload_bytes, 4 * nodes * REPEAT.read(knowledge))


INFO = Broadcast()
