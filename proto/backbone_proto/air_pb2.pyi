from backbone_proto import lean_pb2 as _lean_pb2
from backbone_proto import mesh_pb2 as _mesh_pb2
from backbone_proto import paper_pb2 as _paper_pb2
from backbone_proto import services_pb2 as _services_pb2
from backbone_proto import tdma_pb2 as _tdma_pb2
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Air(_message.Message):
    __slots__ = ("sender", "raw", "paper", "lean", "tdma", "services", "mesh")
    SENDER_FIELD_NUMBER: _ClassVar[int]
    RAW_FIELD_NUMBER: _ClassVar[int]
    PAPER_FIELD_NUMBER: _ClassVar[int]
    LEAN_FIELD_NUMBER: _ClassVar[int]
    TDMA_FIELD_NUMBER: _ClassVar[int]
    SERVICES_FIELD_NUMBER: _ClassVar[int]
    MESH_FIELD_NUMBER: _ClassVar[int]
    sender: int
    raw: bytes
    paper: _paper_pb2.Body
    lean: _lean_pb2.Body
    tdma: _tdma_pb2.Body
    services: _services_pb2.Body
    mesh: _mesh_pb2.Body
    def __init__(self, sender: _Optional[int] = ..., raw: _Optional[bytes] = ..., paper: _Optional[_Union[_paper_pb2.Body, _Mapping]] = ..., lean: _Optional[_Union[_lean_pb2.Body, _Mapping]] = ..., tdma: _Optional[_Union[_tdma_pb2.Body, _Mapping]] = ..., services: _Optional[_Union[_services_pb2.Body, _Mapping]] = ..., mesh: _Optional[_Union[_mesh_pb2.Body, _Mapping]] = ...) -> None: ...
