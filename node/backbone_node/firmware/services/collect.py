"""Every node's reading goes up a tree to the sink, raw or folded on the way."""

from ..arithmetic import ceil_div
from ..backbone import Backbone
from ..knowledge import Knowledge
from ..radio import Radio
from ..settings import FOLD, MESSAGE_BYTES, PERIOD, READINGS, REPEAT, ROOT
from ..steps import sleep
from .folding import Folding, Summary, columns_of, summary_of
from .forwarding import Forwarding
from .node import Node
from .readings import as_json, checked, pack, packed_length, unpack
from .sizes import NUMBER_BYTES, Sizes
from .tally import Tally
from .timing import COLLECT, TREE, Timing
from .tree import Tree

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_MOST_TURNS_KEPT = 10  # by a collection with `deliver`


async def collect(
    radio: Radio,
    knowledge: Knowledge,
    backbone: Backbone,
    *,
    sink: "int | None",
    read: "Callable[[], object]",
    fold: bool = False,
    repeat: int = 1,
    period: int = 0,
    deliver: "Callable[[Any], object] | None" = None,
    size: int = NUMBER_BYTES,
) -> "list[Any]":
    """Bring each node's `read()` to the node whose label is `sink`.

    A reading is a number, several numbers or bytes; None or NaN is none. The time allowed is for
    readings of `size` bytes, at 8 to a number.

    This happens `repeat` times, `period` rounds apart or else as often as it can. Each time the
    sink gets {label: reading}, or with `fold` a Summary(count, min, max, sum), and calls `deliver`
    with it. The sink returns the list of them all, and other nodes an empty list. With `deliver`
    and more than ten turns, no node keeps a history, and the list has only the last.
    """
    node, start = Node(radio, knowledge, backbone), radio.now
    forgetful = deliver is not None and repeat > _MOST_TURNS_KEPT
    radio.begin_stage(TREE)
    tree = Tree(node, is_root=node.label == sink, forgetful=forgetful)
    await tree.grow()
    forgetful = tree.offer.forgetful if tree.offer else forgetful
    radio.begin_stage(COLLECT)
    collection = _Collection(node, tree, size, is_periodic=repeat > 1)
    length = turn_length(knowledge.n, node.timing, node.sizes, fold, size)
    turns, results = [], []
    for number in range(repeat):
        turn_start, reading = radio.now, checked(read())
        if reading is not None and repeat > 1:
            radio.log("reading_taken", sequence=number)
        take_turn = collection.folded_turn if fold else collection.raw_turn
        result, turn = await take_turn(number, reading, turn_start + length)
        if not forgetful:
            turns.append(turn)
        if tree.is_root():
            if not forgetful or number == repeat - 1:
                results.append(result)
            radio.log("readings_collected", count=result.count if fold else len(result))
            if deliver:
                deliver(result)
        await sleep(radio, turn_start + period)
    parent = tree.parents[0] if tree.parents else None
    fields: dict[str, object] = {"is_sink": tree.is_root(), "fold": fold}
    fields.update({"parent": parent, "turns": turns})
    if repeat > _MOST_TURNS_KEPT:
        fields.update({"repeat": repeat, "taken": collection.taken.report()})
        if tree.is_root():
            fields["delivered"] = collection.delivered.report()
    node.report(COLLECT, start, fields)
    return results


async def run(radio: Radio, knowledge: Knowledge, backbone: Backbone) -> None:
    """As the node's settings ask."""
    rows, repeat = READINGS.read(knowledge), REPEAT.read(knowledge)
    readings = (rows[turn % len(rows)] for turn in range(repeat))
    await collect(
        radio,
        knowledge,
        backbone,
        sink=ROOT.read(knowledge),
        read=lambda: next(readings),
        fold=FOLD.read(knowledge),
        repeat=repeat,
        period=PERIOD.read(knowledge),
        size=MESSAGE_BYTES.read(knowledge) or NUMBER_BYTES,
    )


def turn_length(n: int, timing: Timing, sizes: Sizes, fold: bool, size: int) -> int:
    if fold:  # a frame for each number, though on a few branches at once
        return timing.forwarding(n, 8 * ceil_div(size, NUMBER_BYTES))
    return timing.forwarding(n, ceil_div(n, sizes.readings_per_frame(packed_length(size))))


class _Collection:
    """A turn returns the sink's result, and what the node may report of the turn."""

    def __init__(self, node: Node, tree: Tree, size: int, is_periodic: bool) -> None:
        self.node = node
        self.tree = tree
        self.taken = Tally()
        self.delivered = Tally()
        self._per_frame = node.sizes.readings_per_frame(packed_length(size))
        self._is_periodic = is_periodic
        self._width = size // NUMBER_BYTES  # so that a summary keeps its shape if a column is empty

    async def raw_turn(self, number: int, reading: "Any", end: int) -> "tuple[Any, dict[str, Any]]":
        node, own = self.node, []
        arrived: dict[int, Any] = {}

        def arrive(item: "tuple[int, Any]") -> None:
            source, packed = item
            if source not in arrived:
                arrived[source] = unpack(packed)
                self.delivered.add(source, number, packed)
                if self._is_periodic:
                    node.radio.log("reading_delivered", source=source, sequence=number)

        if reading is not None:
            packed = pack(reading)
            self._require_fit(packed)
            self.taken.add(node.label, number, packed)
            own = [(node.label, packed)]
        await Forwarding(node, self.tree, self._per_frame, arrive).run(own, node.knowledge.n, end)
        turn, sources = {"reading": as_json(reading)}, sorted(arrived)
        if self.tree.is_root():
            turn.update({"sources": sources, "values": [as_json(arrived[s]) for s in sources]})
        return {source: arrived[source] for source in sources}, turn

    async def folded_turn(
        self, number: int, reading: "Any", end: int
    ) -> "tuple[Summary, dict[str, Any]]":
        folding, own = Folding(self.node, self.tree), columns_of(reading)
        self.taken.add_folded(own)
        await folding.run(own, self.node.knowledge.n, end)
        self._width = max(self._width, len(reading) if type(reading) is tuple else 1)
        summary, turn = summary_of(folding.totals, self._width), {"reading": as_json(reading)}
        if self.tree.relays:
            turn["children"] = sorted(folding.children)
        if self.tree.is_root():
            self.delivered.add_folded(folding.totals.items())
            turn["summary"] = dict(zip(("count", "min", "max", "sum"), map(as_json, summary)))
        elif folding.outbox.items:
            turn["unacknowledged"] = True
            folding.change_parent()  # between turns, nothing can be counted twice
        return summary, turn

    def _require_fit(self, packed: "Any") -> None:
        sizes = self.node.sizes
        if sizes.mtu and type(packed) is bytes and sizes.readings_bytes(len(packed)) > sizes.mtu:
            raise ValueError(
                f"a reading of {len(packed) - 1} bytes does not fit a frame of {sizes.mtu}"
            )
