"""A run folder: result.json, logs/ and the trace."""

import fcntl
import glob
import itertools
import json
import os
import tempfile
import time
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from backbone_lab.errors import InputError
from backbone_lab.output.terminal import tell
from backbone_lab.results.measured import MEASURED
from backbone_lab.results.result import RESULT_FORMAT, Result, from_json, to_json
from backbone_lab.results.rounds import ALL_ROUNDS, END_OF_TIME
from backbone_medium.errors import TraceError
from backbone_medium.recording.parts import part_path, part_starts
from backbone_medium.recording.sections import sections_of

RESULT = "result.json"
LOGS = "logs"
TRACE = "trace.pb.zst"
REPORT = "report.html"
CONFIG = "run.toml"
MEDIUM_LOG, NODES_LOG = f"{LOGS}/medium.jsonl", f"{LOGS}/nodes.jsonl"
GRAPHML, GEOJSON = "backbone.graphml", "backbone.geojson"
NODES_CSV, LINKS_CSV = "backbone.csv", "backbone-links.csv"
RESULT_LIMIT_BYTES = 1 << 30

_CONFIG_HEADING = f"# To repeat this run: backbone run --config FOLDER/{CONFIG}\n".encode()
_QUICK_SECTIONS = 8
_LOCK_TRIES = 20
_LOCK_INTERVAL_S = 0.01
_IN_PARTS = (TRACE, MEDIUM_LOG, NODES_LOG)
_EXPORTS = (GRAPHML, NODES_CSV, LINKS_CSV, GEOJSON)


@contextmanager
def claim(folder: Path, overwrite: bool) -> Iterator[None]:
    """Hold the folder for one run. Overwriting removes a run's own files and no others."""
    with ExitStack() as stack:
        try:
            stack.enter_context(_made(folder))
            handle = os.open(folder, os.O_RDONLY)
        except FileExistsError:
            raise InputError(f"--out {folder} is a file, not a folder") from None
        except OSError as error:
            raise InputError(f"--out {folder}: {error.strerror}") from None
        stack.callback(os.close, handle)
        if not _lock_for_run(handle):
            raise InputError(f"--out {folder} is in use by a run that is still going")
        if not overwrite and any(map(os.path.lexists, _run_files(folder))):
            raise InputError(f"--out {folder} holds a run: choose another, or add --overwrite")
        if (folder / RESULT).exists() and (old := [n for n in _EXPORTS if (folder / n).exists()]):
            tell(f"warning: {folder} keeps the earlier run's {', '.join(old)}")
        discard_run(folder)
        yield


@contextmanager
def fresh(base: str) -> Iterator[Path]:
    """A new folder named `base` or `base-2` and so on, even if another run asks this moment."""
    with ExitStack() as stack:
        for number in itertools.count(1):
            folder = Path(base if number == 1 else f"{base}-{number}")
            try:
                stack.enter_context(_made(folder, exist_ok=False))
            except OSError as error:
                if isinstance(error, FileExistsError) and os.path.lexists(folder):
                    continue
                raise InputError(f"cannot make {folder}: {error.strerror}: use --out") from None
            yield folder
            return


@contextmanager
def _made(folder: Path, exist_ok: bool = True) -> Iterator[None]:
    """The folders made here are removed again if they stay empty, as after a refusal."""
    new = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    folder.mkdir(parents=True, exist_ok=exist_ok)
    try:
        yield
    finally:
        with suppress(OSError):
            for path in new:
                path.rmdir()


def parts_of(folder: Path, names: Sequence[str]) -> list[int]:
    """The first round of each part that has all these files. Most runs have one, from round 0."""
    return sorted(set.intersection(*(set(part_starts(folder / name)) for name in names)))


def kept_from(folder: Path) -> int:
    """The round from which logs and trace are there: 0, unless --keep has dropped older ones."""
    return max(min(part_starts(folder / name), default=0) for name in _IN_PARTS)


def beginning_gone(folder: Path) -> str | None:
    first = kept_from(folder)
    gone = f"the logs and trace before round {first:,} are gone: --keep holds only the newest"
    return gone if first else None


def trace_of(folder: Path) -> Path | None:
    """What to give the trace's readers, which find its parts."""
    return folder / TRACE if part_starts(folder / TRACE) else None


def latest_rounds(folder: Path) -> range:
    """As much of the end of a trace as is quick to play. That is all of most."""
    try:
        sections = sections_of(folder / TRACE)
    except (TraceError, OSError):
        return ALL_ROUNDS  # whoever plays it will say what is wrong
    is_long = len(sections) > _QUICK_SECTIONS
    return range(sections[-_QUICK_SECTIONS].first_round if is_long else 0, END_OF_TIME)


