"""What the lab knows about each protocol: its cost, its promises and how to check them."""

from importlib import import_module

from backbone_lab.protocols.info import ProtocolInfo
from backbone_node.firmware.settings import PROTOCOLS


def find(name: str) -> ProtocolInfo:
    """Never imports a user's code, so that reading a run folder runs none."""
    if name not in PROTOCOLS:
        return ProtocolInfo()
    info: ProtocolInfo = import_module(f"{__name__}.{name}").INFO
    return info
