"""A file's bytes as text, however it was saved."""

import codecs
import gzip
import io
import re
import zlib
from pathlib import Path

from backbone_lab.deployments.parsed import Unreadable, quote

MAX_BYTES = 64 << 20

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive: save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "a workbook: save it as CSV",
    b"\x93NUMPY": "a numpy file: pass the array itself from Python",
}
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
_DECLARATION = re.compile(rb"\s*<\?xml[^>]{0,100}encoding=[\"']([\w.-]+)")


def read_text(path: Path, encoding: str | None) -> tuple[str, list[str]]:
    """The text, with plain line ends, and a note if its encoding is a guess."""
    data = _read_bytes(path)
    for magic, kind in _NOT_TEXT.items():
        if data.startswith(magic):
            raise Unreadable(f"this is {kind}")
    text, notes = _decode(data, encoding or _marked_encoding(data))
    if "\0" in text:
        raise Unreadable("this is not a text file; if it is, name its encoding with --encoding")
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n"), notes


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise Unreadable(f"cannot be read: {error.strerror}") from None
    if data.startswith(b"\x1f\x8b") and len(data) <= MAX_BYTES:
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise Unreadable(f"cannot be unpacked: {error}") from None
    if len(data) > MAX_BYTES:
        raise Unreadable(f"larger than {MAX_BYTES >> 20} MiB, which is the limit")
    return data


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # UTF-16 with no mark: digits and separators leave every other byte zero.
    even, odd = data[0:4096:2], data[1:4096:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    declared = _DECLARATION.match(data)
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return None


def _decode(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    try:
        return data.decode(encoding or "utf-8"), []
    except LookupError:
        raise Unreadable(f"unknown encoding {quote(str(encoding))}; see --encoding") from None
    except UnicodeError:
        if encoding:
            raise Unreadable(f"not valid {encoding}; name its encoding with --encoding") from None
    # Keep what is valid UTF-8 only if that is most of it, as when a line was pasted in.
    valid = data.decode("utf-8", "ignore")
    strays = len(data) - len(valid.encode())
    mostly_utf8 = len(valid) - len(valid.encode("ascii", "ignore")) > strays
    text = data.decode("utf-8" if mostly_utf8 else "ascii", "surrogateescape")
    part = "its stray bytes" if mostly_utf8 else "it"
    note = f"the file is not UTF-8: read {part} as Windows-1252 (--encoding names another)"
    return text.translate(_WINDOWS_1252), [note]
