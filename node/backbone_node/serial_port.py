"""`serial:DEVICE[@BAUD]` addresses, opened with pyserial."""

import errno
import os
from typing import TYPE_CHECKING

from backbone_proto.link_pb2 import Stop

from .failures import user_traceback
from .firmware.knowledge import Knowledge
from .firmware.messages.link import Welcome
from .node_log import NodeLog
from .portable.serial_node import SerialNode, Stopped

if TYPE_CHECKING:
    from serial import Serial

    from .portable.bare_stepper import Protocol
    from .portable.serial_node import Step

DEFAULT_BAUD = 115_200
_READ_TIMEOUT_S = 0.1


def open_line(address: str) -> "Serial":
    """Raises ValueError, with a message for the user."""
    device, at, baud = address.removeprefix("serial:").partition("@")
    if not device or (at and not (baud.isdecimal() and len(baud) < 9 and int(baud))):
        raise ValueError(f"{address!r} is not an address: write serial:DEVICE[@BAUD]")
    try:
        from serial import Serial
    except ImportError:
        raise ValueError("serial lines need pyserial: pip install pyserial") from None
    try:
        return Serial(device, int(baud or DEFAULT_BAUD), timeout=_READ_TIMEOUT_S, exclusive=True)
    except (OSError, ValueError) as error:
        raise ValueError(f"cannot open {device}: {_cause(error)}") from None


def take_part_over_serial(
    address: str, protocol: "Protocol", node_id: str, wait_s: float, log: NodeLog
) -> Stop:
    try:
        port = open_line(address)
    except ValueError as error:
        return Stop(reason=Stop.REFUSED, detail=str(error))
    try:
        with port:
            _LoggingNode(port, log).take_part(protocol, node_id, int(min(wait_s, 1e9) * 1e6))
    except Stopped as stop:
        return Stop(detail=stop.args[0], reason=stop.args[1])
    except OSError as error:
        return Stop(detail=f"the serial line failed: {error}")
    return Stop(reason=Stop.FINISHED)


def _cause(error: Exception) -> str:
    """pyserial's own message repeats the path, and shows a tuple for a file that is no port."""
    number = getattr(error, "errno", None)
    if number == errno.EWOULDBLOCK:
        return "another program is using it"
    return os.strerror(number) if number else "it is not a serial port that takes this baud rate"


class _LoggingNode(SerialNode):
    def __init__(self, port: "Serial", log: NodeLog) -> None:
        super().__init__(port)
        self._log = log

    def joined(self, welcome: Welcome, knowledge: Knowledge) -> None:
        self._log.joined(welcome, knowledge)

    def stepped(self, step: "Step", now: int) -> None:
        self._log.record(step, now)

    def describe(self, error: BaseException) -> str:
        return user_traceback(error)
