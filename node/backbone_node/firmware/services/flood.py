"""Numbered pages spread along the backbone, and a node that lacks one asks for it.

Every fourth round is kept for requests. So those never drown a page, and a relay that has all
pages listens in no other round.
"""

from ..link_layer import Outbox
from ..messages.services import Request
from ..steps import sleep
from .node import LONGEST_WINDOW, Node

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_CYCLE = 4


class Flood:
    """A subclass says in `hear` which frames are pages, and calls `add` with them."""

    def __init__(self, node: Node, relays: bool, most_pages: int = 1) -> None:
        self.node = node
        self.relays = relays
        self.pages: dict[int, Any] = {}
        self.page_count = 1  # until a page says otherwise
        self._most_pages = most_pages
        # Among many pages, a gap shows at once. A lone page is missed only after a wait.
        self._copies = 3 if most_pages == 1 else 2
        self._due: list[int] = []  # the pages to send, each once for every copy

    def hear(self, heard_round: int, sender: int, message: "Any") -> None:
        raise NotImplementedError

    def note_sent(self, message: object, sent_round: int) -> None:
        pass

    def request(self) -> object:
        """What to send in order to get what this node lacks."""
        missing = [number for number in range(self.page_count) if number not in self.pages]
        return Request(missing[: self.node.sizes.most_requested])

    def is_complete(self) -> bool:
        return len(self.pages) >= self.page_count

    def wants_pages(self) -> bool:
        return not self.is_complete()

    def add(self, number: int, page: object) -> None:
        self.pages[number] = page
        self.send(number)

    def send(self, number: int) -> None:
        if self.relays and number in self.pages:
            self._due += [number] * (self._copies - self._due.count(number))

    async def run(self, end: int, ask_from: int) -> None:
        """Take part until round `end`, and make no request before round `ask_from`."""
        node, radio = self.node, self.node.radio
        requests = Outbox(1, most_backoff=self._most_backoff())
        requests.put(None)
        ask_at = self._next_request(ask_from, node.draw("request") % self._first_backoff())
        send_at, known = None, len(self.pages)
        while radio.now < end and (self.relays or not self.is_complete()):
            if send_at is None and self._due:
                send_at = self._next_send(is_first=True)
            until = min(end, radio.now + LONGEST_WINDOW)
            message = None
            if send_at is not None and send_at < until:
                until, message = send_at + 1, self.pages[self._due[0]]
            if ask_at < until and not self.is_complete():
                until, message = ask_at + 1, self.request()
            heard = await self._exchange(until, message)
            if message is not None and radio.now == until:
                self.note_sent(message, until - 1)
                if until - 1 == send_at:
                    self._due.pop(0)
                    send_at = self._next_send(is_first=False) if self._due else None
                else:
                    if len(self.pages) > known:  # a page is the answer to a request
                        requests.tries, known = 0, len(self.pages)
                    requests.attempt(node.draw("request"))
                    ask_at = self._next_request(radio.now + node.timing.block, requests.backoff)
            for heard_round, sender, frame in heard:
                if type(frame) is Request:
                    for number in frame.pages:
                        self.send(number)
                else:
                    self.hear(heard_round, sender, frame)
        await sleep(radio, end)

    async def _exchange(self, until: int, message: object) -> "Any":
        """Listen for what this node can use, and send `message` in the last round."""
        radio = self.node.radio
        stop = until if message is None else until - 1
        if not self.relays:
            listen: Any = [r for r in range(radio.now, stop) if r % _CYCLE]
        elif not self.wants_pages():
            listen = range(radio.now + -radio.now % _CYCLE, stop, _CYCLE)
        else:
            listen = range(radio.now, stop)
        sends = [] if message is None else [(message, (stop,))]
        return await radio.exchange(
            until, sends, listen, first=self.relays or self._most_pages == 1
        )

    def _next_send(self, is_first: bool) -> int:
        """The first copy goes soon, to keep the wave fast. Later ones leave room for rivals."""
        block = self.node.timing.block
        span = block // 3 + 1 if is_first else block if self._most_pages == 1 else 3 * block // 2
        chosen = self.node.radio.now + self.node.draw("page") % span
        return chosen if chosen % _CYCLE else chosen + 1 + self.node.draw("shift") % (_CYCLE - 1)

    def _next_request(self, earliest: int, skipped: int) -> int:
        return earliest + -earliest % _CYCLE + _CYCLE * skipped

    def _first_backoff(self) -> int:
        timing = self.node.timing
        return timing.block // 2 if self._most_pages == 1 or self.relays else timing.rivals // 2 + 1

    def _most_backoff(self) -> int:
        timing = self.node.timing
        if self.relays:
            return timing.block
        return max(4, timing.rivals // (8 if self._most_pages == 1 else 4))
