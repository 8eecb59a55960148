from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Body(_message.Message):
    __slots__ = ("hello", "acquaintances", "offer", "readings", "subtotal", "rumours", "probe", "plea", "ascent", "bulletin", "height", "bid", "protest", "verdict", "link_probe", "ack", "request")
    HELLO_FIELD_NUMBER: _ClassVar[int]
    ACQUAINTANCES_FIELD_NUMBER: _ClassVar[int]
    OFFER_FIELD_NUMBER: _ClassVar[int]
    READINGS_FIELD_NUMBER: _ClassVar[int]
    SUBTOTAL_FIELD_NUMBER: _ClassVar[int]
    RUMOURS_FIELD_NUMBER: _ClassVar[int]
    PROBE_FIELD_NUMBER: _ClassVar[int]
    PLEA_FIELD_NUMBER: _ClassVar[int]
    ASCENT_FIELD_NUMBER: _ClassVar[int]
    BULLETIN_FIELD_NUMBER: _ClassVar[int]
    HEIGHT_FIELD_NUMBER: _ClassVar[int]
    BID_FIELD_NUMBER: _ClassVar[int]
    PROTEST_FIELD_NUMBER: _ClassVar[int]
    VERDICT_FIELD_NUMBER: _ClassVar[int]
    LINK_PROBE_FIELD_NUMBER: _ClassVar[int]
    ACK_FIELD_NUMBER: _ClassVar[int]
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    hello: Hello
    acquaintances: Acquaintances
    offer: Offer
    readings: Readings
    subtotal: Subtotal
    rumours: Rumours
    probe: Probe
    plea: Plea
    ascent: Ascent
    bulletin: Bulletin
    height: Height
    bid: Bid
    protest: Protest
    verdict: Verdict
    link_probe: LinkProbe
    ack: Ack
    request: Request
    def __init__(self, hello: _Optional[_Union[Hello, _Mapping]] = ..., acquaintances: _Optional[_Union[Acquaintances, _Mapping]] = ..., offer: _Optional[_Union[Offer, _Mapping]] = ..., readings: _Optional[_Union[Readings, _Mapping]] = ..., subtotal: _Optional[_Union[Subtotal, _Mapping]] = ..., rumours: _Optional[_Union[Rumours, _Mapping]] = ..., probe: _Optional[_Union[Probe, _Mapping]] = ..., plea: _Optional[_Union[Plea, _Mapping]] = ..., ascent: _Optional[_Union[Ascent, _Mapping]] = ..., bulletin: _Optional[_Union[Bulletin, _Mapping]] = ..., height: _Optional[_Union[Height, _Mapping]] = ..., bid: _Optional[_Union[Bid, _Mapping]] = ..., protest: _Optional[_Union[Protest, _Mapping]] = ..., verdict: _Optional[_Union[Verdict, _Mapping]] = ..., link_probe: _Optional[_Union[LinkProbe, _Mapping]] = ..., ack: _Optional[_Union[Ack, _Mapping]] = ..., request: _Optional[_Union[Request, _Mapping]] = ...) -> None: ...

class Hello(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class LinkProbe(_message.Message):
    __slots__ = ("padding",)
    PADDING_FIELD_NUMBER: _ClassVar[int]
    padding: bytes
    def __init__(self, padding: _Optional[bytes] = ...) -> None: ...

class Acquaintances(_message.Message):
    __slots__ = ("labels",)
    LABELS_FIELD_NUMBER: _ClassVar[int]
    labels: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, labels: _Optional[_Iterable[int]] = ...) -> None: ...

class Offer(_message.Message):
    __slots__ = ("depth", "leader", "forgetful")
    DEPTH_FIELD_NUMBER: _ClassVar[int]
    LEADER_FIELD_NUMBER: _ClassVar[int]
    FORGETFUL_FIELD_NUMBER: _ClassVar[int]
    depth: int
    leader: int
    forgetful: bool
    def __init__(self, depth: _Optional[int] = ..., leader: _Optional[int] = ..., forgetful: _Optional[bool] = ...) -> None: ...

class Readings(_message.Message):
    __slots__ = ("parent", "sources", "values", "data", "sequence")
    PARENT_FIELD_NUMBER: _ClassVar[int]
    SOURCES_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    DATA_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    parent: int
    sources: _containers.RepeatedScalarFieldContainer[int]
    values: _containers.RepeatedScalarFieldContainer[float]
    data: _containers.RepeatedScalarFieldContainer[bytes]
    sequence: int
    def __init__(self, parent: _Optional[int] = ..., sources: _Optional[_Iterable[int]] = ..., values: _Optional[_Iterable[float]] = ..., data: _Optional[_Iterable[bytes]] = ..., sequence: _Optional[int] = ...) -> None: ...

