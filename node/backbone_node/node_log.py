"""A node's own log: structlog JSON Lines on standard error."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from backbone_proto.labels import may_hold_labels

from .firmware.knowledge import Knowledge
from .firmware.messages import link

_LEGEND = (
    "node is an id. Fields named in label_fields hold labels, which the run folder shows as ids"
)


class NodeLog:
    """The protocol's events reach the run folder over the link. This shows them where the node
    runs too. A node knows no id but its own, so each line says which of its fields hold labels.
    A quiet log shows nothing.
    """

    def __init__(self, node_id: str, quiet: bool) -> None:
        self.has_stopped = False
        self._node_id = node_id
        self._round = self._boot_round = 0  # by the medium's count
        self._stage = ""
        self._logger = None if quiet else _logger()

    def joined(self, welcome: link.Welcome, knowledge: Knowledge) -> None:
        self._node_id, self._stage = welcome.id, ""
        self._round = self._boot_round = welcome.boot_round
        label, degree = str(knowledge.label), len(knowledge.neighbours)
        self.write("joined", label=label, degree=degree, label_fields=["label"], legend=_LEGEND)

    def record(self, step: link.Window | link.Done | link.Failure, now: int) -> None:
        if self._logger is None:
            return
        self._round = self._boot_round + now
        for name, stage, text in step.events:
            fields = json.loads(text or "{}", parse_int=_exact)
            plain = json.loads(text or "{}")
            if labelled := [key for key, value in plain.items() if may_hold_labels(key, value)]:
                fields.setdefault("label_fields", labelled)
            self._line(name, stage, fields)
        if isinstance(step, link.Window):
            self._stage = step.stage or self._stage

    def stopped(self, status: int, detail: str) -> None:
        self.has_stopped = True
        self.write("stopped", status=status, detail=detail)

    def write(self, event: str, **fields: object) -> None:
        self._line(event, self._stage, fields)

    def _line(self, event: str, stage: str, fields: dict[str, Any]) -> None:
        if self._logger is not None:
            common = {"event": event, "node": self._node_id, "round": self._round, "stage": stage}
            with suppress(OSError):  # a closed pipe or a full disk here must not end the run
                self._logger.msg(line=common | fields | common)


def _exact(digits: str) -> int | str:
    """jq and JavaScript would round a 64-bit label."""
    return int(digits) if len(digits) < 16 else digits


@contextmanager
def _hidden(module: str) -> Iterator[None]:
    """While this lasts, importing the module fails, unless it has been imported already."""
    sys.modules.setdefault(module, None)  # type: ignore[arg-type]
    try:
        yield
    finally:
        if sys.modules[module] is None:
            del sys.modules[module]


def _logger() -> Any:
    """A quiet node is spared structlog's memory, and any node the 4 MB of its optional rich."""
    with _hidden("rich"):
        import structlog

    processors: list[structlog.typing.Processor] = [
        lambda _logger, _method, event: event["line"],
        structlog.processors.TimeStamper(fmt="iso", utc=True),
        structlog.processors.JSONRenderer(),
    ]
    return structlog.wrap_logger(
        structlog.WriteLogger(sys.stderr), processors, wrapper_class=structlog.BoundLogger
    )
