from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Body(_message.Message):
    __slots__ = ("beacon", "probe", "echo", "join", "leave", "ack", "reading", "broadcast_up", "broadcast_down", "fetch")
    BEACON_FIELD_NUMBER: _ClassVar[int]
    PROBE_FIELD_NUMBER: _ClassVar[int]
    ECHO_FIELD_NUMBER: _ClassVar[int]
    JOIN_FIELD_NUMBER: _ClassVar[int]
    LEAVE_FIELD_NUMBER: _ClassVar[int]
    ACK_FIELD_NUMBER: _ClassVar[int]
    READING_FIELD_NUMBER: _ClassVar[int]
    BROADCAST_UP_FIELD_NUMBER: _ClassVar[int]
    BROADCAST_DOWN_FIELD_NUMBER: _ClassVar[int]
    FETCH_FIELD_NUMBER: _ClassVar[int]
    beacon: Beacon
    probe: Probe
    echo: Echo
    join: Join
    leave: Leave
    ack: Ack
    reading: Reading
    broadcast_up: BroadcastUp
    broadcast_down: BroadcastDown
    fetch: Fetch
    def __init__(self, beacon: _Optional[_Union[Beacon, _Mapping]] = ..., probe: _Optional[_Union[Probe, _Mapping]] = ..., echo: _Optional[_Union[Echo, _Mapping]] = ..., join: _Optional[_Union[Join, _Mapping]] = ..., leave: _Optional[_Union[Leave, _Mapping]] = ..., ack: _Optional[_Union[Ack, _Mapping]] = ..., reading: _Optional[_Union[Reading, _Mapping]] = ..., broadcast_up: _Optional[_Union[BroadcastUp, _Mapping]] = ..., broadcast_down: _Optional[_Union[BroadcastDown, _Mapping]] = ..., fetch: _Optional[_Union[Fetch, _Mapping]] = ...) -> None: ...

class Beacon(_message.Message):
    __slots__ = ("check", "root", "nearness", "stamp", "depth", "children", "leads_to_sink", "clock", "time", "pace", "is_searching", "broadcasts", "following", "degree")
    CHECK_FIELD_NUMBER: _ClassVar[int]
    ROOT_FIELD_NUMBER: _ClassVar[int]
    NEARNESS_FIELD_NUMBER: _ClassVar[int]
    STAMP_FIELD_NUMBER: _ClassVar[int]
    DEPTH_FIELD_NUMBER: _ClassVar[int]
    CHILDREN_FIELD_NUMBER: _ClassVar[int]
    LEADS_TO_SINK_FIELD_NUMBER: _ClassVar[int]
    CLOCK_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    PACE_FIELD_NUMBER: _ClassVar[int]
    IS_SEARCHING_FIELD_NUMBER: _ClassVar[int]
    BROADCASTS_FIELD_NUMBER: _ClassVar[int]
    FOLLOWING_FIELD_NUMBER: _ClassVar[int]
    DEGREE_FIELD_NUMBER: _ClassVar[int]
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
    def __init__(self, check: _Optional[int] = ..., root: _Optional[int] = ..., nearness: _Optional[int] = ..., stamp: _Optional[int] = ..., depth: _Optional[int] = ..., children: _Optional[int] = ..., leads_to_sink: _Optional[bool] = ..., clock: _Optional[int] = ..., time: _Optional[int] = ..., pace: _Optional[int] = ..., is_searching: _Optional[bool] = ..., broadcasts: _Optional[int] = ..., following: _Optional[int] = ..., degree: _Optional[int] = ...) -> None: ...

class Probe(_message.Message):
    __slots__ = ("check", "to", "padding")
    CHECK_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    PADDING_FIELD_NUMBER: _ClassVar[int]
    check: int
    to: int
    padding: bytes
    def __init__(self, check: _Optional[int] = ..., to: _Optional[int] = ..., padding: _Optional[bytes] = ...) -> None: ...

class Echo(_message.Message):
    __slots__ = ("check", "to", "was_strong", "padding")
    CHECK_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    WAS_STRONG_FIELD_NUMBER: _ClassVar[int]
    PADDING_FIELD_NUMBER: _ClassVar[int]
    check: int
    to: int
    was_strong: bool
    padding: bytes
    def __init__(self, check: _Optional[int] = ..., to: _Optional[int] = ..., was_strong: _Optional[bool] = ..., padding: _Optional[bytes] = ...) -> None: ...

class Join(_message.Message):
    __slots__ = ("check", "to", "time")
    CHECK_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    check: int
    to: int
    time: int
    def __init__(self, check: _Optional[int] = ..., to: _Optional[int] = ..., time: _Optional[int] = ...) -> None: ...

class Leave(_message.Message):
    __slots__ = ("check", "to")
    CHECK_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    check: int
    to: int
    def __init__(self, check: _Optional[int] = ..., to: _Optional[int] = ...) -> None: ...

class Ack(_message.Message):
    __slots__ = ("check", "to", "refused")
    CHECK_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    REFUSED_FIELD_NUMBER: _ClassVar[int]
    check: int
    to: int
    refused: bool
    def __init__(self, check: _Optional[int] = ..., to: _Optional[int] = ..., refused: _Optional[bool] = ...) -> None: ...

class Reading(_message.Message):
    __slots__ = ("check", "to", "source", "stamp", "sequence", "frame_number", "data")
    CHECK_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    STAMP_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    FRAME_NUMBER_FIELD_NUMBER: _ClassVar[int]
    DATA_FIELD_NUMBER: _ClassVar[int]
    check: int
    to: int
    source: int
    stamp: int
    sequence: int
    frame_number: int
    data: bytes
    def __init__(self, check: _Optional[int] = ..., to: _Optional[int] = ..., source: _Optional[int] = ..., stamp: _Optional[int] = ..., sequence: _Optional[int] = ..., frame_number: _Optional[int] = ..., data: _Optional[bytes] = ...) -> None: ...

class BroadcastUp(_message.Message):
    __slots__ = ("check", "to", "source", "stamp", "sequence", "data")
    CHECK_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    STAMP_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    DATA_FIELD_NUMBER: _ClassVar[int]
    check: int
    to: int
    source: int
    stamp: int
    sequence: int
    data: bytes
    def __init__(self, check: _Optional[int] = ..., to: _Optional[int] = ..., source: _Optional[int] = ..., stamp: _Optional[int] = ..., sequence: _Optional[int] = ..., data: _Optional[bytes] = ...) -> None: ...

class BroadcastDown(_message.Message):
    __slots__ = ("check", "source", "stamp", "sequence", "position", "is_oldest", "data")
    CHECK_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    STAMP_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    POSITION_FIELD_NUMBER: _ClassVar[int]
    IS_OLDEST_FIELD_NUMBER: _ClassVar[int]
    DATA_FIELD_NUMBER: _ClassVar[int]
    check: int
    source: int
    stamp: int
    sequence: int
    position: int
    is_oldest: bool
    data: bytes
    def __init__(self, check: _Optional[int] = ..., source: _Optional[int] = ..., stamp: _Optional[int] = ..., sequence: _Optional[int] = ..., position: _Optional[int] = ..., is_oldest: _Optional[bool] = ..., data: _Optional[bytes] = ...) -> None: ...

class Fetch(_message.Message):
    __slots__ = ("check", "to", "position")
    CHECK_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    POSITION_FIELD_NUMBER: _ClassVar[int]
    check: int
    to: int
    position: int
    def __init__(self, check: _Optional[int] = ..., to: _Optional[int] = ..., position: _Optional[int] = ...) -> None: ...
