"""Join a run over a serial line: the firmware runs here, and the medium is its radio."""

import io
import sys

from ..errors import NodeError
from ..firmware import codec
from ..firmware.knowledge import from_message
from ..firmware.messages import link
from . import line
from .clock import Clock
from .program import program
from .stepper import Stepper

TYPE_CHECKING = False
if TYPE_CHECKING:
    import typing
    from typing import Any, TypeAlias

    from ..firmware.knowledge import Knowledge
    from ..firmware.radio import Radio
    from .bare_stepper import Protocol

    Step: TypeAlias = link.Window | link.Done | link.Failure

    class Stream(typing.Protocol):
        def readline(self, size: int) -> bytes | None:
            """Must give up, with whatever it has, within a second or so."""

        def write(self, data: bytes) -> int | None: ...


RESEND_US = 500_000
PATIENCE_US = 10_000_000  # for any sign of the medium, once the node has joined

_VERSION = 1
_READ_BYTES = 128


class Stopped(NodeError):
    """The link has ended. The arguments are a Stop's detail and reason."""


def join_serial(
    stream: "Stream | None" = None, protocol: "Protocol | str | None" = None, node_id: str = ""
) -> object:
    """Wait for a medium on `stream`, take part in its run, and return what the protocol returned.

    `stream` is a `machine.UART` or a pyserial port with a read timeout. By default it is the
    board's own console. Raises OSError if the run ends without taking this node's report. If the
    run's time is up before the protocol returns, the result is None.

    A protocol that is named as "MODULE:NAME" is imported afresh at each boot, with new globals.
    """
    if isinstance(protocol, str):
        protocol = _imported_at_each_boot(protocol)
    try:
        return SerialNode(stream or _Console()).take_part(program(protocol), node_id)
    except Stopped as stop:
        raise OSError(stop.args[0])


def _imported_at_each_boot(name: str) -> "Protocol":
    module, _, function = name.partition(":")
    own: list[str] = []  # the module, and those from its folder that came with it

    def begin(radio: "Radio", knowledge: "Knowledge") -> "Any":
        while own:
            sys.modules.pop(own.pop(), None)
        before = set(sys.modules) - {module}
        loaded: Any = __import__(module, None, None, (function,))
        folder = loaded.__file__.rpartition("/")[0]
        for each in set(sys.modules) - before:
            path = getattr(sys.modules[each], "__file__", None)
            if path and path.startswith(folder) and not each.startswith("backbone_node"):
                own.append(each)
        return getattr(loaded, function)(radio, knowledge)

    return begin


