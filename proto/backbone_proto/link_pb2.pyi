from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class NodeFrame(_message.Message):
    __slots__ = ("hello", "window", "done", "failure", "part")
    HELLO_FIELD_NUMBER: _ClassVar[int]
    WINDOW_FIELD_NUMBER: _ClassVar[int]
    DONE_FIELD_NUMBER: _ClassVar[int]
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    PART_FIELD_NUMBER: _ClassVar[int]
    hello: Hello
    window: Window
    done: Done
    failure: Failure
    part: bytes
    def __init__(self, hello: _Optional[_Union[Hello, _Mapping]] = ..., window: _Optional[_Union[Window, _Mapping]] = ..., done: _Optional[_Union[Done, _Mapping]] = ..., failure: _Optional[_Union[Failure, _Mapping]] = ..., part: _Optional[bytes] = ...) -> None: ...

class MediumFrame(_message.Message):
    __slots__ = ("welcome", "heard", "stop")
    WELCOME_FIELD_NUMBER: _ClassVar[int]
    HEARD_FIELD_NUMBER: _ClassVar[int]
    STOP_FIELD_NUMBER: _ClassVar[int]
    welcome: Welcome
    heard: Heard
    stop: Stop
    def __init__(self, welcome: _Optional[_Union[Welcome, _Mapping]] = ..., heard: _Optional[_Union[Heard, _Mapping]] = ..., stop: _Optional[_Union[Stop, _Mapping]] = ...) -> None: ...

class Hello(_message.Message):
    __slots__ = ("version", "id", "token", "pid", "reboots")
    VERSION_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    TOKEN_FIELD_NUMBER: _ClassVar[int]
    PID_FIELD_NUMBER: _ClassVar[int]
    REBOOTS_FIELD_NUMBER: _ClassVar[int]
    version: int
    id: str
    token: str
    pid: int
    reboots: bool
    def __init__(self, version: _Optional[int] = ..., id: _Optional[str] = ..., token: _Optional[str] = ..., pid: _Optional[int] = ..., reboots: _Optional[bool] = ...) -> None: ...

class Welcome(_message.Message):
    __slots__ = ("id", "knowledge", "lockstep", "reactive", "boot_round")
    ID_FIELD_NUMBER: _ClassVar[int]
    KNOWLEDGE_FIELD_NUMBER: _ClassVar[int]
    LOCKSTEP_FIELD_NUMBER: _ClassVar[int]
    REACTIVE_FIELD_NUMBER: _ClassVar[int]
    BOOT_ROUND_FIELD_NUMBER: _ClassVar[int]
    id: str
    knowledge: Knowledge
    lockstep: bool
    reactive: bool
    boot_round: int
    def __init__(self, id: _Optional[str] = ..., knowledge: _Optional[_Union[Knowledge, _Mapping]] = ..., lockstep: _Optional[bool] = ..., reactive: _Optional[bool] = ..., boot_round: _Optional[int] = ...) -> None: ...

class Knowledge(_message.Message):
    __slots__ = ("label", "neighbours", "n", "last_label", "max_degree", "dimensions", "alpha_millionths", "beta_millionths", "epsilon_millionths", "seed", "settings")
    LABEL_FIELD_NUMBER: _ClassVar[int]
    NEIGHBOURS_FIELD_NUMBER: _ClassVar[int]
    N_FIELD_NUMBER: _ClassVar[int]
    LAST_LABEL_FIELD_NUMBER: _ClassVar[int]
    MAX_DEGREE_FIELD_NUMBER: _ClassVar[int]
    DIMENSIONS_FIELD_NUMBER: _ClassVar[int]
    ALPHA_MILLIONTHS_FIELD_NUMBER: _ClassVar[int]
    BETA_MILLIONTHS_FIELD_NUMBER: _ClassVar[int]
    EPSILON_MILLIONTHS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    label: int
    neighbours: _containers.RepeatedScalarFieldContainer[int]
    n: int
    last_label: int
    max_degree: int
    dimensions: int
    alpha_millionths: int
    beta_millionths: int
    epsilon_millionths: int
    seed: int
    settings: _containers.RepeatedCompositeFieldContainer[Setting]
    def __init__(self, label: _Optional[int] = ..., neighbours: _Optional[_Iterable[int]] = ..., n: _Optional[int] = ..., last_label: _Optional[int] = ..., max_degree: _Optional[int] = ..., dimensions: _Optional[int] = ..., alpha_millionths: _Optional[int] = ..., beta_millionths: _Optional[int] = ..., epsilon_millionths: _Optional[int] = ..., seed: _Optional[int] = ..., settings: _Optional[_Iterable[_Union[Setting, _Mapping]]] = ...) -> None: ...

