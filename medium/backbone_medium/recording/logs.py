"""The run's logs, as structlog JSON Lines: the medium's own, and what the nodes sent it."""

from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import Any

import structlog
from structlog.typing import Processor

from backbone_medium.recording.parts import part_path

LOG_FORMAT = 1
_COMMON_FIELDS = ("event", "node", "round", "stage")

Line = dict[str, Any]


class LogWriter:
    """Both files are in round order, and the nodes' lines reach the disk at `flush`.

    Only the medium's lines carry the time of day, so the nodes' file is the same in every mode.
    """

    def __init__(self, folder: Path) -> None:
        folder.mkdir(exist_ok=True)
        self._folder = folder
        self._medium_latest: dict[tuple[str, str | None], Line] = {}  # by event and its subject
        self._node_latest: dict[str, Line] = {}
        self._roles: dict[str, list[Line]] = {}  # each node's latest, after the reason for it
        self._open(0)

    def medium(self, event: str, node: str | None, round: int, stage: str, fields: Line) -> None:
        line = _line(event, node, round, stage, fields)
        self._medium.write(line)
        key = event, stage if event == "stage_started" else node
        self._medium_latest.pop(key, None)  # so that the lines stay in their order
        self._medium_latest[key] = line
        self.flush()

    def node(self, event: str, node: str, round: int, stage: str, fields: Line) -> None:
        line = _line(event, node, round, stage, fields)
        self._nodes.write(line)
        if event == "role_decided":
            before = self._node_latest.get(node)
            self._roles[node] = [before, line] if before and before["round"] == round else [line]
        self._node_latest[node] = line

    def flush(self) -> None:
        self._medium.file.flush()
        self._nodes.file.flush()

    def close(self) -> None:
        with closing(self._medium.file):
            self._nodes.file.close()

    @property
    def paths(self) -> list[Path]:
        return [self._medium.path, self._nodes.path]

    @property
    def part_bytes(self) -> int:
        return self._medium.size_bytes + self._nodes.size_bytes

    def begin_part(self, first_round: int) -> None:
        self.close()
        self._open(first_round)

    def _open(self, first_round: int) -> None:
        stamp = structlog.processors.TimeStamper(fmt="iso", utc=True)
        self._medium = _File(part_path(self._folder / "medium.jsonl", first_round), stamp)
        self._medium.begin(first_round, self._medium_latest.values())
        self._nodes = _File(part_path(self._folder / "nodes.jsonl", first_round))
        roles = [line for lines in self._roles.values() for line in lines]
        self._nodes.begin(first_round, sorted(roles, key=lambda line: line["round"]))
        self.flush()


class _File:
    """It is its own logger, since structlog's flush each line, which costs more than the line."""

    def __init__(self, path: Path, *processors: Processor) -> None:
        self.path = path
        self.file = path.open("w", encoding="utf-8")
        self.size_bytes = 0
        # With no fallback for odd values, `json` reuses one encoder.
        render = structlog.processors.JSONRenderer(default=None)
        self._logger = structlog.wrap_logger(
            self, processors=[_unwrap, *processors, render], wrapper_class=structlog.BoundLogger
        ).bind()

    def begin(self, first_round: int, carried: Iterable[Line]) -> None:
        self.write(_line("log_opened", None, first_round, "", {"format": LOG_FORMAT}))
        for line in carried:
            self.write(_line("carried_over", None, first_round, "", {"line": line}))

    def write(self, line: Line) -> None:
        self._logger.msg(line=line)

    def msg(self, text: str) -> None:
        self.size_bytes += self.file.write(text + "\n")  # all ASCII


def _line(event: str, node: str | None, round: int, stage: str, fields: Line) -> Line:
    line = {"event": event, "node": node, "round": round, "stage": stage}
    for name, value in fields.items():
        line[name + "_" if name in _COMMON_FIELDS else name] = value
    return line


def _unwrap(_logger: object, _method: str, event: Any) -> Any:
    """A node names its own fields, so they travel in one argument where none can clash."""
    return event["line"]
