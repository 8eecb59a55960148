"""The options for what nodes do before and after they build the backbone."""

from dataclasses import dataclass

from backbone_lab.errors import InputError
from backbone_lab.options.field import option, require
from backbone_node.firmware.settings import SERVICES

REPEAT_LIMIT = 1000


@dataclass(frozen=True, kw_only=True)
class ServiceOptions:
    TOPIC = "Services"

    then: str | None = option(
        None, "A service to run on the backbone.", choices=SERVICES, main=True, several=True
    )
    source: tuple[str, ...] = option(
        (), "Who has a message. Default: the first node, or in gossip all.", metavar="ID"
    )
    message: str | None = option(None, "What a source sends.", metavar="TEXT")
    sink: str | None = option(None, "Who collects. Default: the first node.", metavar="ID")
    data: str | None = option(
        None, "A table of node ids and their readings or messages.", metavar="FILE"
    )
    data_column: str | None = option(
        None, "The column of --data to use, by name or from 1. Several: A,B.", metavar="NAME"
    )
    value: tuple[str, ...] = option((), "One row of --data, given here.", metavar="ID=VALUE")
    fold: bool = option(False, "Collect the count, min, max and sum, not each reading.")
    repeat: int | None = option(None, "Collect, or broadcast, so many times.", metavar="TIMES")
    period: int | str | None = option(
        None,
        "From one turn of a service to the next: rounds, or a time such as 5min.",
        metavar="TIME",
        several=True,
    )
    hops: int | None = option(
        None, "A bound on paths along the backbone. Default: from the diameter.", metavar="H"
    )
    crowd: int | None = option(
        None, "How many backbone nodes the services expect in range of a point.", metavar="C"
    )
    discover: bool = option(False, "Tell nodes no neighbours: they learn them over the air.")
    max_nodes: int | None = option(None, "Tell nodes this upper bound in place of n.", metavar="N")
    max_degree: int | None = option(None, "Tell nodes this upper bound in place of Δ.", metavar="D")


def check_services(options: ServiceOptions) -> None:
    """Which service takes which option is for the registry to say."""
    if options.data_column is not None and options.data is None:
        raise InputError("--data-column needs --data")
    if options.data is not None and options.value:
        raise InputError("give either --data or --value")
    if options.message is not None and (options.data is not None or options.value):
        raise InputError("give either --message, or --data or --value")
    if not options.discover and (options.max_nodes, options.max_degree) != (None, None):
        raise InputError("--max-nodes and --max-degree need --discover")
    require("repeat", options.repeat, 1, REPEAT_LIMIT)
    require("hops", options.hops, 1, 1e6)
    require("crowd", options.crowd, 1, 1e4)
    require("max_nodes", options.max_nodes, 1, 1e7)
    require("max_degree", options.max_degree, 0, 1e4)
