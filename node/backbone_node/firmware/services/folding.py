"""Forwarding that merges the readings on the way. Each of a reading's numbers has a column."""

from collections import namedtuple

from ..messages.services import Subtotal
from .forwarding import Forwarding
from .node import Node
from .tree import Tree

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

Summary = namedtuple("Summary", ("count", "min", "max", "sum"))
NOTHING = Summary(0, None, None, 0.0)


def columns_of(reading: "Any") -> "list[tuple[int, Summary]]":
    if type(reading) is bytes:
        raise ValueError("bytes cannot be folded: read numbers, or collect without fold")
    numbers = () if reading is None else reading if type(reading) is tuple else (reading,)
    return [(at, Summary(1, x, x, x)) for at, x in enumerate(numbers) if x == x]


def merge_into(totals: "dict[int, Summary]", column: int, part: Summary) -> None:
    if column in totals:
        count, least, most, total = totals[column]
        part = Summary(count + part[0], min(least, part[1]), max(most, part[2]), total + part[3])
    totals[column] = part


def summary_of(totals: "dict[int, Summary]", width: int) -> Summary:
    """Of at least `width` columns. With several, each field is a tuple."""
    columns = [totals.get(at, NOTHING) for at in range(max([width] + [at + 1 for at in totals]))]
    return columns[0] if len(columns) == 1 else Summary(*zip(*columns))


class Folding(Forwarding):
    """Its items are (column, Summary). At the root they add up to `totals`."""

    kind = Subtotal

    def __init__(self, node: Node, tree: Tree) -> None:
        self.totals: dict[int, Summary] = {}
        self.children: set[int] = set()
        super().__init__(node, tree, 1, lambda item: merge_into(self.totals, *item))

    def queue(self, items: "list[Any]") -> None:
        """All merge, but for the one that has been sent: the parent may have counted that."""
        sent = 1 if self.outbox.tries else 0
        waiting = dict(self.outbox.items[sent:])
        for column, part in items:
            merge_into(waiting, column, part)
        self.outbox.items[sent:] = sorted(waiting.items())

    def next_frame(self, parent: int) -> object:
        [(column, (count, least, most, total))] = self.outbox.attempt(self.node.draw("backoff"))
        return Subtotal(parent, count, least, most, total, column, self.outbox.sequence)

    def take(self, child: int, frame: "Any") -> bool:
        if self.seen.add(child, frame.sequence):
            self.children.add(child)
            item = (frame.column, Summary(frame.count, frame.min, frame.max, frame.sum))
            if self.tree.is_root():
                self.arrive(item)
            else:
                self.queue([item])
        return True

    def note_unanswered(self) -> None:
        """Only the acknowledgements may have been lost, so a second parent might count it again."""
