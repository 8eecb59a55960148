"""Bind the medium's socket, without taking over anything that is in use."""

import errno
import fcntl
import ipaddress
import os
import socket
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from backbone_medium.errors import ListenError
from backbone_proto.address import Address, TcpAddress, UnixAddress

BACKLOG = 4096
_LOCK_TRIES = 50
_LOCK_INTERVAL_S = 0.01


@contextmanager
def listening(address: Address, has_token: bool) -> Iterator[tuple[socket.socket, Address]]:
    """The socket, and its address with port 0 replaced by the port that was free."""
    try:
        if isinstance(address, UnixAddress):
            listener, inode = _bind_unix(address)
        else:
            listener = _bind_tcp(address, has_token)
            address = TcpAddress(address.host, listener.getsockname()[1])
    except OSError as error:
        in_use = error.errno == errno.EADDRINUSE
        cause = "another program is listening there" if in_use else error.strerror or str(error)
        raise ListenError(cause.partition(" (while")[0]) from None
    with listener:
        try:
            yield listener, address
        finally:
            with suppress(OSError):
                if isinstance(address, UnixAddress) and os.lstat(address.path).st_ino == inode:
                    os.unlink(address.path)


def _bind_tcp(address: TcpAddress, has_token: bool) -> socket.socket:
    choices = socket.getaddrinfo(*address, type=socket.SOCK_STREAM)
    family, _, _, _, sockaddr = min(choices, key=lambda choice: choice[0] != socket.AF_INET)
    if not has_token and not ipaddress.ip_address(sockaddr[0]).is_loopback:
        raise ListenError(
            "other hosts could reach it, so it needs a shared token: "
            "set BACKBONE_TOKEN or BACKBONE_TOKEN_FILE, here and for each node"
        )
    return socket.create_server(sockaddr, family=family, backlog=BACKLOG)


def _bind_unix(address: UnixAddress) -> tuple[socket.socket, int]:
    folder = os.path.dirname(address.path) or "."
    listener = socket.socket(socket.AF_UNIX)
    try:
        with _turn_in(folder), address.short_path() as path:
            _remove_if_stale(path)
            listener.bind(path)
            _open_like(folder, path)
            listener.listen(BACKLOG)
            return listener, os.lstat(path).st_ino
    except BaseException:
        listener.close()
        raise


@contextmanager
def _turn_in(folder: str) -> Iterator[None]:
    """Between bind and listen a socket looks stale, so mediums take turns. The wait is bounded
    because a run holds the lock on its own folder throughout.
    """
    handle = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        for _ in range(_LOCK_TRIES):
            with suppress(OSError):
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            time.sleep(_LOCK_INTERVAL_S)
        yield
    finally:
        os.close(handle)


def _remove_if_stale(path: str) -> None:
    """Only a refused connection proves that nobody listens."""
    if not os.path.lexists(path):
        return
    if not stat.S_ISSOCK(os.lstat(path).st_mode):
        raise ListenError("a file that is not a socket is in the way")
    with socket.socket(socket.AF_UNIX) as probe:
        probe.setblocking(False)
        if probe.connect_ex(path) == errno.ECONNREFUSED:
            os.unlink(path)


def _open_like(folder: str, path: str) -> None:
    """Whoever could replace the socket may as well connect to it, as in a shared volume."""
    mode = os.stat(folder).st_mode
    if not mode & stat.S_ISVTX:
        os.chmod(path, stat.S_IMODE(os.lstat(path).st_mode) | mode & (stat.S_IWGRP | stat.S_IWOTH))
