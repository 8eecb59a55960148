"""What a node runs, as its settings name it.

Each part is imported on demand, so that a board holds only what it runs.
"""

from ..firmware.backbone import Backbone
from ..firmware.knowledge import Knowledge
from ..firmware.radio import Radio
from ..firmware.settings import DISCOVER, PROTOCOL, PROTOCOLS, SERVICE, SERVICES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .bare_stepper import Protocol


def built_in(name: str) -> "Protocol":
    if name not in PROTOCOLS:
        raise ValueError(f"{name!r} is not a built-in protocol")
    protocol: Protocol = _firmware(name, name)
    return protocol


def program(protocol: "Protocol | None" = None) -> "Protocol":
    """A node's whole run, around `protocol` or else the built-in one that its settings name."""

    async def run(radio: Radio, knowledge: Knowledge) -> object:
        chosen = protocol or built_in(PROTOCOL.read(knowledge))
        if DISCOVER.read(knowledge):
            knowledge = await _firmware("services.discovery", "discover")(radio, knowledge)
        outcome = await chosen(radio, knowledge)
        if service := SERVICE.read(knowledge):
            if service not in SERVICES:
                raise ValueError(f"{service!r} is not a service")
            if not isinstance(outcome, Backbone):
                raise TypeError("--then needs a protocol that returns a Backbone")
            await _firmware("services." + service, "run")(radio, knowledge, outcome)
        return outcome

    return run


def imported(module: str, name: str) -> "Any":
    return getattr(__import__(module, None, None, (name,)), name)


def _firmware(module: str, name: str) -> "Any":
    return imported("backbone_node.firmware." + module, name)
