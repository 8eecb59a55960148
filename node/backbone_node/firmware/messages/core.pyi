# Generated from link.proto by `make proto`. Do not edit.
from collections.abc import Sequence
from typing import NamedTuple

class Knowledge(NamedTuple):
    label: int
    neighbours: Sequence[int]
    n: int
    last_label: int
    max_degree: int
    dimensions: int
    alpha_millionths: int
    beta_millionths: int
    epsilon_millionths: int
    seed: int
    settings: Sequence[Setting]

class Setting(NamedTuple):
    name: str
    value: str

class Window(NamedTuple):
    start: int
    until: int
    sends: Sequence[Send]
    asleep: bool
    stage: str
    events: Sequence[Event]
    listens: Sequence[int]
    first: bool

class Send(NamedTuple):
    payload: bytes
    rounds: Sequence[int]

class Event(NamedTuple):
    name: str
    stage: str
    fields: str

class Done(NamedTuple):
    report: str
    events: Sequence[Event]

class Failure(NamedTuple):
    detail: str
    events: Sequence[Event]
    cut_off: bool
