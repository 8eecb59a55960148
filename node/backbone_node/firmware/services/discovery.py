"""Learn the neighbours over the air."""

from ..knowledge import Knowledge, from_message, to_message
from ..messages.services import Acquaintances, Hello
from ..radio import Radio
from ..steps import share
from .schedule import DISCOVERY, Schedule


async def discover(radio: Radio, knowledge: Knowledge) -> Knowledge:
    """A copy of `knowledge` with the neighbours filled in. Its n and Δ may be upper bounds.

    Everyone says hello, then names those whom it heard. A node keeps the links whose other end
    names it, so each has carried a frame both ways.
    """
    schedule, label, start = Schedule(knowledge), knowledge.label, radio.now
    radio.begin_stage(DISCOVERY)
    hellos = await share(radio, label, schedule.everyone, Hello(), Hello)
    heard = sorted([sender for _, sender, _ in hellos])
    most = schedule.labels_per_frame()
    named_by = set()
    for page in range(schedule.discovery_pages()):
        labels = heard[page * most : (page + 1) * most]
        message = Acquaintances(labels) if labels else None
        pages = await share(radio, label, schedule.everyone, message, Acquaintances)
        named_by.update([sender for _, sender, theirs in pages if label in theirs.labels])
    neighbours = [other for other in heard if other in named_by]
    for other in heard:
        if other not in named_by:
            radio.log("link_unconfirmed", neighbour=other)
    radio.log("neighbours_found", count=len(neighbours))
    radio.report(DISCOVERY, {"start": start, "neighbours": neighbours})
    learned = from_message(to_message(knowledge))
    learned.neighbours = tuple(neighbours)
    return learned