class Setting(_message.Message):
    __slots__ = ("name", "value")
    NAME_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    name: str
    value: str
    def __init__(self, name: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...

class Window(_message.Message):
    __slots__ = ("start", "until", "sends", "asleep", "stage", "events", "listens", "first")
    START_FIELD_NUMBER: _ClassVar[int]
    UNTIL_FIELD_NUMBER: _ClassVar[int]
    SENDS_FIELD_NUMBER: _ClassVar[int]
    ASLEEP_FIELD_NUMBER: _ClassVar[int]
    STAGE_FIELD_NUMBER: _ClassVar[int]
    EVENTS_FIELD_NUMBER: _ClassVar[int]
    LISTENS_FIELD_NUMBER: _ClassVar[int]
    FIRST_FIELD_NUMBER: _ClassVar[int]
    start: int
    until: int
    sends: _containers.RepeatedCompositeFieldContainer[Send]
    asleep: bool
    stage: str
    events: _containers.RepeatedCompositeFieldContainer[Event]
    listens: _containers.RepeatedScalarFieldContainer[int]
    first: bool
    def __init__(self, start: _Optional[int] = ..., until: _Optional[int] = ..., sends: _Optional[_Iterable[_Union[Send, _Mapping]]] = ..., asleep: _Optional[bool] = ..., stage: _Optional[str] = ..., events: _Optional[_Iterable[_Union[Event, _Mapping]]] = ..., listens: _Optional[_Iterable[int]] = ..., first: _Optional[bool] = ...) -> None: ...

class Send(_message.Message):
    __slots__ = ("payload", "rounds")
    PAYLOAD_FIELD_NUMBER: _ClassVar[int]
    ROUNDS_FIELD_NUMBER: _ClassVar[int]
    payload: bytes
    rounds: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, payload: _Optional[bytes] = ..., rounds: _Optional[_Iterable[int]] = ...) -> None: ...

class Event(_message.Message):
    __slots__ = ("name", "stage", "fields")
    NAME_FIELD_NUMBER: _ClassVar[int]
    STAGE_FIELD_NUMBER: _ClassVar[int]
    FIELDS_FIELD_NUMBER: _ClassVar[int]
    name: str
    stage: str
    fields: str
    def __init__(self, name: _Optional[str] = ..., stage: _Optional[str] = ..., fields: _Optional[str] = ...) -> None: ...

class Heard(_message.Message):
    __slots__ = ("arrivals", "more")
    ARRIVALS_FIELD_NUMBER: _ClassVar[int]
    MORE_FIELD_NUMBER: _ClassVar[int]
    arrivals: _containers.RepeatedCompositeFieldContainer[Arrival]
    more: bool
    def __init__(self, arrivals: _Optional[_Iterable[_Union[Arrival, _Mapping]]] = ..., more: _Optional[bool] = ...) -> None: ...

class Arrival(_message.Message):
    __slots__ = ("round", "payload", "signal")
    ROUND_FIELD_NUMBER: _ClassVar[int]
    PAYLOAD_FIELD_NUMBER: _ClassVar[int]
    SIGNAL_FIELD_NUMBER: _ClassVar[int]
    round: int
    payload: bytes
    signal: int
    def __init__(self, round: _Optional[int] = ..., payload: _Optional[bytes] = ..., signal: _Optional[int] = ...) -> None: ...

class Done(_message.Message):
    __slots__ = ("report", "events")
    REPORT_FIELD_NUMBER: _ClassVar[int]
    EVENTS_FIELD_NUMBER: _ClassVar[int]
    report: str
    events: _containers.RepeatedCompositeFieldContainer[Event]
    def __init__(self, report: _Optional[str] = ..., events: _Optional[_Iterable[_Union[Event, _Mapping]]] = ...) -> None: ...

class Failure(_message.Message):
    __slots__ = ("detail", "events", "cut_off")
    DETAIL_FIELD_NUMBER: _ClassVar[int]
    EVENTS_FIELD_NUMBER: _ClassVar[int]
    CUT_OFF_FIELD_NUMBER: _ClassVar[int]
    detail: str
    events: _containers.RepeatedCompositeFieldContainer[Event]
    cut_off: bool
    def __init__(self, detail: _Optional[str] = ..., events: _Optional[_Iterable[_Union[Event, _Mapping]]] = ..., cut_off: _Optional[bool] = ...) -> None: ...

class Stop(_message.Message):
    __slots__ = ("reason", "detail")
    class Reason(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        ABORTED: _ClassVar[Stop.Reason]
        FINISHED: _ClassVar[Stop.Reason]
        REFUSED: _ClassVar[Stop.Reason]
        CRASHED: _ClassVar[Stop.Reason]
    ABORTED: Stop.Reason
    FINISHED: Stop.Reason
    REFUSED: Stop.Reason
    CRASHED: Stop.Reason
    REASON_FIELD_NUMBER: _ClassVar[int]
    DETAIL_FIELD_NUMBER: _ClassVar[int]
    reason: Stop.Reason
    detail: str
    def __init__(self, reason: _Optional[_Union[Stop.Reason, str]] = ..., detail: _Optional[str] = ...) -> None: ...
