"""Find the options that have no effect on a run, or not the one that was asked for.

Programs have been written that pass them, so they get a note and are not refused.
"""

from collections.abc import Iterator
from dataclasses import replace

from backbone_lab import protocols
from backbone_lab.options.field import changed, flag
from backbone_lab.options.running import MediumOptions, RunOptions
from backbone_lab.options.settings import Settings
from backbone_lab.protocols.info import TUNING
from backbone_lab.scenario.scenario import Scenario
from backbone_medium.wording import some
from backbone_node.firmware.knowledge import Knowledge
from backbone_node.firmware.settings import PROTOCOLS


def idle_settings(scenario: Scenario) -> dict[str, str]:
    """A note for each option that neither the protocol nor a service reads, by its flag."""
    settings = scenario.settings
    given, read = changed(Settings, settings), _options_read(settings)
    if not scenario.radio.is_disk or settings.boot_spread:
        read.add("seed")
    idle = f"has no effect on {settings.protocol}"
    notes = {}
    for name in ("heal_time", "min_delivery"):
        if name in given and not protocols.is_endless(settings):
            notes[flag(name)] = f"{flag(name)} {idle}: it is for one that runs for a --duration"
    has_no_messages = settings.protocol in PROTOCOLS and not settings.services
    if "min_delivery" in given and protocols.is_endless(settings) and has_no_messages:
        notes["--min-delivery"] = "--min-delivery has no effect without --then"
    return notes | {
        flag(name): f"{flag(name)} {idle}: it is for {_readers(name, settings)}"
        for name in TUNING
        if name in given and name not in read
    }


def idle_radio_options(scenario: Scenario) -> dict[str, str]:
    """A note for each option that the radio does not read, by its flag."""
    links, why = scenario.deployment.links, {}
    if scenario.radio.is_disk:
        why = dict.fromkeys(("good", "usable"), "on the ideal disk every link is perfect")
    elif links is not None:
        why = dict.fromkeys(("range", "power", "shadowing"), "the links are as they were measured")
        if links.delivery is not None:
            why["sensitivity"] = "the measured delivery decides which lone frames arrive"
    given = changed(Settings, scenario.settings)
    return {flag(name): f"{flag(name)} has no effect: {why[name]}" for name in why if name in given}


def altered_settings(settings: Settings, knowledge: Knowledge) -> Iterator[str]:
    """A note for each option whose value the nodes do not go by. `knowledge` is any node's."""
    read = _options_read(settings)
    for name, _, value in (text.partition("=") for text in settings.set):
        if "set" in read and (told := knowledge.settings[name]) != value:
            yield f"--set {name}={value} is overridden: another option makes it {told}"
    if "hops" in read and (settings.hops or 0) >= knowledge.n:
        yield f"--hops {settings.hops} counts as {knowledge.n - 1}, the longest path there can be"
    if "crowd" in read and (settings.crowd or 0) > (most := knowledge.max_degree + 1):
        yield f"--crowd {settings.crowd} counts as {most}, which is Δ + 1"
    if settings.max_nodes and settings.max_nodes < knowledge.n:
        yield f"--max-nodes {settings.max_nodes} counts as {knowledge.n}, which is Δ + 1"


def _readers(name: str, settings: Settings) -> str:
    """What the option would have an effect on, in words."""
    readers = []
    for protocol in PROTOCOLS:
        info = protocols.protocol(protocol)
        schedules = info.schedules or [settings.schedule]
        reading = [s for s in schedules if name in info.options_read(replace(settings, schedule=s))]
        if len(reading) == len(schedules):
            readers.append(protocol)
        else:
            readers += [f"--schedule {schedule}" for schedule in reading]
    if any(name in service.options_read for service in protocols.services().values()):
        readers.append("the services")
    if name == "seed":
        readers.append("--loss")
    return some(readers) or "your own protocol"


def _options_read(settings: Settings) -> set[str]:
    before, after = protocols.services_around(settings)
    read = {*protocols.protocol(settings.protocol).options_read(settings)}
    read.update(*(service.options_read for service in before + after))
    return read | {"seed"} if settings.loss else read


def idle_run_options(options: MediumOptions, is_recorded: bool) -> Iterator[str]:
    given = changed(MediumOptions, options)
    if options.overwrite and options.out is None:
        yield "--overwrite has no effect without --out"
    if options.trace_limit and (options.no_trace or not is_recorded):
        yield "--trace-limit has no effect: no trace is written"
    if options.keep and not is_recorded:
        yield "--keep has no effect: no run folder is written"
    if isinstance(options, RunOptions) and options.mode == "embedded" and "join_timeout" in given:
        yield "--join-timeout has no effect with --mode embedded"
