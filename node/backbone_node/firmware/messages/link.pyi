# Generated from link.proto by `make proto`. Do not edit.
from .core import Knowledge as Knowledge
from .core import Setting as Setting
from .core import Window as Window
from .core import Send as Send
from .core import Event as Event
from .core import Done as Done
from .core import Failure as Failure
from collections.abc import Sequence
from typing import NamedTuple

class NodeFrame(NamedTuple):
    hello: Hello | None
    window: Window | None
    done: Done | None
    failure: Failure | None
    part: bytes

class MediumFrame(NamedTuple):
    welcome: Welcome | None
    heard: Heard | None
    stop: Stop | None

class Hello(NamedTuple):
    version: int
    id: str
    token: str
    pid: int
    reboots: bool

class Welcome(NamedTuple):
    id: str
    knowledge: Knowledge | None
    lockstep: bool
    reactive: bool
    boot_round: int

class Heard(NamedTuple):
    arrivals: Sequence[Arrival]
    more: bool

class Arrival(NamedTuple):
    round: int
    payload: bytes
    signal: int

class Stop(NamedTuple):
    reason: int
    detail: str
ABORTED: int
FINISHED: int
REFUSED: int
CRASHED: int
