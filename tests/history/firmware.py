"""Protocols that never return, and log what the judge of a history reads."""

PERIOD = 20


async def idle(radio, knowledge):
    while True:
        await radio.exchange(radio.now + 1000, listen=False)


async def star(radio, knowledge):
    """Every node is in range of the sink, which leads from its round 30 and always listens."""
    radio.log("role_decided", role="member")
    if knowledge.settings.get("mesh.sink"):
        await radio.exchange(30, listen=False)
        radio.log("role_decided", role="leader")
        while True:
            for _, sender, message in await radio.exchange(radio.now + 7):
                radio.log("reading_delivered", source=sender, sequence=int(message))
    sequence = 0
    while True:
        sequence += 1
        await radio.exchange(2 * PERIOD * sequence, listen=False)
        radio.log("reading_taken", sequence=sequence)
        sends = [(b"%d" % sequence, [radio.now + knowledge.label])]
        await radio.exchange(radio.now + PERIOD, sends, listen=False)


async def liar(radio, knowledge):
    """Frames go by before the reading is taken and after it is claimed, but none in between."""
    source = knowledge.label == 1
    await radio.exchange(10, [(b"early", [9])] * source)
    if source:
        radio.log("reading_taken", sequence=1)
    await radio.exchange(20)
    if knowledge.label == 0:
        radio.log("reading_delivered", source=1, sequence=1)
    await radio.exchange(30, [(b"late", [20])] * source)
    await idle(radio, knowledge)


async def quitter(radio, knowledge):
    radio.log("role_decided", role="leader" if knowledge.label == 0 else "member")
    await radio.exchange(100)
    if knowledge.label:
        await idle(radio, knowledge)
