"""How a protocol's failure is put into words, alike in every mode."""

import operator
import traceback
from types import FrameType

from .firmware.messages.link import Send, Window

_ADAPTERS = (
    *(
        "stepper.py",
        "pieces.py",
        "program.py",
        "loader.py",
        "own_modules.py",
        "client.py",
        "serial_node.py",
    ),
    *("embedded.py", "isolation.py", "watchdog.py", "failures.py"),
)
_WRAPPER = "embedded_radio.py"  # between a protocol and its radio, in only one of the modes
_MOST_CHARACTERS = 8000


def user_traceback(error: BaseException) -> str:
    """The traceback from the protocol's first line on, without the adapters above it."""
    report = traceback.TracebackException.from_exception(error)
    while report.stack and _is_adapter(report.stack[0].filename):
        del report.stack[0]
    link: traceback.TracebackException | None = report
    while link:
        link.stack[:] = [call for call in link.stack if not call.filename.endswith(_WRAPPER)]
        link = link.__cause__ or link.__context__
    text = "".join(report.format()).rstrip().encode(errors="backslashreplace").decode()
    if len(text) > _MOST_CHARACTERS:
        kept = _MOST_CHARACTERS // 2 - 10
        return f"{text[:kept]} [...] {text[-kept:]}"
    return text


def whereabouts(frame: FrameType | None) -> str:
    """The calls that a busy protocol is in, from its own first one on."""
    calls: list[traceback.FrameSummary] = []
    for call in reversed(traceback.extract_stack(frame) if frame else []):
        if _is_adapter(call.filename) and "importlib" not in call.filename:
            break
        calls.insert(0, call)
    return "".join(traceback.format_list(calls)).rstrip()[-_MOST_CHARACTERS:]


def with_plain_rounds(window: Window) -> Window:
    """With every round an `int`, or else an error for a round that no frame can carry."""
    sends = [Send(payload, list(map(_plain_round, rounds))) for payload, rounds in window.sends]
    return window._replace(until=_plain_round(window.until), sends=sends)


def _plain_round(value: int) -> int:
    if not hasattr(value, "__index__") or not 0 <= operator.index(value) < 1 << 64:
        raise ValueError(f"a round must be an integer from 0 to 2^62, not {value!r}") from None
    return int(value)


def _is_adapter(filename: str) -> bool:
    is_ours = "backbone_" in filename and filename.endswith(_ADAPTERS)
    return is_ours or "importlib" in filename
