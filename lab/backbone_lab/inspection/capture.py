"""Write transmissions as a pcap file. docs/run-folder.md has the layout of a packet."""

import shlex
import struct
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import BinaryIO

from backbone_lab.errors import InputError
from backbone_lab.inspection.dissector import dissector
from backbone_lab.inspection.recording import Recording
from backbone_lab.inspection.transmissions import Transmission
from backbone_lab.output.files import drafted, save
from backbone_lab.output.terminal import counted, one_line
from backbone_lab.results.folder import recorded_files

CAPTURE_FORMAT = 1
LIMIT_BYTES = 200_000_000

_LINKTYPE_USER0 = 147
_SNAP_BYTES = 262_144  # Wireshark takes a longer packet for a damaged file
_LAST_MICROSECOND = (1 << 31) * 10**6 - 1
_FILE_HEADER = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, _SNAP_BYTES, _LINKTYPE_USER0)
_RECORD_HEADER = struct.Struct("<IIII")
_PACKET_HEADER = struct.Struct(">BQI")


def write_capture(
    recording: Recording,
    transmissions: Iterable[Transmission],
    path: Path,
    overwrite: bool,
    limit_bytes: int | None,
    warn: Callable[[str], None],
) -> str:
    """Writes the capture whole or not at all, and its dissector. Returns what to tell the user."""
    script, source = Path(f"{path}.lua"), dissector()
    try:
        _check_free(recording, path, overwrite)
        _check_free(recording, script, overwrite or _holds(script, source))
        with drafted(path) as draft:
            with draft.open("wb") as file:
                packets, cut_at = _write(file, recording, transmissions, limit_bytes)
            save({script: source}, overwrite=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    if cut_at is not None:
        warn(
            f"warning: the capture stops in round {cut_at}, at {path.stat().st_size / 1e6:.0f} MB. "
            "Filter it, say with --new, or set --limit to lift the cap"
        )
    command = shlex.join(["wireshark", "-X", f"lua_script:{script}", "-r", str(path)])
    return f"{one_line(str(path))}: {counted(packets, 'packet')}. To open it:\n{one_line(command)}"


def _check_free(recording: Recording, path: Path, overwrite: bool) -> None:
    if not path.exists():
        return
    own = recorded_files(recording.folder)
    if not path.is_file():
        raise InputError(f"--pcap: {path} is not a regular file")
    if any(each.exists() and path.samefile(each) for each in own):
        raise InputError(f"--pcap: {path} is part of the run")
    if not overwrite:
        raise InputError(f"{path} exists: choose another --pcap, or add --overwrite")


def _holds(path: Path, text: str) -> bool:
    return path.is_file() and path.read_bytes() == text.encode()


def _write(
    file: BinaryIO,
    recording: Recording,
    transmissions: Iterable[Transmission],
    limit_bytes: int | None,
) -> tuple[int, int | None]:
    """How many packets were written, and the round in which the limit stopped them, if it did."""
    ids = [_text(each) for each in recording.ids]
    stages = iter(recording.stages)
    stage, stage_end = _text(""), 0
    packets, size = 0, file.write(_FILE_HEADER)
    for round, sender, payload, receivers in transmissions:
        while round >= stage_end:
            name, rounds = next(stages, ("", range(round + 1)))
            stage, stage_end = _text(name), rounds.stop
        head = _PACKET_HEADER.pack(CAPTURE_FORMAT, round, len(receivers))
        packet = b"".join([head, stage, ids[sender], _sized(payload), *(ids[r] for r in receivers)])
        kept = packet[:_SNAP_BYTES]
        size += _RECORD_HEADER.size + len(kept)
        if limit_bytes is not None and size > limit_bytes:
            return packets, round
        seconds, microseconds = divmod(min(round, _LAST_MICROSECOND), 10**6)
        file.write(_RECORD_HEADER.pack(seconds, microseconds, len(kept), len(packet)) + kept)
        packets += 1
    return packets, None


def _text(text: str) -> bytes:
    """tshark prints fields as they are, so control characters are escaped here."""
    return _sized(one_line(text).encode(errors="backslashreplace")[:0xFFFF])


def _sized(data: bytes) -> bytes:
    return len(data).to_bytes(2, "big") + data
