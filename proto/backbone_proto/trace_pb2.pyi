from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Header(_message.Message):
    __slots__ = ("format", "carried")
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    CARRIED_FIELD_NUMBER: _ClassVar[int]
    format: int
    carried: Step
    def __init__(self, format: _Optional[int] = ..., carried: _Optional[_Union[Step, _Mapping]] = ...) -> None: ...

class Step(_message.Message):
    __slots__ = ("start", "end", "windows", "frames", "arrivals", "stages", "chosen", "switches")
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    WINDOWS_FIELD_NUMBER: _ClassVar[int]
    FRAMES_FIELD_NUMBER: _ClassVar[int]
    ARRIVALS_FIELD_NUMBER: _ClassVar[int]
    STAGES_FIELD_NUMBER: _ClassVar[int]
    CHOSEN_FIELD_NUMBER: _ClassVar[int]
    SWITCHES_FIELD_NUMBER: _ClassVar[int]
    start: int
    end: int
    windows: Windows
    frames: Frames
    arrivals: Arrivals
    stages: _containers.RepeatedScalarFieldContainer[str]
    chosen: Chosen
    switches: _containers.RepeatedCompositeFieldContainer[Switch]
    def __init__(self, start: _Optional[int] = ..., end: _Optional[int] = ..., windows: _Optional[_Union[Windows, _Mapping]] = ..., frames: _Optional[_Union[Frames, _Mapping]] = ..., arrivals: _Optional[_Union[Arrivals, _Mapping]] = ..., stages: _Optional[_Iterable[str]] = ..., chosen: _Optional[_Union[Chosen, _Mapping]] = ..., switches: _Optional[_Iterable[_Union[Switch, _Mapping]]] = ...) -> None: ...

class Windows(_message.Message):
    __slots__ = ("nodes", "lengths", "asleep", "offsets")
    NODES_FIELD_NUMBER: _ClassVar[int]
    LENGTHS_FIELD_NUMBER: _ClassVar[int]
    ASLEEP_FIELD_NUMBER: _ClassVar[int]
    OFFSETS_FIELD_NUMBER: _ClassVar[int]
    nodes: _containers.RepeatedScalarFieldContainer[int]
    lengths: _containers.RepeatedScalarFieldContainer[int]
    asleep: _containers.RepeatedScalarFieldContainer[bool]
    offsets: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, nodes: _Optional[_Iterable[int]] = ..., lengths: _Optional[_Iterable[int]] = ..., asleep: _Optional[_Iterable[bool]] = ..., offsets: _Optional[_Iterable[int]] = ...) -> None: ...

class Frames(_message.Message):
    __slots__ = ("senders", "payloads", "repeats", "gaps")
    SENDERS_FIELD_NUMBER: _ClassVar[int]
    PAYLOADS_FIELD_NUMBER: _ClassVar[int]
    REPEATS_FIELD_NUMBER: _ClassVar[int]
    GAPS_FIELD_NUMBER: _ClassVar[int]
    senders: _containers.RepeatedScalarFieldContainer[int]
    payloads: _containers.RepeatedScalarFieldContainer[bytes]
    repeats: _containers.RepeatedScalarFieldContainer[int]
    gaps: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, senders: _Optional[_Iterable[int]] = ..., payloads: _Optional[_Iterable[bytes]] = ..., repeats: _Optional[_Iterable[int]] = ..., gaps: _Optional[_Iterable[int]] = ...) -> None: ...

class Arrivals(_message.Message):
    __slots__ = ("offsets", "senders", "receivers")
    OFFSETS_FIELD_NUMBER: _ClassVar[int]
    SENDERS_FIELD_NUMBER: _ClassVar[int]
    RECEIVERS_FIELD_NUMBER: _ClassVar[int]
    offsets: _containers.RepeatedScalarFieldContainer[int]
    senders: _containers.RepeatedScalarFieldContainer[int]
    receivers: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, offsets: _Optional[_Iterable[int]] = ..., senders: _Optional[_Iterable[int]] = ..., receivers: _Optional[_Iterable[int]] = ...) -> None: ...

class Chosen(_message.Message):
    __slots__ = ("nodes", "offsets")
    NODES_FIELD_NUMBER: _ClassVar[int]
    OFFSETS_FIELD_NUMBER: _ClassVar[int]
    nodes: _containers.RepeatedScalarFieldContainer[int]
    offsets: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, nodes: _Optional[_Iterable[int]] = ..., offsets: _Optional[_Iterable[int]] = ...) -> None: ...

class Switch(_message.Message):
    __slots__ = ("offset", "node", "on")
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    NODE_FIELD_NUMBER: _ClassVar[int]
    ON_FIELD_NUMBER: _ClassVar[int]
    offset: int
    node: int
    on: bool
    def __init__(self, offset: _Optional[int] = ..., node: _Optional[int] = ..., on: _Optional[bool] = ...) -> None: ...
