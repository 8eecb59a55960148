"""A user's protocol that follows a random script, and an oracle that plays the same script round
by round with no trace, no windows and none of the medium's physics.
"""

import math
import random
from typing import NamedTuple

import numpy as np

from backbone_medium.phy.faults import Faults

IDS = ["a", "[bold]b[/]", "<i>c</i>", "d\x1b[31m", "e\nf", "{node}", "ü g", "%s", '"q"', "far"]
SPOTS = [(0, 0), (6, 0), (10, 0), (3, 4), (3, 4), (14, 5), (8, 9), (19, 2), (1, 11), (90, 90)]
RANGE, BETA, LEAST_SIGNAL = 10, 1.5, 2.25
JAMMER, JAMMED_ROUNDS = (12, 12), range(20, 61)
CRASHES = {5: 47}
LOSS, SEED = 0.2, 3
FAULTS = {"jam": ["12,12@20-60"], "crash": ["{node}@47"], "loss": LOSS, "seed": SEED}
WORDS = [b"ping", b"\x1b[2J\xff", b""]


def script(label):
    """Windows as (start, until, {round: message}, listens). Nodes finish in different rounds."""
    dice, start, windows = random.Random(label), 0, []
    while start < 70 + 4 * label:
        until = start + dice.choice([1, 3, 8, 30])
        sends = {r: dice.choice(WORDS) for r in range(start, until) if dice.random() < 0.15}
        windows.append((start, until, sends, dice.random() < 0.8))
        start = until
    return windows


async def follow(radio, knowledge):
    radio.begin_stage("<b>one</b>")
    for start, until, sends, listens in script(knowledge.label):
        if start >= 40:
            radio.begin_stage("two\x07")
        frames = [(word, [r for r in sends if sends[r] == word]) for word in WORDS]
        for heard_round, sender, _ in await radio.exchange(until, frames, listen=listens):
            radio.log("word_heard", sender=sender, heard_round=heard_round)
    radio.log("odd\x1b[0m", path=[0, 1], extra={"a": None}, round=5)


class Oracle:
    def __init__(self, faulty):
        self.faulty = faulty
        self.scripts = [script(label) for label in range(len(IDS))]
        self.rounds = max(windows[-1][1] for windows in self.scripts)

    def crashed(self, node, now):
        return self.faulty and now >= CRASHES.get(node, math.inf)

    def window(self, node, now):
        if not self.crashed(node, now):
            return next((w for w in self.scripts[node] if w[0] <= now < w[1]), None)
        return None

    def senders(self, now):
        windows = {node: self.window(node, now) for node in range(len(IDS))}
        return {node: w[2][now] for node, w in windows.items() if w and now in w[2]}

    def powers(self, now, sender, receiver):
        """The signal, the other nodes' power and the jammer's."""

        def power(spot):
            return LEAST_SIGNAL * max(math.dist(spot, SPOTS[receiver]) / RANGE, 1e-6) ** -3

        rivals = self.senders(now).keys() - {sender, receiver}
        jamming = power(JAMMER) if self.faulty and now in JAMMED_ROUNDS else 0
        return power(SPOTS[sender]), sum(power(SPOTS[node]) for node in rivals), jamming

    def outcome(self, now, sender, receiver):
        signal, interference, jamming = self.powers(now, sender, receiver)
        window = self.window(receiver, now)
        dropped = Faults(SEED, LOSS).lost(np.array([now]), np.array([receiver]))[0]
        causes = {
            "OUT_OF_RANGE": math.dist(SPOTS[sender], SPOTS[receiver]) > RANGE,
            "CRASHED": self.crashed(receiver, now),
            "OFF": window is None,
            "TRANSMITTING": receiver in self.senders(now),
            "ASLEEP": window and not window[3],
            "INTERFERENCE": signal / (1 + interference) < BETA,
            "JAMMED": signal / (1 + interference + jamming) < BETA,
            "DROPPED": self.faulty and dropped,
        }
        return next((name for name, holds in causes.items() if holds), "RECEIVED")

    def transmissions(self):
        return [
            Sent(now, sender, word, self._receivers(now, sender))
            for now in range(self.rounds)
            for sender, word in self.senders(now).items()
        ]

    def _receivers(self, now, sender):
        others = (node for node in range(len(IDS)) if node != sender)
        return [node for node in others if self.outcome(now, sender, node) == "RECEIVED"]


class Sent(NamedTuple):
    round: int
    sender: int
    word: bytes
    receivers: list

    def as_json(self):
        heard_by = [IDS[node] for node in self.receivers]
        return {"round": self.round, "sender": IDS[self.sender], "received_by": heard_by}
