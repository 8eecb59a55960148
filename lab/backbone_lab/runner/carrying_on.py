"""Recognise a node that wakes for a frame and then asks for the rest of the same window.

That is most of what a protocol that reacts to frames does. The medium still holds that window, so
nothing needs to be encoded, checked or replaced.
"""

from bisect import bisect_left
from typing import Any

from backbone_node.firmware.messages.link import Window
from backbone_node.firmware.radio import Radio

NOT_AGAIN = (-1, None, None)
_PLAIN = (list, tuple)


def same_again(radio: Radio, sends: Any, window: Window) -> tuple[int, object, object]:
    """The last round in which the window can be asked for again, and `sends` and `listen` for that.

    They are copies, since the protocol may change its lists. Only bytes can be told by equality.
    """
    if type(sends) not in _PLAIN:
        return NOT_AGAIN
    last_round, copies = window.until - 1, []
    for message, rounds in sends:
        if type(message) is not bytes or type(rounds) not in _PLAIN:
            return NOT_AGAIN
        copies.append((message, rounds[:]))
        for round in rounds:
            if type(round) is not int:
                return NOT_AGAIN
            if round < last_round:
                last_round = round
    listen = _Remaining(radio, window) if window.asleep else True
    return last_round, copies if type(sends) is list else tuple(copies), listen


class _Remaining:
    """Equal to a list of the window's chosen rounds that are still to come."""

    __slots__ = ("_radio", "_rounds")

    def __init__(self, radio: Radio, window: Window) -> None:
        self._radio, self._rounds = radio, window.listens

    def __eq__(self, listen: object) -> bool:
        remaining = self._rounds[bisect_left(self._rounds, self._radio.now) :]
        return type(listen) is list and listen == remaining
