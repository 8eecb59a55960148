"""Random reactive nodes. A node process loads this, so it imports nothing heavy."""

from random import Random
from typing import NamedTuple


class Send(NamedTuple):
    payload: bytes
    rounds: list


class Window(NamedTuple):
    start: int
    until: int
    sends: list
    asleep: bool = False
    stage: str = ""
    events: tuple = ()
    listens: tuple = ()
    first: bool = False


def wish(seed, node, now, heard):
    """A node's next window, or None if it is done. All that it has heard in this life counts."""
    random = Random(f"{seed} {node} {now} {heard}")
    if now > 50 and random.random() < 0.3:
        return None
    style = Random(seed).choice([0.05, 0.5, 1]), Random(-seed).choice([0.03, 0.15])
    until = now + random.choice([1, 2, 5, 12, 40])
    sends = [Send(b"%d" % node, []), Send(b"%d" % node * 3, []), Send(b"%d@%d" % (node, now), [])]
    for when in random.sample(range(now, until), until - now):
        if random.random() < style[1]:
            random.choice(sends).rounds.append(when)
    if random.random() > style[0]:
        return Window(now, until, sends, random.random() < 0.2)
    listens = [when for when in range(now, until) if random.random() < 0.5]
    asleep = random.random() < 0.6
    return Window(now, until, sends, asleep, "", (), listens * asleep, random.random() < 0.6)


def steady_wish(seed, node, now, heard):
    """Half of the time a node that wakes early asks for the rest of its window."""
    start, random = now // 15 * 15, Random(f"{node} {now} {len(heard)}")
    if now > start and random.random() < 0.3:
        return wish(seed, node, now, len(heard))
    random = Random(f"{seed} {node} {start}")
    due = [r for r in random.sample(range(start, start + 15), 2) if r >= now]
    listens = [r for r in range(start, start + 15) if random.random() < 0.7 and r >= now]
    sends = [Send(b"%d" % start * 20, due)] if due else []
    asleep = node % 2 == 1
    return Window(now, start + 15, sends, asleep, "", (), listens * asleep, True)


async def follow(radio, knowledge):
    lived, signals, earlier = [], [], None
    while radio.now < 60 and (
        window := steady_wish(knowledge.seed, knowledge.label, radio.now, lived)
    ):
        listen = list(window.listens) if window.asleep else True
        heard = await radio.exchange(window.until, window.sends, listen, first=window.first)
        assert earlier is None or radio.signal_dbm(earlier) is None
        while heard:
            earlier = heard.pop(0)
            lived.append(earlier)
            signals.append([earlier[0], earlier[1], radio.signal_dbm(earlier)])
    return signals
