"""Protocols that hold a run at a known point, so that no test races against the clock."""

import os
import signal
import time

from backbone_node import Backbone


async def endless(radio, knowledge):
    radio.log("alive")
    while True:
        await radio.exchange(radio.now + 10, [(b"hello", [radio.now + knowledge.label])])


async def stuck(radio, knowledge):
    radio.log("alive")
    await radio.exchange(1)
    time.sleep(3600)


async def doomed(radio, knowledge):
    """Node 2, at one end of the path, sends itself a signal in round 10. The others go on."""
    radio.log("alive")
    await radio.exchange(10)
    if knowledge.label == 2:
        os.kill(os.getpid(), getattr(signal, knowledge.settings["signal"]))
    heard = await radio.exchange(20, [(b"hello", [10 + knowledge.label])])
    radio.report("heard", sorted(sender for _, sender, _ in heard))
    return Backbone("leader" if knowledge.label == 3 else "member", leaders=[], links=[])


async def wordy(radio, knowledge):
    while True:
        radio.log("alive", padding="x" * 1000)
        await radio.exchange(radio.now + 1)


lives = []


async def beacon(radio, knowledge):
    """Never returns. What it sends shows its own round count, and any state that a boot left."""
    lives.append(radio.now)
    radio.log("alive", lives=len(lives))
    met = set()
    while True:
        if radio.now >= int(knowledge.settings.get("fails_at", 10**9)) and knowledge.label == 2:
            raise RuntimeError("worn out")
        word = f"{radio.now} {lives} {len(met)}".encode()
        turn = radio.now + radio.now // 7 * knowledge.label % 7  # no two nodes always collide
        for _, sender, _ in await radio.exchange(radio.now + 7, [(word, [turn])]):
            if sender not in met:
                met.add(sender)
                radio.log("met", peer=sender)