def recorded_files(folder: Path) -> list[Path]:
    """Those that a run writes and its readers need. Some may not be there."""
    paths = [folder / name for name in _IN_PARTS]
    parts = [part_path(path, start) for path in paths for start in {0, *part_starts(path)}]
    return [folder / RESULT, folder / MEASURED, *parts]


def _run_files(folder: Path) -> list[Path]:
    return [*recorded_files(folder), folder / REPORT]


def discard_run(folder: Path) -> None:
    for path in _run_files(folder):
        path.unlink(missing_ok=True)
    with suppress(OSError):
        if (folder / CONFIG).is_file() and _is_ours(folder / CONFIG):
            (folder / CONFIG).unlink()
    with suppress(OSError):
        (folder / LOGS).rmdir()


def write_config(folder: Path, text: str) -> None:
    """A file of that name which the user wrote or edited stays as it is."""
    body = text.encode(errors="backslashreplace")
    try:
        with (folder / CONFIG).open("xb") as file:
            file.write(_CONFIG_HEADING + _checksum_line(body) + body)
    except FileExistsError:
        tell(f"warning: {folder / CONFIG} is your own, so it is kept, and may not repeat this run")


def _is_ours(config: Path) -> bool:
    with config.open("rb") as file:
        is_headed = file.read(len(_CONFIG_HEADING)) == _CONFIG_HEADING
        return is_headed and file.readline() == _checksum_line(file.read())


def _checksum_line(body: bytes) -> bytes:
    return b"# A later run replaces this file only if it is unedited (CRC %08x).\n" % zlib.crc32(
        body
    )


def latest_runs() -> list[Path]:
    """The run folders here and up to two levels below, newest first."""
    written_ns = {}
    for pattern in ("", "*/", "*/*/"):
        for log in glob.iglob(f"{pattern}{LOGS}/medium*.jsonl"):
            with suppress(OSError):
                folder = Path(log).parents[1]
                written_ns[folder] = (folder / RESULT).stat().st_mtime_ns
    return sorted(written_ns, key=written_ns.__getitem__, reverse=True)


def reserve_space(folder: Path, size_bytes: int) -> IO[bytes]:
    """A file with no name. Closing it frees its space, which a full disk has no more of."""
    reserve = tempfile.TemporaryFile(dir=folder, buffering=0)  # noqa: SIM115
    with suppress(OSError):
        reserve.write(os.urandom(size_bytes))  # some file systems compress zeros away
    return reserve


def is_live(folder: Path) -> bool:
    """Whether a run is writing here now. The lock goes when its process does, however that ends."""
    handle = os.open(folder, os.O_RDONLY)
    try:
        return not _lock(handle, fcntl.LOCK_SH)
    finally:
        os.close(handle)


def _lock_for_run(handle: int) -> bool:
    """`is_live` holds the lock for an instant too."""
    for _ in range(_LOCK_TRIES):
        if _lock(handle, fcntl.LOCK_EX):
            return True
        time.sleep(_LOCK_INTERVAL_S)
    return False


def _lock(handle: int, kind: int) -> bool:
    try:
        fcntl.flock(handle, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:
        pass  # a file system without locks
    return True


def write_result(folder: Path, result: Result) -> None:
    """All or nothing, so that a reader never meets half a result."""
    draft = folder / f"{RESULT}.part"
    try:
        draft.write_text(to_json(result), encoding="utf-8")
        draft.replace(folder / RESULT)
    finally:
        draft.unlink(missing_ok=True)


def open_run(folder: str | os.PathLike[str]) -> Result:
    """Read the result in a run folder, finished or aborted."""
    path = Path(folder) / RESULT
    try:
        if path.stat().st_size > RESULT_LIMIT_BYTES:
            raise InputError(f"{path} is over the limit of {RESULT_LIMIT_BYTES >> 20} MiB")
        document = json.loads(path.read_bytes())
        if document["format"] > RESULT_FORMAT:
            raise InputError(f"{path} has format {document['format']}, which needs a newer release")
        return from_json(document, Path(folder))
    except OSError as error:
        raise InputError(f"{folder} is not a run folder: {RESULT}: {error.strerror}") from None
    except KeyError as error:
        raise InputError(f"{path} is damaged: it lacks {error}") from None
    except (TypeError, ValueError, AttributeError, OverflowError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}") from None
