"""Every event that the project logs, as a sentence."""

from collections.abc import Mapping
from functools import cache
from string import Formatter

from backbone_lab import protocols
from backbone_lab.inspection.wording import listing_parts, phrase_parts, with_ids, words
from backbone_lab.results.logs import Line, own_fields
from backbone_lab.results.result import ROLES
from backbone_node.firmware.settings import PROTOCOLS

_Template = list[tuple[str, str | None]]

MEDIUM_EVENTS = {
    "log_opened": "the file has format {format}",
    "run_started": "the run starts with {nodes} nodes",
    "node_joined": "joins the medium, as process {pid}",
    "stranger_left": "a connection that never became a node has gone: {cause}",
    "stage_started": "the stage begins",
    "node_lost": "is lost: {cause}",
    "node_booted": "is powered up, with fresh state",
    "node_finished": "returns from its protocol, so its radio stays off",
    "backbone_valid": "the backbone is valid, since round {since}",
    "backbone_invalid": "the backbone does not serve {nodes}, since round {since}: {cause}",
    "links_in_crumbs": "good links leave the network in crumbs, since round {since}",
    "run_ended": "the run ends: {status}",
}
ROLE_DECIDED, LOST, BOOTED = "role_decided", "node_lost", "node_booted"
SHARED_EVENTS = {ROLE_DECIDED: "is now a {role}"}


@cache
def catalogue() -> dict[str, Mapping[str, str]]:
    """Each source of events, with its sentences."""
    sources: dict[str, Mapping[str, str]] = {"medium": MEDIUM_EVENTS, "any protocol": SHARED_EVENTS}
    sources |= {name: protocols.protocol(name).events for name in PROTOCOLS}
    services = protocols.services().values()
    return sources | {"services": {k: v for each in services for k, v in each.events.items()}}


@cache
def causes(role: str) -> tuple[str, ...]:
    """The events that give that role in any built-in protocol, since a user's may call one.

    Of those that a node logged, the first in this list is the reason.
    """
    lists = [protocols.protocol(name).causes.get(role, ()) for name in PROTOCOLS]
    return tuple(dict.fromkeys(event for events in lists for event in events))


@cache
def demotions() -> frozenset[str]:
    """The events by which a node leaves the backbone again."""
    return frozenset(event for name in PROTOCOLS for event in protocols.protocol(name).demotions)


@cache
def deciding() -> frozenset[str]:
    """The events that change a node's role or its power."""
    given = (event for role in ROLES for event in causes(role))
    return frozenset((ROLE_DECIDED, LOST, BOOTED, *given, *demotions()))


@cache
def settled_on_hearing() -> frozenset[str]:
    lists = [protocols.protocol(name).settled_on_hearing for name in PROTOCOLS]
    return frozenset(event for events in lists for event in events)


def sentence(line: Line, protocol: str = "") -> str:
    """What the node did, without its name. The text is not escaped."""
    return "".join(_parts(line, own_fields(line), protocol))


def sentence_parts(line: Line, protocol: str = "") -> list[str]:
    return _parts(line, with_ids("", own_fields(line)), protocol)


def _parts(line: Line, fields: Line, protocol: str) -> list[str]:
    """A user's protocol may call ours, so any source's sentence serves if it has the fields."""
    is_mediums = "timestamp" in line and (line["node"] is None or line["event"] in MEDIUM_EVENTS)
    if is_mediums:
        fields = {k: v for k, v in fields.items() if k != "timestamp" and v is not None}
    templates = _templates(line["event"], protocol)
    if reason := _reasons().get((line["event"], str(fields.get("cause")))):
        templates = [reason, *templates]
        fields = {name: value for name, value in fields.items() if value not in (None, [])}
    for template in templates:
        named = {name for _, name in template if name}
        if named <= fields.keys():
            parts = []
            for text, name in template:
                parts += [text, *phrase_parts(name, fields[name])] if name else [text]
            named |= {"cause"} if template is reason else set()
            rest = {name: value for name, value in fields.items() if name not in named}
            return [*parts, " (", *listing_parts(rest), ")"] if rest else parts
    event = words(line["event"])
    return [f"{event}: ", *listing_parts(fields)] if fields else [event]


@cache
def _reasons() -> dict[tuple[str, str], _Template]:
    return {
        (event, cause): _parsed(sentence)
        for name in PROTOCOLS
        for event, sentences in protocols.protocol(name).reasons.items()
        for cause, sentence in sentences.items()
    }


@cache
def _templates(event: str, protocol: str) -> list[_Template]:
    sources = [catalogue().get(protocol, {}), *catalogue().values()]
    return [_parsed(events[event]) for events in sources if event in events]


def _parsed(sentence: str) -> _Template:
    return [(text, name) for text, name, _, _ in Formatter().parse(sentence)]
