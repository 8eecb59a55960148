# Generated from services.proto by `make proto`. Do not edit.
from collections.abc import Sequence
from typing import NamedTuple

class Hello(NamedTuple):
    ...

class LinkProbe(NamedTuple):
    padding: bytes

class Acquaintances(NamedTuple):
    labels: Sequence[int]

class Offer(NamedTuple):
    depth: int
    leader: int
    forgetful: bool

class Readings(NamedTuple):
    parent: int
    sources: Sequence[int]
    values: Sequence[float]
    data: Sequence[bytes]
    sequence: int

class Subtotal(NamedTuple):
    parent: int
    count: int  # type: ignore[assignment]
    min: float
    max: float
    sum: float
    column: int
    sequence: int

class Ack(NamedTuple):
    peer: int
    sequence: int

class Request(NamedTuple):
    pages: Sequence[int]

class Bulletin(NamedTuple):
    message: bytes

class Rumours(NamedTuple):
    sources: Sequence[int]
    messages: Sequence[bytes]
    leader: int
    page: int
    last_page: int
