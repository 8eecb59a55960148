"""Read the logs of a run, finished or still being written, as one sequence in round order."""

import heapq
import os
import time
from collections.abc import Collection, Generator, Iterable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path

from backbone_lab.errors import InputError
from backbone_lab.output.terminal import tell
from backbone_lab.results.folder import MEDIUM_LOG, NODES_LOG, is_live, parts_of
from backbone_lab.results.log_file import COMMON_FIELDS, LogFile, is_whole
from backbone_lab.results.log_file import Line as Line
from backbone_lab.results.rounds import ALL_ROUNDS
from backbone_medium.recording.parts import part_path, part_starts

BOTH_LOGS = (MEDIUM_LOG, NODES_LOG)

_CLOSING_EVENTS = ("node_lost", "run_ended")
_POWER_CUTS = ("injected crash", "rebooted")
_POLL_INTERVAL_S = 0.1


def own_fields(line: Line) -> Line:
    return {name: value for name, value in line.items() if name not in COMMON_FIELDS}


def has_logs(folder: Path) -> bool:
    return bool(parts_of(folder, BOTH_LOGS))


def read_log(
    folder: Path,
    names: tuple[str, ...] = BOTH_LOGS,
    *,
    rounds: range = ALL_ROUNDS,
    mentioning: Collection[str] = (),
    follow: bool = False,
) -> Iterator[Line]:
    """With `follow`, go on until the run or `rounds` has ended.

    `mentioning` has events or ids. It is for speed: lines with none of them may be left out.
    """
    start: int | None = _first_part(folder, names, rounds.start)
    while start is not None and start < rounds.stop and rounds:
        with closing(_read_part(folder, names, start, rounds, mentioning, follow)) as lines:
            for line in lines:
                if line["round"] >= rounds.stop:
                    return
                if line["round"] >= rounds.start and not _is_carried(line):
                    yield line
        if not os.path.exists(part_path(folder / names[0], start)):
            tell("warning: the run has dropped old lines meanwhile, so some may be missing here")
        start = _next_part(folder, names, start)


def read_before(
    folder: Path, round: int, mentioning: Collection[str], names: tuple[str, ...] = BOTH_LOGS
) -> Iterator[Line]:
    """Enough of the earlier lines to tell each node's role and power in that round.

    Those are the lines of its part, after the ones that were carried over into that part.
    """
    start = _first_part(folder, names, round)
    rounds = range(max(round, start) + 1)
    with closing(_read_part(folder, names, start, rounds, mentioning, False)) as lines:
        carried: list[Line] = []
        for line in lines:
            if line["round"] >= rounds.stop:
                break
            if _is_carried(line):
                carried += [line["line"]] if is_whole(line.get("line")) else []
                continue
            yield from sorted(carried, key=_order)
            carried.clear()
            if line["round"] < round:
                yield line
        yield from sorted(carried, key=_order)


def last_round(folder: Path) -> int:
    """How far the logs have come."""
    start, rounds = _starts(folder, BOTH_LOGS)[-1], []
    for name in BOTH_LOGS:
        with closing(LogFile(part_path(folder / name, start), ALL_ROUNDS)) as file:
            rounds.append(file.last_round())
    return max(rounds)


def _starts(folder: Path, names: tuple[str, ...]) -> list[int]:
    if starts := parts_of(folder, names):
        return starts
    missing = next((name for name in names if not part_starts(folder / name)), names[0])
    raise InputError(f"{folder} is not a run folder: it has no {missing}")


def _first_part(folder: Path, names: tuple[str, ...], round: int) -> int:
    """A round in which a part begins may also have lines at the end of the one before."""
    starts = _starts(folder, names)
    return max((start for start in starts if start < round), default=starts[0])


def _next_part(folder: Path, names: tuple[str, ...], start: int) -> int | None:
    return next((later for later in parts_of(folder, names) if later > start), None)


def _read_part(
    folder: Path,
    names: tuple[str, ...],
    start: int,
    rounds: range,
    mentioning: Collection[str],
    follow: bool,
) -> Generator[Line, None, None]:
    with ExitStack() as stack:
        paths = [part_path(folder / name, start) for name in names]
        files = [stack.enter_context(closing(LogFile(p, rounds, mentioning))) for p in paths]
        while True:
            more_may_come = follow and is_live(folder) and _next_part(folder, names, start) is None
            batches: Iterable[Iterator[Line]] = map(LogFile.lines, files, _sizes_now(files))
            yield from heapq.merge(*batches, key=_order)
            if not more_may_come:
                return
            time.sleep(_POLL_INTERVAL_S)


def _is_carried(line: Line) -> bool:
    return line["node"] is None and line["event"] == "carried_over"


def _order(line: Line) -> tuple[int, int]:
    """Within a round: what was carried over, the usual lines, and the ends of nodes and the run.

    A cut of power comes before anything that nodes do in its round, so that a reboot reads right.
    """
    if _is_carried(line):
        return line["round"], -1
    is_closing = line["event"] in _CLOSING_EVENTS and "timestamp" in line
    return line["round"], is_closing and not (line["round"] and line.get("cause") in _POWER_CUTS)


def _sizes_now(files: list[LogFile]) -> list[int]:
    """The medium writes both files in round order, so a cut at one moment keeps that order."""
    sizes = [file.size() for file in files]
    while sizes != (again := [file.size() for file in files]):
        sizes = again
    return sizes
