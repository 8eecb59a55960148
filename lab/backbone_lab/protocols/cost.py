"""What discovery and a service add to a run. `knowledge` is the part that all nodes share."""

from typing import NamedTuple

from backbone_node.firmware.knowledge import Knowledge
from backbone_node.firmware.services import schedule as stage
from backbone_node.firmware.services.rehearsal import Timing
from backbone_node.firmware.services.schedule import Schedule


def setting(knowledge: Knowledge, name: str, default: int) -> int:
    return int(knowledge.settings.get("services." + name, default))


class Cost(NamedTuple):
    stages: tuple[tuple[str, int], ...] = ()
    payload_bytes: int = 0
    transmissions: int = 0
    """An estimate, good enough to refuse a run that would never end."""
    notes: tuple[str, ...] = ()


def discovery_cost(knowledge: Knowledge, nodes: int) -> Cost:
    if not setting(knowledge, "discover", 0):
        return Cost()
    schedule = Schedule(knowledge)
    frames = nodes * schedule.repeats * (1 + schedule.discovery_pages())
    return Cost(((stage.DISCOVERY, schedule.discovery()),), schedule.discovery_bytes(), frames)


def service_cost(service: str | None, knowledge: Knowledge, nodes: int) -> Cost:
    if service is None:
        return Cost()
    costs = {stage.BROADCAST: _broadcast, stage.COLLECT: _collect, stage.GOSSIP: _gossip}
    crowd = 2 * knowledge.dimensions if knowledge.settings["protocol"] == "lean" else None
    return costs[service](Schedule(knowledge, crowd), knowledge, nodes)


def _broadcast(schedule: Schedule, knowledge: Knowledge, nodes: int) -> Cost:
    timing, copies = Timing(knowledge, schedule), setting(knowledge, "repeat", 1)
    stages = (
        (stage.TREE, schedule.tree()),
        (stage.REHEARSAL, timing.length),
        (stage.BROADCAST, copies * timing.slots),
    )
    payload_bytes = schedule.broadcast_bytes(setting(knowledge, "size", 0))
    return Cost(stages, payload_bytes, nodes * (140 + copies // 4))


def _collect(schedule: Schedule, knowledge: Knowledge, nodes: int) -> Cost:
    fold, turns = bool(setting(knowledge, "fold", 0)), setting(knowledge, "repeat", 1)
    least, wanted = schedule.collection(fold), setting(knowledge, "period", 0)
    late = (
        f"--period {wanted} is too short: a collection takes {least} rounds, so that is the period"
    )
    # A reading shares its frames with others, over about a sixth of the bound on hops.
    steps = 1 if fold else 1 + schedule.hops // (6 * schedule.readings_per_frame())
    stages = ((stage.TREE, schedule.tree()), (stage.COLLECT, turns * max(least, wanted)))
    frames = turns * nodes * steps * schedule.repeats
    return Cost(stages, schedule.collect_bytes(fold), frames, (late,) if 0 < wanted < least else ())


def _gossip(schedule: Schedule, knowledge: Knowledge, nodes: int) -> Cost:
    sources, size = setting(knowledge, "sources", 1), setting(knowledge, "size", 0)
    relays = nodes * schedule.crowd // (knowledge.max_degree + 1)
    steps = 1 + sources // schedule.rumours_per_frame(size)
    stages = ((stage.GOSSIP, schedule.gossip(sources, size)),)
    return Cost(stages, schedule.gossip_bytes(sources, size), relays * steps * schedule.repeats)