class Subtotal(_message.Message):
    __slots__ = ("parent", "count", "min", "max", "sum", "column", "sequence")
    PARENT_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    MIN_FIELD_NUMBER: _ClassVar[int]
    MAX_FIELD_NUMBER: _ClassVar[int]
    SUM_FIELD_NUMBER: _ClassVar[int]
    COLUMN_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    parent: int
    count: int
    min: float
    max: float
    sum: float
    column: int
    sequence: int
    def __init__(self, parent: _Optional[int] = ..., count: _Optional[int] = ..., min: _Optional[float] = ..., max: _Optional[float] = ..., sum: _Optional[float] = ..., column: _Optional[int] = ..., sequence: _Optional[int] = ...) -> None: ...

class Ack(_message.Message):
    __slots__ = ("peer", "sequence")
    PEER_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    peer: int
    sequence: int
    def __init__(self, peer: _Optional[int] = ..., sequence: _Optional[int] = ...) -> None: ...

class Request(_message.Message):
    __slots__ = ("pages",)
    PAGES_FIELD_NUMBER: _ClassVar[int]
    pages: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, pages: _Optional[_Iterable[int]] = ...) -> None: ...

class Bulletin(_message.Message):
    __slots__ = ("message",)
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    message: bytes
    def __init__(self, message: _Optional[bytes] = ...) -> None: ...

class Rumours(_message.Message):
    __slots__ = ("sources", "messages", "leader", "page", "last_page")
    SOURCES_FIELD_NUMBER: _ClassVar[int]
    MESSAGES_FIELD_NUMBER: _ClassVar[int]
    LEADER_FIELD_NUMBER: _ClassVar[int]
    PAGE_FIELD_NUMBER: _ClassVar[int]
    LAST_PAGE_FIELD_NUMBER: _ClassVar[int]
    sources: _containers.RepeatedScalarFieldContainer[int]
    messages: _containers.RepeatedScalarFieldContainer[bytes]
    leader: int
    page: int
    last_page: int
    def __init__(self, sources: _Optional[_Iterable[int]] = ..., messages: _Optional[_Iterable[bytes]] = ..., leader: _Optional[int] = ..., page: _Optional[int] = ..., last_page: _Optional[int] = ...) -> None: ...

class Probe(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class Height(_message.Message):
    __slots__ = ("parent", "height")
    PARENT_FIELD_NUMBER: _ClassVar[int]
    HEIGHT_FIELD_NUMBER: _ClassVar[int]
    parent: int
    height: int
    def __init__(self, parent: _Optional[int] = ..., height: _Optional[int] = ...) -> None: ...

class Plea(_message.Message):
    __slots__ = ("height",)
    HEIGHT_FIELD_NUMBER: _ClassVar[int]
    height: int
    def __init__(self, height: _Optional[int] = ...) -> None: ...

class Bid(_message.Message):
    __slots__ = ("height", "pleas")
    HEIGHT_FIELD_NUMBER: _ClassVar[int]
    PLEAS_FIELD_NUMBER: _ClassVar[int]
    height: int
    pleas: int
    def __init__(self, height: _Optional[int] = ..., pleas: _Optional[int] = ...) -> None: ...

class Protest(_message.Message):
    __slots__ = ("height", "pleas", "sender")
    HEIGHT_FIELD_NUMBER: _ClassVar[int]
    PLEAS_FIELD_NUMBER: _ClassVar[int]
    SENDER_FIELD_NUMBER: _ClassVar[int]
    height: int
    pleas: int
    sender: int
    def __init__(self, height: _Optional[int] = ..., pleas: _Optional[int] = ..., sender: _Optional[int] = ...) -> None: ...

class Verdict(_message.Message):
    __slots__ = ("take", "slots")
    TAKE_FIELD_NUMBER: _ClassVar[int]
    SLOTS_FIELD_NUMBER: _ClassVar[int]
    take: int
    slots: int
    def __init__(self, take: _Optional[int] = ..., slots: _Optional[int] = ...) -> None: ...

class Ascent(_message.Message):
    __slots__ = ("parent", "message")
    PARENT_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    parent: int
    message: bytes
    def __init__(self, parent: _Optional[int] = ..., message: _Optional[bytes] = ...) -> None: ...
