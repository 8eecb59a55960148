"""Where a medium listens: `unix:PATH` or `tcp:HOST:PORT`."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from .errors import AddressError

_SOCKET_PATH_BYTES = 103  # the kernel's limit on macOS; Linux allows 107
_DESCRIPTORS = "/proc/self/fd"


class UnixAddress(NamedTuple):
    path: str

    def __str__(self) -> str:
        return f"unix:{self.path}"

    @contextmanager
    def short_path(self) -> Iterator[str]:
        """A path to bind or connect to, however deep the folder is."""
        folder, name = os.path.split(self.path)
        if len(os.fsencode(self.path)) <= _SOCKET_PATH_BYTES or not os.path.isdir(_DESCRIPTORS):
            yield self.path
            return
        handle = os.open(folder or ".", os.O_RDONLY)
        try:
            yield f"{_DESCRIPTORS}/{handle}/{name}"
        finally:
            os.close(handle)


class TcpAddress(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"tcp:{host}:{self.port}"


Address = UnixAddress | TcpAddress


def parse_address(text: str) -> Address:
    scheme, _, rest = text.partition(":")
    if scheme == "unix" and os.path.basename(rest) and "\0" not in rest:
        return UnixAddress(rest)
    host, _, port = rest.rpartition(":")
    is_port = port.isdecimal() and len(port) <= 5 and int(port) < 1 << 16
    if scheme == "tcp" and _is_host(host.strip("[]")) and is_port:
        return TcpAddress(host.strip("[]"), int(port))
    raise AddressError(
        f"{text!r} is not an address: write unix:PATH, tcp:HOST:PORT or serial:DEVICE[@BAUD]"
    )


def _is_host(text: str) -> bool:
    try:
        return bool(text.encode("idna")) and "/" not in text and text.isprintable()
    except UnicodeError:
        return False
