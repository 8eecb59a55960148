"""The run's logs, as structlog JSON Lines: the medium's own, and what the nodes sent it."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple, TextIO

import structlog
from structlog.typing import Processor

LOG_FORMAT = 1
_COMMON_FIELDS = ("event", "node", "round", "stage")


class _Lines(NamedTuple):
    """structlog's own loggers flush each line, which costs more than the line."""

    file: TextIO

    def msg(self, line: str) -> None:
        self.file.write(line + "\n")


class LogWriter:
    """Both files are in round order, and the nodes' lines reach the disk at `flush`.

    Only the medium's lines carry the time of day, so the nodes' file is the same in every mode.
    """

    def __init__(self, folder: Path) -> None:
        folder.mkdir(exist_ok=True)
        self._files = ExitStack()
        self._opened: list[_Lines] = []
        stamp = structlog.processors.TimeStamper(fmt="iso", utc=True)
        self._medium = self._open(folder / "medium.jsonl", stamp)
        self._nodes = self._open(folder / "nodes.jsonl")
        self.flush()

    def medium(
        self, event: str, node: str | None, round: int, stage: str, fields: dict[str, Any]
    ) -> None:
        _write(self._medium, event, node, round, stage, fields)
        self.flush()

    def node(self, event: str, node: str, round: int, stage: str, fields: dict[str, Any]) -> None:
        _write(self._nodes, event, node, round, stage, fields)

    def flush(self) -> None:
        for lines in self._opened:
            lines.file.flush()

    def close(self) -> None:
        self._files.close()

    def _open(self, path: Path, *processors: Processor) -> Any:
        lines = _Lines(self._files.enter_context(path.open("w", encoding="utf-8")))
        self._opened.append(lines)
        # With no fallback for odd values, `json` reuses one encoder.
        render = structlog.processors.JSONRenderer(default=None)
        logger = structlog.wrap_logger(
            lines,
            processors=[_unwrap, *processors, render],
            wrapper_class=structlog.BoundLogger,
        ).bind()
        _write(logger, "log_opened", None, 0, "", {"format": LOG_FORMAT})
        return logger


def _write(
    logger: Any, event: str, node: str | None, round: int, stage: str, fields: dict[str, Any]
) -> None:
    line = {"event": event, "node": node, "round": round, "stage": stage}
    for name, value in fields.items():
        line[name + "_" if name in _COMMON_FIELDS else name] = value
    logger.msg(line=line)


def _unwrap(_logger: object, _method: str, event: Any) -> Any:
    """A node names its own fields, so they travel in one argument where none can clash."""
    return event["line"]
