"""Collection, as the lab sees it."""

import math
from typing import ClassVar

from backbone_lab.checks.services import collect
from backbone_lab.deployments.data import READING_LIMIT, is_hex
from backbone_lab.deployments.numerals import number
from backbone_lab.deployments.parsed import quote
from backbone_lab.errors import InputError
from backbone_lab.options.services import REPEAT_LIMIT
from backbone_lab.protocols.info import Cost, Sentences, ServiceInfo
from backbone_lab.protocols.inputs import MESSAGE_LIMIT_BYTES, Inputs, NodeSettings
from backbone_node.firmware.knowledge import Knowledge
from backbone_node.firmware.services.collect import turn_length
from backbone_node.firmware.services.readings import packed_length
from backbone_node.firmware.services.sizes import NUMBER_BYTES, Sizes
from backbone_node.firmware.services.timing import COLLECT, TREE, Timing
from backbone_node.firmware.settings import FOLD, MESSAGE_BYTES, PERIOD, READINGS, REPEAT, ROOT

COLLECT_LIMIT = 2_000_000  # nodes times turns

TREE_EVENTS = {
    "parent_chosen": "takes {parent} as its parent in the tree, at depth {depth}",
    "tree_unheard": "heard no offer of a parent, so the tree does not reach it",
    "parent_overheard": "overhears {parent} acknowledge a frame, and takes it as its parent",
}


class Collect(ServiceInfo):
    name = COLLECT
    check = collect.CHECK
    caveat = "; collect is only checked"
    options = ("sink", "fold", "period", "repeat", "data", "value")
    opening_stage = TREE
    takes_numbers = True
    events: ClassVar[Sentences] = TREE_EVENTS | {
        "readings_collected": "is the sink, and has this turn's readings, {count} in all",
        "reading_taken": "takes reading {sequence}",
        "reading_delivered": "is the sink, and has reading {sequence} of {source}",
    }

    def node_settings(self, inputs: Inputs) -> NodeSettings:
        settings, nodes = inputs.settings, len(inputs.deployment)
        values = inputs.values or {node: [str(node + 1)] for node in range(nodes)}
        rows = max(map(len, values.values()))
        turns = settings.repeat or rows
        if turns > REPEAT_LIMIT:
            raise InputError(
                f"a node has {rows:,} readings, over the limit of {REPEAT_LIMIT:,} turns: "
                "use --repeat to take the first ones"
            )
        if turns * nodes > COLLECT_LIMIT:
            raise InputError(
                f"{turns:,} turns of {nodes:,} nodes are over the limit of "
                f"{COLLECT_LIMIT:,} readings: lower --repeat"
            )
        readings = {
            node: list(map(_reading, (texts + [""] * rows)[: min(rows, turns)]))
            for node, texts in values.items()
        }
        own = {node: READINGS.write(each) for node, each in readings.items()}
        sink = 0 if settings.sink is None else inputs.deployment.index_of(settings.sink, "--sink")
        shared = ROOT.write(inputs.deployment.labels[sink]) | FOLD.write(settings.fold)
        shared |= _size_setting([each for row in readings.values() for each in row], settings.fold)
        return NodeSettings(
            shared | REPEAT.write(turns) | PERIOD.write(settings.period_rounds or 0), own
        )

    def cost(self, knowledge: Knowledge, nodes: int, crowd: int | None) -> Cost:
        timing, sizes, size = (
            Timing(knowledge, crowd),
            Sizes(knowledge),
            MESSAGE_BYTES.read(knowledge),
        )
        fold, turns, wanted = FOLD.read(knowledge), REPEAT.read(knowledge), PERIOD.read(knowledge)
        least = turn_length(knowledge.n, timing, sizes, fold, size or NUMBER_BYTES)
        # A reading shares its frames with others, over about a sixth of the bound on hops.
        length = packed_length(size)
        hops = 1 if fold else 1 + timing.hops // (6 * sizes.readings_per_frame(length))
        stages = ((TREE, timing.flood()), (COLLECT, turns * max(least, wanted)))
        frames = 6 * turns * nodes * hops
        notes = []
        if 0 < wanted < least:
            notes.append(
                f"--period {wanted} is too short: a collection takes {least} rounds, "
                "so that is the period"
            )
        elif wanted and turns == 1:
            notes.append("--period only makes the run longer: for more collections, add --repeat")
        return Cost(stages, sizes.collect_bytes(fold, length), frames, tuple(notes))


def _reading(text: str) -> object:
    text = text.strip()
    if is_hex(text):
        return bytes.fromhex(text[2:])
    numbers = tuple(_number(part.strip(), text) for part in text.split(";"))
    if all(map(math.isnan, numbers)):
        return None
    return numbers if len(numbers) > 1 else numbers[0]


def _number(part: str, text: str) -> float:
    if part.casefold() in ("", "nan"):
        return math.nan
    value = math.nan if "," in part else number(part)
    if not abs(value) <= READING_LIMIT:
        raise InputError(
            f"--value: a reading is a number such as 21.5, within ±{READING_LIMIT:g}, "
            f"numbers such as 21.5;40, or bytes such as 0x1f02, not {quote(text)}"
        )
    return value


def _size_setting(readings: list[object], fold: bool) -> dict[str, str]:
    """All nodes are told the size of the longest, unless each is one number."""
    sizes = [len(each) for each in readings if isinstance(each, bytes)]
    if sizes and fold:
        raise InputError("--fold needs numbers, but some readings are bytes")
    sizes += [NUMBER_BYTES * len(each) for each in readings if isinstance(each, tuple)]
    if (size := max(sizes, default=0)) > MESSAGE_LIMIT_BYTES:
        raise InputError(
            f"a reading of {size:,} bytes is over the limit of {MESSAGE_LIMIT_BYTES:,}"
        )
    # Even a few bytes take more room than a number, since they go with their length.
    return MESSAGE_BYTES.write(max(size, NUMBER_BYTES + 1)) if sizes else {}


INFO = Collect()
