"""Protocols for node processes, which would be slow to import a whole file of tests."""


async def doze(radio, knowledge):
    await radio.exchange(100)
    return "awake"


async def greet(radio, knowledge):
    return knowledge.settings["greeting"]


async def say_yo(radio, knowledge):
    heard = await radio.exchange(2, [(b"yo", [0])])
    return [(when, sender, message.decode()) for when, sender, message in heard]


async def shout(radio, knowledge):
    """Node 1 hears 1,600 bytes in one window."""
    sends = [(bytes([n]) * 100, [n]) for n in range(16)] if knowledge.label == 0 else []
    return sum(len(message) for _, _, message in await radio.exchange(16, sends))
