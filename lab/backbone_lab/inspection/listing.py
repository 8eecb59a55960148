"""Transmissions as lines of text or of JSON."""

import json
from collections.abc import Iterable, Iterator
from functools import lru_cache

from backbone_lab.inspection import payloads
from backbone_lab.inspection.recording import Recording
from backbone_lab.inspection.transmissions import Transmission
from backbone_lab.output.terminal import one_line

_PAYLOADS_REMEMBERED = 1 << 12
_WIDEST_COLUMN = 24


def as_text(recording: Recording, transmissions: Iterable[Transmission]) -> Iterator[str]:
    ids = [one_line(each) for each in recording.ids]
    id_width = min(max(map(len, ids)), _WIDEST_COLUMN)
    round_width = len(str(recording.result.rounds)) if recording.concluded else 10

    @lru_cache(_PAYLOADS_REMEMBERED)
    def message(payload: bytes) -> str:
        return one_line(payloads.name_payload(payload, recording.id_of_label))

    for round, sender, payload, receivers in transmissions:
        heard_by = ", ".join([ids[node] for node in receivers]) or "nobody"
        yield f"{round:{round_width}}  {ids[sender]:{id_width}}  {message(payload)}  → {heard_by}\n"


def as_json(
    recording: Recording, transmissions: Iterable[Transmission], decode: bool
) -> Iterator[str]:
    """Put together from pieces, since a run has millions of lines but few ids and payloads."""
    ids = [json.dumps(each) for each in recording.ids]

    @lru_cache(_PAYLOADS_REMEMBERED)
    def ending(payload: bytes) -> str:
        if not decode:
            return "}\n"
        kind, fields = payloads.decode(payload, recording.id_of_label)
        more = json.dumps({"kind": kind, "message": fields, "payload": payload.hex()})
        return f", {more.removeprefix('{')}\n"

    for round, sender, payload, receivers in transmissions:
        heard_by = ", ".join([ids[node] for node in receivers])
        opening = f'{{"round": {round}, "sender": {ids[sender]}, "received_by": [{heard_by}]'
        yield opening + ending(payload)
