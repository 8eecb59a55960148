# Generated from mesh.proto by `make proto`. Do not edit.
from collections.abc import Sequence
from typing import NamedTuple

class Beacon(NamedTuple):
    check: int
    root: int
    nearness: int
    stamp: int
    depth: int
    children: int
    leads_to_sink: bool
    clock: int
    time: int
    pace: int
    is_searching: bool
    broadcasts: int
    following: int
    degree: int

class Probe(NamedTuple):
    check: int
    to: int
    padding: bytes

class Echo(NamedTuple):
    check: int
    to: int
    was_strong: bool
    padding: bytes

class Join(NamedTuple):
    check: int
    to: int
    time: int

class Leave(NamedTuple):
    check: int
    to: int

class Ack(NamedTuple):
    check: int
    to: int
    refused: bool

class Reading(NamedTuple):
    check: int
    to: int
    source: int
    stamp: int
    sequence: int
    frame_number: int
    data: bytes

class BroadcastUp(NamedTuple):
    check: int
    to: int
    source: int
    stamp: int
    sequence: int
    data: bytes

class BroadcastDown(NamedTuple):
    check: int
    source: int
    stamp: int
    sequence: int
    position: int
    is_oldest: bool
    data: bytes

class Fetch(NamedTuple):
    check: int
    to: int
    position: int