class SerialNode:
    """Sends each frame until its answer comes, so a damaged line costs time and nothing else.

    The daemon overrides `joined`, `stepped` and `describe`, to log as it does on a socket.
    """

    def __init__(self, stream: "Stream") -> None:
        self._stream = stream
        self._lines = line.Lines(line.FROM_MEDIUM)
        self._clock = Clock()
        self._number = 0
        self._alive_us = 0  # when the medium last gave a sign

    def joined(self, welcome: link.Welcome, knowledge: "Knowledge") -> None:
        pass

    def stepped(self, step: "Step", now: int) -> None:
        pass

    def describe(self, error: BaseException) -> str:
        text = io.StringIO()
        if hasattr(sys, "print_exception"):
            sys.print_exception(error, text)
        else:
            import traceback

            traceback.print_exception(error, file=text)
        return text.getvalue().rstrip()

    def take_part(self, protocol: "Protocol", node_id: str, wait_us: "int | None" = None) -> object:
        hello = link.NodeFrame(link.Hello(_VERSION, node_id, "", 0, True), None, None, None, b"")
        answer = self._join(b"\n" + line.OFFER + b"\n" + _line(0, hello), wait_us)
        self._expect("welcome", answer)
        while answer.welcome:  # each one powers the node up afresh
            result, answer = self._run(protocol, answer.welcome)
        if not (answer.stop and answer.stop.reason == link.FINISHED):
            self._expect("stop", answer)
        return result

    def _run(
        self, protocol: "Protocol", welcome: link.Welcome
    ) -> "tuple[object, link.MediumFrame]":
        """What the protocol returned, if it has, and the first answer that is no Heard."""
        message: Any = welcome.knowledge
        knowledge = from_message(message)
        self.joined(welcome, knowledge)
        stepper = Stepper(protocol, knowledge, welcome.lockstep, welcome.reactive)
        step, answer = self._step(stepper, None)
        while isinstance(step, link.Window) and answer.heard:
            step, answer = self._step(stepper, answer.heard)
        return stepper.result, answer

    def _join(self, hello: bytes, wait_us: "int | None") -> link.MediumFrame:
        """Every Hello has number 0, so a Stop may be meant for an earlier one.

        Only the last answer counts, and waiting for it leaves no copy for the next Hello to find.
        """
        while True:
            answer = self._ask(hello, wait_us)
            while answer.stop and (later := self._receive()):
                answer = later
            if not answer.stop or answer.stop.reason == link.REFUSED:
                return answer
            # Any other Stop is from a run that ended without this node, which awaits the next.

    def _step(
        self, stepper: Stepper, heard: "link.Heard | None"
    ) -> "tuple[Step, link.MediumFrame]":
        self._number += 1
        step: Step
        try:
            step = stepper.start() if heard is None else stepper.resume(heard.arrivals)
            request = _line(self._number, _node_frame(step))
        except (Exception, SystemExit) as error:
            step = stepper.failure(self.describe(error))
            request = _line(self._number, _node_frame(step))
        self.stepped(step, stepper.now)
        return step, self._ask(request, PATIENCE_US)

    def _expect(self, kind: str, answer: link.MediumFrame) -> "Any":
        if answer.stop:
            raise Stopped(answer.stop.detail, answer.stop.reason)
        if getattr(answer, kind) is None:
            raise Stopped(f"the medium broke the link's rules: {kind} was due", link.ABORTED)
        return getattr(answer, kind)

    def _ask(self, request: bytes, patience_us: "int | None") -> link.MediumFrame:
        self._write(request)
        self._alive_us = self._clock.now_us()
        while (answer := self._receive()) is None:
            if patience_us is not None and self._clock.now_us() - self._alive_us > patience_us:
                raise Stopped("no medium answers on the serial line", link.ABORTED)
            self._write(request)
        return answer

    def _receive(self) -> "link.MediumFrame | None":
        """The next answer to the current frame, or None if none begins within `RESEND_US`."""
        busy_us = self._clock.now_us()
        while True:
            data = self._stream.readline(_READ_BYTES) or b""
            now_us = self._clock.now_us()
            for text in self._lines.feed(data):
                if text.endswith(line.ENQ):
                    self._lines.feed(text[:-1])  # the line goes on in the next piece
                    self._write(line.ACK + b"\n")
                elif frame := line.unpack(line.FROM_MEDIUM, text):
                    self._alive_us = now_us
                    if answer := self._answer(*frame):
                        return answer
            if data and self._lines.mid_frame:  # a long answer is on its way
                busy_us = self._alive_us = now_us
            elif now_us - busy_us >= RESEND_US:
                return None

    def _answer(self, number: int, body: bytes) -> "link.MediumFrame | None":
        """An empty body only says that the medium is still there."""
        if not body or number != self._number & 0xFFFFFFFF:
            return None
        answer: link.MediumFrame = codec.decode(link.MediumFrame, body)
        return answer

    def _write(self, data: bytes) -> None:
        while data:  # a UART takes only what its buffer has room for
            data = data[self._stream.write(data) or 0 :]


def _node_frame(step: "Step") -> link.NodeFrame:
    kinds: Any = [step if type(step) is k else None for k in (link.Window, link.Done, link.Failure)]
    return link.NodeFrame(None, kinds[0], kinds[1], kinds[2], b"")


def _line(number: int, frame: link.NodeFrame) -> bytes:
    return line.pack(line.FROM_NODE, number, codec.encode(frame))


class _Console:
    """MicroPython's standard input and output, which on most boards is the USB cable."""

    def __init__(self) -> None:
        import select

        self._input = select.poll()
        self._input.register(sys.stdin, select.POLLIN)

    def readline(self, size: int) -> bytes:
        data = b""
        while len(data) < size and not data.endswith(b"\n") and self._input.poll(100):
            data += sys.stdin.buffer.read(1)
        return data

    def write(self, data: bytes) -> int:
        return sys.stdout.buffer.write(data)
