"""`backbone-node`: one node, as its own process."""

import argparse
import asyncio
import os
import select
import signal
import socket
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from functools import cache
from typing import TYPE_CHECKING, Any

import uvloop

from backbone_proto.address import Address, TcpAddress, parse_address
from backbone_proto.errors import ProtoError
from backbone_proto.link_pb2 import Stop
from backbone_proto.secret import read_token

from .client import Client
from .failures import whereabouts
from .firmware.knowledge import Knowledge
from .firmware.radio import Radio
from .loader import Loader, LoadError
from .node_log import NodeLog
from .portable.program import program

if TYPE_CHECKING:
    from .portable.bare_stepper import Protocol

_RETRY_INTERVAL_S = 0.1
_LEAST_CONNECT_S = 2.0
_GRACE_S = 3.0
_KEEPALIVE = {"TCP_KEEPIDLE": 30, "TCP_KEEPINTVL": 10, "TCP_KEEPCNT": 3}
_ABORTED = 3
_EXIT_STATUS = {Stop.FINISHED: 0, Stop.CRASHED: 0, Stop.REFUSED: 2}


def main(arguments: Sequence[str] | None = None) -> int:
    options = parser().parse_args(arguments)
    serial, protocol = options.medium.startswith("serial:"), None
    with ExitStack() as stack:
        try:
            address, token = None if serial else parse_address(options.medium), read_token()
            if options.protocol:
                loader = Loader(options.protocol)
                stack.enter_context(loader.modules.installed())
                protocol = _fresh_at_each_boot(loader)
        except (ProtoError, LoadError) as error:
            parser().error(str(error))
        return _run(options, address, token, program(protocol))


def _fresh_at_each_boot(loader: Loader) -> "Protocol":
    """A node that reboots keeps none of its globals."""
    unused = [loader.load()]

    def begin(radio: Radio, knowledge: Knowledge) -> Any:
        if not unused:
            loader.modules.take_out()
            unused.append(loader.load())
        return unused.pop()(radio, knowledge)

    return begin


def _run(
    options: argparse.Namespace, address: Address | None, token: str, protocol: "Protocol"
) -> int:
    signal.signal(signal.SIGTERM, _interrupt)
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
    log = NodeLog(options.id, options.quiet)
    try:
        if address is None:
            from .serial_port import take_part_over_serial

            stop = take_part_over_serial(options.medium, protocol, options.id, options.wait, log)
        else:
            link = _connect(address, options.wait)
            stop = uvloop.run(_take_part(link, protocol, options.id, token, log))
    except OSError as error:
        stop = Stop(detail=f"no medium answers at {address}: {error.strerror or error}")
    except KeyboardInterrupt:
        stop = Stop(detail="interrupted")
    status = _EXIT_STATUS.get(stop.reason, _ABORTED)
    log.stopped(status, stop.detail)
    return status


@cache
def parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="backbone-node", description="Run one node.")
    add = parser.add_argument
    addresses = "unix:PATH, tcp:HOST:PORT or serial:DEVICE[@BAUD]"
    add("--medium", required=True, metavar="ADDRESS", help=addresses)
    add("--id", default="", type=_id, help="the node's id in the deployment (default: a free one)")
    add("--protocol", metavar="MODULE:NAME", help="your own protocol, or FILE.py:NAME")
    add("--wait", type=_seconds, default=60, metavar="SECONDS", help="for the medium (default: 60)")
    add("--quiet", action="store_true", help="log to the run folder only")
    add("--version", action=_ShowVersion, nargs=0, help="show the version and exit")
    return parser


class _ShowVersion(argparse.Action):
    """argparse's own action needs the text beforehand, which would slow every node's start."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"sinr-backbone {version('sinr-backbone')}")
        parser.exit()


def _id(text: str) -> str:
    return os.fsencode(text).decode(errors="replace")


def _seconds(text: str) -> float:
    with suppress(ValueError):
        if 0 <= float(text) <= 1e9:
            return float(text)
    raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds")


def _interrupt(_number: int, _frame: object) -> None:
    """asyncio's own handler waits for the loop, which a protocol that is stuck never reaches."""
    raise KeyboardInterrupt


def _connect(address: Address, wait_s: float) -> socket.socket:
    """A node may start before its medium."""
    deadline_s = time.monotonic() + wait_s
    while True:
        try:
            return _try_once(address, max(deadline_s - time.monotonic(), _LEAST_CONNECT_S))
        except OSError as error:
            if time.monotonic() > deadline_s or isinstance(error, PermissionError):
                raise
        time.sleep(_RETRY_INTERVAL_S)


def _try_once(address: Address, timeout_s: float) -> socket.socket:
    if isinstance(address, TcpAddress):
        link = socket.create_connection(address, timeout_s)
        link.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)  # a host may just vanish
        for name, value in _KEEPALIVE.items():
            if hasattr(socket, name):
                link.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
        return link
    link = socket.socket(socket.AF_UNIX)
    try:
        link.settimeout(timeout_s)
        with address.short_path() as path:
            link.connect(path)
    except OSError:
        link.close()
        raise
    return link


async def _take_part(
    link: socket.socket, protocol: "Protocol", node_id: str, token: str, log: NodeLog
) -> Stop:
    client = Client(protocol, node_id, token, log)
    with suppress(RuntimeError):  # a system that has no thread to spare
        threading.Thread(target=_outlive_no_medium, args=(link.fileno(), log), daemon=True).start()
    await asyncio.get_running_loop().create_connection(lambda: client, sock=link)
    return await client.stopped


def _outlive_no_medium(descriptor: int, log: NodeLog) -> None:
    """A protocol that never returns to its radio would keep the loop from seeing the hang-up."""
    hang_up = select.poll()
    hang_up.register(descriptor, getattr(select, "POLLRDHUP", select.POLLHUP))
    hang_up.poll()
    time.sleep(_GRACE_S)
    if not log.has_stopped:
        where = whereabouts(sys._current_frames().get(threading.main_thread().ident or 0))
        detail = f"the medium closed the connection while the protocol was busy:\n{where}"
        log.stopped(_ABORTED, detail)
        os._exit(_ABORTED)


if __name__ == "__main__":
    sys.exit(main())
