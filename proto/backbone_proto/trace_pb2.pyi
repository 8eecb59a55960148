from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Header(_message.Message):
    __slots__ = ("format",)
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    format: int
    def __init__(self, format: _Optional[int] = ...) -> None: ...

class Step(_message.Message):
    __slots__ = ("start", "end", "windows", "frames", "arrivals", "stages")
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    WINDOWS_FIELD_NUMBER: _ClassVar[int]
    FRAMES_FIELD_NUMBER: _ClassVar[int]
    ARRIVALS_FIELD_NUMBER: _ClassVar[int]
    STAGES_FIELD_NUMBER: _ClassVar[int]
    start: int
    end: int
    windows: Windows
    frames: Frames
    arrivals: Arrivals
    stages: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, start: _Optional[int] = ..., end: _Optional[int] = ..., windows: _Optional[_Union[Windows, _Mapping]] = ..., frames: _Optional[_Union[Frames, _Mapping]] = ..., arrivals: _Optional[_Union[Arrivals, _Mapping]] = ..., stages: _Optional[_Iterable[str]] = ...) -> None: ...

class Windows(_message.Message):
    __slots__ = ("nodes", "lengths", "asleep")
    NODES_FIELD_NUMBER: _ClassVar[int]
    LENGTHS_FIELD_NUMBER: _ClassVar[int]
    ASLEEP_FIELD_NUMBER: _ClassVar[int]
    nodes: _containers.RepeatedScalarFieldContainer[int]
    lengths: _containers.RepeatedScalarFieldContainer[int]
    asleep: _containers.RepeatedScalarFieldContainer[bool]
    def __init__(self, nodes: _Optional[_Iterable[int]] = ..., lengths: _Optional[_Iterable[int]] = ..., asleep: _Optional[_Iterable[bool]] = ...) -> None: ...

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
