"""The kinds of window that protocols and services are made of."""

from .families import Family
from .radio import Radio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .radio import Heard


async def share(radio: Radio, label: int, step: Family, message: object, kind: type) -> "Heard":
    """Repeat `message` through a step, unless it is None, and hear the frames of one kind."""
    sends = [] if message is None else [(message, step.rounds(label, radio.now))]
    return only(kind, await radio.exchange(radio.now + step.length, sends))


async def tell(radio: Radio, label: int, step: Family, message: object) -> None:
    """Repeat `message` through a step, asleep in between."""
    sends = [(message, step.rounds(label, radio.now))]
    await radio.exchange(radio.now + step.length, sends, listen=False)


async def sleep(radio: Radio, until: int) -> None:
    if until > radio.now:
        await radio.exchange(until, listen=False)


def only(kind: type, heard: "Heard") -> "Heard":
    return [frame for frame in heard if type(frame[2]) is kind]
