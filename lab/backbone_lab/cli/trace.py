import sys
from itertools import islice
from pathlib import Path
from typing import Annotated

import typer

from backbone_lab.cli.common import AsJson, Rounds, RunFolder, or_latest
from backbone_lab.errors import InputError
from backbone_lab.output.terminal import say, tell

Senders = Annotated[
    list[str] | None, typer.Option("--from", metavar="ID", help="Only what this node sent.")
]
Receivers = Annotated[
    list[str] | None, typer.Option("--to", metavar="ID", help="Only what this node received.")
]
Kinds = Annotated[
    list[str] | None, typer.Option(metavar="NAME", help="Only this kind of message, say token.")
]
Stage = Annotated[str | None, typer.Option(metavar="NAME", help="Only this stage.")]
News = Annotated[
    bool, typer.Option("--new", help="Leave out losses, and repeats that tell nobody anything new.")
]
Limit = Annotated[
    int | None, typer.Option(metavar="N", min=1, max=sys.maxsize, help="Stop after so many.")
]
Decode = Annotated[bool, typer.Option("--decode", help="Print JSON that has the messages too.")]
Pcap = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Write a Wireshark capture, and its dissector FILE.lua."),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Let --pcap replace those files.")]


def trace(
    folder: RunFolder = None,
    senders: Senders = None,
    receivers: Receivers = None,
    kind: Kinds = None,
    stage: Stage = None,
    rounds: Rounds = None,
    only_news: News = False,
    limit: Limit = None,
    as_json: AsJson = False,
    decode: Decode = False,
    pcap: Pcap = None,
    overwrite: Overwrite = False,
) -> None:
    """List each transmission of a recorded run, decoded, with those who received it."""
    from backbone_lab.inspection import capture, listing
    from backbone_lab.inspection.recording import Recording
    from backbone_lab.inspection.transmissions import Selection, Transmissions
    from backbone_lab.results.rounds import overlap, parse_rounds

    if pcap and (as_json or decode):
        raise InputError("--pcap does not go with --json or --decode")
    if overwrite and not pcap:
        tell("warning: --overwrite has no effect without --pcap")
    folder = or_latest(folder)
    recording = Recording(folder)
    span = parse_rounds(rounds, recording.settings.round)
    if recording.trace is None:
        raise InputError(f"{folder} has no trace: it was run with --no-trace, or the file is gone")
    selection = Selection(
        span if stage is None else overlap(span, recording.rounds_of(stage)),
        tuple(map(recording.index_of, senders or ())),
        tuple(map(recording.index_of, receivers or ())),
        tuple(kind or ()),
        only_news,
    )
    source = Transmissions(recording, selection)
    found = islice(source, limit)
    if pcap:
        limit_bytes = None if limit else capture.LIMIT_BYTES
        say(capture.write_capture(recording, found, pcap, overwrite, limit_bytes, tell))
    elif as_json or decode:
        sys.stdout.writelines(listing.as_json(recording, found, decode))
    else:
        sys.stdout.writelines(listing.as_text(recording, found))
    if gap := source.playback.gap():
        tell(f"note: {gap}")
