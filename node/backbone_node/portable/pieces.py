"""Cut a window into pieces that do the same, for a link that cannot take it whole.

A send outside the window lands in an end piece, for the medium to refuse.
"""

from ..firmware.messages.core import Send, Window

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

_PIECE_BYTES = 2 << 20  # half of the link's limit on a frame
_ROUND_BYTES = 10
_SEND_BYTES = 12


def _is_long(window: Window) -> bool:
    size_bytes = _ROUND_BYTES * len(window.listens)
    for payload, rounds in window.sends:
        size_bytes += len(payload) + _SEND_BYTES + _ROUND_BYTES * len(rounds)
    return size_bytes > _PIECE_BYTES


def halves(window: Window) -> "Iterator[Window]":
    """Pieces that each fit a frame of the link. Nodes that share a window cut it alike."""
    middle = (window.start + window.until) // 2
    if middle == window.start or not _is_long(window):
        yield window
        return
    yield from halves(part(window, window.start, middle))
    yield from halves(part(window, middle, window.until))


def part(window: Window, start: int, until: int) -> Window:
    opens, closes = start == window.start, until == window.until

    def inside(rounds: "Iterable[int]") -> list[int]:
        return [r for r in rounds if (opens or r >= start) and (closes or r < until)]

    sends = [Send(payload, kept) for payload, rounds in window.sends if (kept := inside(rounds))]
    stage, events = (window.stage, window.events) if opens else ("", ())
    listens = inside(window.listens)
    return Window(start, until, sends, window.asleep, stage, events, listens, window.first)


def single_rounds(window: Window) -> "Iterator[Window]":
    return _cut(window, range(window.start + 1, window.until + 1))


def plain_pieces(window: Window) -> "Iterator[Window]":
    """For a medium with no `listens` or `first`: each round of listening is a piece."""
    ends: Iterable[int] = range(window.start + 1, window.until + 1)
    if window.asleep:
        edges = {window.until} | {r + after for r in window.listens for after in (0, 1)}
        ends = sorted(edges - {window.start})
    for start, until, sends, asleep, stage, events, listens, _ in _cut(window, ends):
        yield Window(start, until, sends, asleep and not listens, stage, events, (), False)


def _cut(window: Window, ends: "Iterable[int]") -> "Iterator[Window]":
    """A round of `listens` must begin a piece."""
    start, until, sends, asleep, stage, events, listens, first = window
    due = sorted([(r, payload) for payload, rounds in sends for r in rounds], reverse=True)
    if first and due and (due[0][0] >= until or len({r for r, _ in due}) < len(due)):
        yield window  # an early end would hide the mistake, which the medium refuses at once
        return
    chosen = set(listens)
    for end in ends:
        frames = []
        while due and (due[-1][0] < end or end == until):
            send_round, payload = due.pop()
            frames.append(Send(payload, [send_round]))
        listens = (start,) if start in chosen else ()
        yield Window(start, end, frames, asleep, stage, events, listens, False)
        start, stage, events = end, "", ()
