"""Write files for the user without losing any that they already have."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from backbone_lab.errors import InputError


def save(files: Mapping[Path, str | bytes], overwrite: bool) -> None:
    """Each file is written whole or not at all, and none is if one would replace other content."""
    contents = {
        path: data.encode("utf-8", "backslashreplace") if isinstance(data, str) else data
        for path, data in files.items()
    }
    try:
        for path, data in contents.items():
            if not overwrite and path.is_file() and path.read_bytes() != data:
                raise InputError(f"{path} exists: choose another --out, or add --overwrite")
        for path, data in contents.items():
            _write(path, data)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _write(path: Path, data: bytes) -> None:
    if path.exists() and not path.is_file():
        path.write_bytes(data)  # a pipe or a device, which a rename would destroy
        return
    with drafted(path) as draft:
        draft.write_bytes(data)


@contextmanager
def drafted(path: Path) -> Iterator[Path]:
    """A file to write, which takes the place of `path` only if the block ends well."""
    path = Path(os.path.realpath(path))  # `Path.resolve` raises RuntimeError on a loop of links
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
