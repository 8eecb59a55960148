"""The registry: all that the lab knows about a protocol or a service is in the file of its name."""

from dataclasses import replace
from importlib import import_module
from typing import Any

from backbone_lab.errors import InputError
from backbone_lab.options.field import changed, flag
from backbone_lab.options.settings import Settings
from backbone_lab.protocols import discovery, mesh
from backbone_lab.protocols.info import ProtocolInfo, ServiceInfo
from backbone_node.firmware.settings import PROTOCOLS, SERVICES


def protocol(name: str) -> ProtocolInfo:
    """Never imports a user's code, so that reading a run folder runs none."""
    return _entry(name) if name in PROTOCOLS else ProtocolInfo()


def is_endless(settings: Settings) -> bool:
    """Whether nodes may die and rejoin. A user's protocol says so by running for a --duration."""
    if settings.protocol in PROTOCOLS:
        return protocol(settings.protocol).default_duration is not None
    return settings.duration is not None


def settings_reader(settings: Settings) -> ProtocolInfo:
    """The protocol whose settings nodes get. A user's endless one may be built on mesh."""
    is_users = settings.protocol not in PROTOCOLS
    return mesh.INFO if is_users and is_endless(settings) else protocol(settings.protocol)


def with_one_service(settings: Settings) -> Settings:
    """Where services cannot run side by side, the last --then counts, as with any other flag."""
    if is_endless(settings) or max(len(settings.services), len(settings.periods)) < 2:
        return settings
    then = settings.services[-1] if settings.services else None
    return replace(settings, then=then, period=settings.periods[-1] if settings.periods else None)


def services() -> dict[str, ServiceInfo]:
    """By the name of its stage, its check and its section in a node's report."""
    return {each.name: each for each in (discovery.INFO, *map(_entry, SERVICES))}


def services_around(settings: Settings) -> tuple[list[ServiceInfo], list[ServiceInfo]]:
    """Those that the settings put before the protocol, and those after it."""
    after = () if protocol(settings.protocol).own_services else settings.services[-1:]
    return [discovery.INFO] * settings.discover, list(map(_entry, after))


def schedule_of(settings: Settings) -> str | None:
    """None for a protocol that `--schedule` does not affect."""
    return settings.schedule if protocol(settings.protocol).schedules else None


def check_options(settings: Settings) -> None:
    """An option that would have no effect is refused, since its user expects one."""
    taken = {name: each.options for name, each in services().items()}
    own = protocol(settings.protocol).own_services
    if own and (others := [name for name in settings.services if name not in own]):
        raise InputError(f"{settings.protocol} has no {others[0]}: use --then {' or '.join(own)}")
    if settings.discover and not protocol(settings.protocol).knows_the_network:
        raise InputError(f"--discover is not for {settings.protocol}, which finds its neighbours")
    given = [*changed(Settings, settings)]
    if settings.sink is not None and settings_reader(settings).own_services:
        given.remove("sink")  # a user's code may take the readings
    for option in (each for each in given if any(each in names for names in taken.values())):
        takers = [name for name, names in (own or taken).items() if option in names]
        if not takers:
            raise InputError(f"{flag(option)} is not for {settings.protocol}")
        if not set(settings.services) & set(takers):
            may_be_mesh = option == "sink" and settings.protocol not in PROTOCOLS
            hint = ", or a --duration if your protocol never returns" * may_be_mesh
            raise InputError(f"{flag(option)} needs --then {' or '.join(takers)}{hint}")
    for service in services_around(settings)[1]:
        service.check_options(settings)


def _entry(name: str) -> Any:
    return import_module(f"{__name__}.{name}").INFO
