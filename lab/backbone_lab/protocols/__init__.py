"""The registry: all that the lab knows about a protocol or a service is in the file of its name."""

from importlib import import_module
from typing import Any

from backbone_lab.errors import InputError
from backbone_lab.options.field import changed, flag
from backbone_lab.options.settings import Settings
from backbone_lab.protocols import discovery
from backbone_lab.protocols.info import ProtocolInfo, ServiceInfo
from backbone_node.firmware.settings import PROTOCOLS, SERVICES


def protocol(name: str) -> ProtocolInfo:
    """Never imports a user's code, so that reading a run folder runs none."""
    return _entry(name) if name in PROTOCOLS else ProtocolInfo()


def services() -> dict[str, ServiceInfo]:
    """By the name of its stage, its check and its section in a node's report."""
    return {each.name: each for each in (discovery.INFO, *map(_entry, SERVICES))}


def services_around(settings: Settings) -> tuple[list[ServiceInfo], list[ServiceInfo]]:
    """Those that the settings put before the protocol, and those after it."""
    return [discovery.INFO] * settings.discover, [_entry(settings.then)] if settings.then else []


def schedule_of(settings: Settings) -> str | None:
    """None for a protocol that `--schedule` does not affect."""
    return settings.schedule if protocol(settings.protocol).schedules else None


def check_options(settings: Settings) -> None:
    """An option that would have no effect is refused, since its user expects one."""
    for option in changed(Settings, settings):
        takers = [name for name, each in services().items() if option in each.options]
        if takers and settings.then not in takers:
            raise InputError(f"{flag(option)} needs --then {' or '.join(takers)}")
    for service in services_around(settings)[1]:
        service.check_options(settings)


def _entry(name: str) -> Any:
    return import_module(f"{__name__}.{name}").INFO
