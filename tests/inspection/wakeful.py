"""A protocol that never returns, chooses its rounds and wakes early.

It logs all that it plans, sends and hears, in its own rounds. That is the oracle for the trace.
"""

import json
import random
from functools import cache
from typing import NamedTuple

POSITIONS = [(x * 6.0, y * 6.0) for x in range(3) for y in range(2)]
ROUNDS = 3000
OUTAGES = {"2": range(700, 1100), "3": range(1500, 1500), "5": range(300)}
OPTIONS = {
    "range": 10,
    "duration": str(ROUNDS),
    "loss": 0.1,
    "crash": ["2@700", "3@1500"],
    "boot": ["2@1100", "3@1500", "5@300"],
}


async def wakeful(radio, knowledge):
    dice, role = random.Random(knowledge.label), "member"
    radio.log("role_decided", role=role)
    while True:
        start, until = radio.now, radio.now + dice.choice([2, 9, 30])
        sends = [r for r in range(start, until) if dice.random() < 0.08]
        chosen = [r for r in range(start, until) if dice.random() < 0.5 and r not in sends]
        listen = dice.choice([True, False, chosen, chosen])
        frames = [(b"%d" % r, [r]) for r in sends]
        heard = await radio.exchange(until, frames, listen=listen, first=dice.random() < 0.5)
        listened = range(start, until) if listen is True else listen or []
        radio.log(
            "window",
            sent=[r for r in sends if r < radio.now],
            unsent=[r for r in sends if r >= radio.now],
            listened=[r for r in listened if r < radio.now and r not in sends],
            heard=[[r, sender] for r, sender, _ in heard],
        )
        if dice.random() < 0.05:
            role = "leader" if role == "member" else "member"
            radio.log("role_decided", role=role, why="a whim")


def lines_in(folder, name="nodes"):
    """Those of all parts, read without the project's reader."""
    paths = sorted((folder / "logs").glob(f"{name}*"), key=lambda path: path.stem)
    return [json.loads(line) for path in paths for line in path.read_text().splitlines()]


class Told(NamedTuple):
    """What the nodes logged, in the medium's rounds. Each is (round, node, and any sender)."""

    sent: set
    unsent: set
    listened: set
    heard: set


@cache
def told(folder):
    found = Told(set(), set(), set(), set())
    for line in lines_in(folder):
        if line["event"] == "window":
            node, outage = line["node"], OUTAGES.get(line["node"], range(0))
            origin = outage.stop if line["round"] > outage.stop else 0
            for name in ("sent", "unsent", "listened"):
                getattr(found, name).update((origin + r, node) for r in line[name])
            found.heard.update((origin + r, node, str(sender)) for r, sender in line["heard"])
    return found


def is_told(round):
    """A window that a crash or the run's end cuts off is never logged."""
    return not any(0 <= cut - round <= 30 for cut in (700, 1500, ROUNDS))
