"""Cut a file of Zstandard frames into sections that a reader can find without decompressing.

A section is a marker and then one frame. The marker is a skippable frame, which other tools pass
over. It holds the section's first round and the size of its frame, which is 0 until that is whole.
"""

import struct
from pathlib import Path
from typing import BinaryIO, NamedTuple

from backbone_medium.errors import TraceError
from backbone_medium.recording.parts import part_path, part_starts

_MARKER = struct.Struct("<8sQQ")
_SKIP_16_BYTES = struct.pack("<II", 0x184D2A50, 16)
_SIZE = struct.Struct("<Q")
MARKER_BYTES = _MARKER.size


class Section(NamedTuple):
    first_round: int
    path: Path
    offset: int  # of its frame
    size: int | None  # None if it goes on to the end of the file


def begin_section(file: BinaryIO, first_round: int) -> int:
    """Returns the offset of its frame."""
    file.write(_MARKER.pack(_SKIP_16_BYTES, first_round, 0))
    return file.tell()


def end_section(file: BinaryIO, offset: int) -> None:
    end = file.tell()
    file.seek(offset - _SIZE.size)
    file.write(_SIZE.pack(end - offset))
    file.seek(end)


def sections_of(path: Path) -> list[Section]:
    """Those of all its parts, in order. A file with no marker is one section."""
    starts = part_starts(path) or [0]
    return [each for start in starts for each in _in_part(part_path(path, start), start)]


def _in_part(path: Path, first_round: int) -> list[Section]:
    sections: list[Section] = []
    with path.open("rb", buffering=0) as file:
        length = path.stat().st_size
        while len(marker := file.read(_MARKER.size)) == _MARKER.size:
            magic, round, size = _MARKER.unpack(marker)
            if magic != _SKIP_16_BYTES:
                if sections:
                    raise TraceError(f"{path} is damaged after round {sections[-1].first_round}")
                break
            is_last = not 0 < size < length - file.tell()
            sections.append(Section(round, path, file.tell(), None if is_last else size))
            if is_last:
                break
            file.seek(size, 1)
    return sections or [Section(first_round, path, 0, None)]
