"""Gossip and multi-broadcast, as the lab sees them."""

from typing import ClassVar

from backbone_lab.checks.services import gossip
from backbone_lab.errors import InputError
from backbone_lab.protocols.collect import TREE_EVENTS
from backbone_lab.protocols.info import Cost, Sentences, ServiceInfo
from backbone_lab.protocols.inputs import Inputs, NodeSettings, message_settings
from backbone_node.firmware.knowledge import Knowledge
from backbone_node.firmware.services.gossip import Layout
from backbone_node.firmware.services.sizes import Sizes
from backbone_node.firmware.services.timing import GOSSIP, Timing
from backbone_node.firmware.settings import MESSAGE_BYTES, SOURCES

GOSSIP_LIMIT = 10_000_000  # nodes times sources: each node reports each source that it heard


class Gossip(ServiceInfo):
    name = GOSSIP
    check = gossip.CHECK
    caveat = "; gossip is only checked"
    options = ("source", "message", "data", "value")
    hex_field = "sent"
    events: ClassVar[Sentences] = TREE_EVENTS | {
        "gossip_heard": "ends the gossip with the messages that it knows of, {count} in all",
    }

    def node_settings(self, inputs: Inputs) -> NodeSettings:
        nodes = len(inputs.deployment)
        sources = inputs.sources() or range(nodes)
        if len(sources) * nodes > GOSSIP_LIMIT:
            raise InputError(
                f"{len(sources):,} messages to each of {nodes:,} nodes are over the limit of "
                f"{GOSSIP_LIMIT:,} deliveries: choose fewer with --source or --data"
            )
        return message_settings({node: inputs.message(node, str(node + 1)) for node in sources}, {})

    def cost(self, knowledge: Knowledge, nodes: int, crowd: int | None) -> Cost:
        timing, sizes, size = (
            Timing(knowledge, crowd),
            Sizes(knowledge),
            MESSAGE_BYTES.read(knowledge),
        )
        layout = Layout(sizes, SOURCES.read(knowledge), size)
        relays = nodes * timing.crowd // (knowledge.max_degree + 1)
        frames = 8 * layout.sources + relays * (30 + 4 * layout.pages)
        return Cost(((GOSSIP, layout.rounds(timing)),), sizes.gossip_bytes(size), frames)


INFO = Gossip()
