"""JSON and JSON Lines, parsed with a limit on nesting and a line number for each object."""

import json
import re

import numpy as np

from backbone_lab.deployments.parsed import MAX_VALUES, Unreadable, check_nesting, quote
from backbone_lab.deployments.records import Record, Value

_STRING = re.compile(r'"(?:[^"\\\n]++|\\.)*+"?')
_COMMENT_LINE = re.compile(r"^[ \t]*+//.*", re.MULTILINE)
_NOT_STRUCTURE = bytes(set(range(128)) - set(b"[]{}\n"))
_SPACE = re.compile(r"\s*")
_WORDS = {None: "", True: "true", False: "false"}


def parse(text: str) -> Value:
    text = _COMMENT_LINE.sub("", text) if "//" in text else text
    lines = iter(_object_lines(text))

    def record(pairs: list[tuple[str, object]]) -> Record:
        values = [(key, v if isinstance(v, str) else _as_value(v)) for key, v in pairs]
        found = Record(values, next(lines, None))
        if len(found) < len(pairs):
            raise _repeated_key(text, [key for key, _ in pairs], found.line or 1)
        return found

    decoder = json.JSONDecoder(
        object_pairs_hook=record, parse_int=str, parse_float=str, parse_constant=str
    )
    documents, at = [], 0
    while (space := _SPACE.match(text, at)) and space.end() < len(text):
        try:
            document, at = decoder.raw_decode(text, space.end())
        except json.JSONDecodeError as error:
            problem = f"not valid JSON at column {error.colno}: {error.msg.removesuffix(' at')}"
            raise Unreadable(problem, error.lineno) from None
        documents.append(_as_value(document))
    return documents[0] if len(documents) == 1 else documents


def _as_value(value: object) -> Value:
    if isinstance(value, (str, Record)):
        return value
    if isinstance(value, list):
        return [_as_value(item) for item in value]
    return _WORDS[None if value is None else bool(value)]


def _object_lines(text: str) -> list[int]:
    """The line on which each object opens, in the order in which they close."""
    if sum(map(text.count, ",[{")) > MAX_VALUES or text.count('"') > 4 * MAX_VALUES:
        raise Unreadable(f"more than {MAX_VALUES:,} values, which is the limit")
    bare = _STRING.sub("", text).encode("ascii", "ignore").translate(None, _NOT_STRUCTURE)
    marks = np.frombuffer(bare, np.uint8)
    is_bracket = marks != ord("\n")
    lines = 1 + np.cumsum(~is_bracket, dtype=np.int32)[is_bracket]
    marks = marks[is_bracket]
    closes = (marks == ord("]")) | (marks == ord("}"))
    depths = np.cumsum(np.where(closes, np.int8(-1), np.int8(1)), dtype=np.int32)
    if (depths < 0).any():  # the parser will stop at that bracket, or before it
        depths = depths[: (depths < 0).argmax()]
    for deeper in np.flatnonzero(np.diff(np.maximum.accumulate(depths), prepend=0)):
        check_nesting(int(depths[deeper]), int(lines[deeper]))
    # The brackets of one level open and close in turn, so each closer follows its opener.
    by_level = np.argsort(depths + closes[: len(depths)], kind="stable")
    before = np.zeros_like(by_level)
    before[by_level[1:]] = by_level[:-1]
    found: list[int] = lines[before[marks[: len(depths)] == ord("}")]].tolist()
    return found


def _repeated_key(text: str, keys: list[str], start: int) -> Unreadable:
    first = {key: index for index, key in reversed(list(enumerate(keys)))}
    key = next(key for index, key in enumerate(keys) if first[key] != index)
    written = re.compile(re.escape(json.dumps(key, ensure_ascii=False)) + r"\s*:")
    lines = enumerate(text.split("\n")[start - 1 :], start)
    found = [number for number, line in lines for _ in written.findall(line)]
    return Unreadable(f"{quote(key)} is repeated", found[1] if len(found) > 1 else start)
