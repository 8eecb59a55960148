"""A node: the firmware, the adapters that drive it, and the `backbone-node` daemon."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .firmware.backbone import Backbone
    from .firmware.knowledge import Knowledge
    from .firmware.lean import lean
    from .firmware.mesh import Mesh, mesh
    from .firmware.paper import paper
    from .firmware.radio import Radio
    from .firmware.services.broadcast import broadcast, rehearse
    from .firmware.services.collect import collect
    from .firmware.services.discovery import discover
    from .firmware.services.gossip import gossip
    from .firmware.tdma import tdma
    from .portable.clock import Clock
    from .portable.port import run_async, run_blocking
    from .portable.provision import load_knowledge
    from .portable.serial_node import join_serial
    from .portable.slots import Slots

__all__ = [
    "Backbone",
    "Clock",
    "Knowledge",
    "Mesh",
    "Radio",
    "Slots",
    "broadcast",
    "collect",
    "discover",
    "gossip",
    "join_serial",
    "lean",
    "load_knowledge",
    "mesh",
    "paper",
    "rehearse",
    "run_async",
    "run_blocking",
    "tdma",
]

# Imported on first use, so that a board holds only what it runs.
_HOMES = {
    "Backbone": "firmware.backbone",
    "Clock": "portable.clock",
    "Knowledge": "firmware.knowledge",
    "Mesh": "firmware.mesh",
    "Radio": "firmware.radio",
    "Slots": "portable.slots",
    "broadcast": "firmware.services.broadcast",
    "collect": "firmware.services.collect",
    "discover": "firmware.services.discovery",
    "gossip": "firmware.services.gossip",
    "join_serial": "portable.serial_node",
    "lean": "firmware.lean",
    "load_knowledge": "portable.provision",
    "mesh": "firmware.mesh",
    "paper": "firmware.paper",
    "rehearse": "firmware.services.broadcast",
    "run_async": "portable.port",
    "run_blocking": "portable.port",
    "tdma": "firmware.tdma",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'backbone_node' has no attribute {name!r}")
        return getattr(__import__(f"backbone_node.{_HOMES[name]}", None, None, (name,)), name)

    def __dir__() -> list[str]:
        return __all__
