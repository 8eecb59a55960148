"""Protocols that react to what they hear. They run under MicroPython too."""

ROUNDS = 120


async def restless(radio, knowledge, exchange=None):
    """Random windows of every kind. Each depends on all that the node has heard before."""
    exchange = exchange or radio.exchange
    state, story = knowledge.seed * 1009 + knowledge.label, []

    def draw(below):
        nonlocal state
        state = (state * 1103515245 + 12345) % 2**31
        return (state >> 8) % below

    while radio.now < ROUNDS:
        rounds = range(radio.now, radio.now + 1 + draw(12))
        turns = [r for r in rounds if not draw(5)]
        sends = [(bytes([draw(3)]), turns[::2]), (b"other", turns[1::2])]
        chosen = [r for r in rounds if draw(2)]
        listen = [True, False, chosen, chosen[::-1] + chosen][draw(4)]
        heard = await exchange(rounds[-1] + 1, sends, listen, first=bool(draw(2)))
        for frame in heard:
            state += frame[0] + frame[1] + len(frame[2])
            story.append([radio.now, frame[0], frame[1], radio.signal_dbm(frame)])
    return story


async def restless_by_hand(radio, knowledge):
    """The oracle: the same protocol, over plain windows of one round."""
    signals, plain_signal = {}, radio.signal_dbm

    async def exchange(until, sends, listen, first):
        heard = {}
        while radio.now < until and not (first and heard):
            now = radio.now
            due = [(message, [now]) for message, rounds in sends if now in rounds]
            is_on = now in listen if isinstance(listen, list) else listen
            for frame in await radio.exchange(now + 1, due, is_on):
                heard.setdefault(frame[1:], frame)
                signals[frame] = plain_signal(frame)
        return sorted(heard.values())

    radio.signal_dbm = signals.get
    return await restless(radio, knowledge, exchange)


async def waits_for_a_word(radio, knowledge):
    heard = await radio.exchange(20, [(b"early", [4]), (b"late", [15])], first=True)
    return [radio.now, [frame[0] for frame in heard]]


BAD_WINDOWS = [
    {"listen": [2, 9]},
    {"listen": [-1]},
    {"listen": [1.5]},
    {"listen": "all"},
    {"sends": [(b"x", [9])], "first": True},
    {"sends": [(b"x", [4]), (b"y", [4])], "first": True},
]


async def asks_badly(radio, knowledge):
    """Every other node calls in round 0, which would end its neighbours' windows early."""
    if knowledge.label % 2:
        await radio.exchange(1, [(b"wake up", [0])])
    else:
        await radio.exchange(5, **BAD_WINDOWS[knowledge.label // 2])
