"""The shared token. It comes from the environment or a file, because anyone can read argv."""

import codecs
import os

from .errors import TokenError

TOKEN_LIMIT_BYTES = 1024
_VARIABLE = "BACKBONE_TOKEN"
_FILE_VARIABLE = "BACKBONE_TOKEN_FILE"


def read_token() -> str:
    """Empty if there is none."""
    text, path = os.environ.get(_VARIABLE, ""), os.environ.get(_FILE_VARIABLE, "")
    if text and path:
        raise TokenError(f"set {_VARIABLE} or {_FILE_VARIABLE}, not both")
    source = _FILE_VARIABLE if path else _VARIABLE
    data = _read(path) if path else os.fsencode(text)
    if len(data) > TOKEN_LIMIT_BYTES:
        raise TokenError(f"{source}: the token is over the limit of {TOKEN_LIMIT_BYTES:,} bytes")
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        token = data.decode("utf-16" if wide else "utf-8-sig").strip()
    except UnicodeError:
        raise TokenError(f"{source}: the token is not text") from None
    if path and not token:
        raise TokenError(f"{source}: the file is empty")
    return token


def _read(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read(TOKEN_LIMIT_BYTES + 1)
    except OSError as error:  # the path is left out: it may be the token, set by mistake
        raise TokenError(f"{_FILE_VARIABLE}: cannot read the file: {error.strerror}") from None
