from typing import Annotated

import typer

from backbone_lab.cli.common import RunFolder, or_latest
from backbone_lab.errors import InputError
from backbone_lab.output.terminal import one_line, tell

Node = Annotated[str | None, typer.Option(metavar="ID", help="Tell this node's story.")]
Link = Annotated[
    tuple[str, str] | None, typer.Option(metavar="A B", help="Give the physics from A to B.")
]
Rounds = Annotated[
    str | None,
    typer.Option(
        "--rounds", "--round", metavar="FIRST-LAST", help="Only this round or time, or these."
    ),
]


def explain(
    folder: RunFolder = None, node: Node = None, link: Link = None, rounds: Rounds = None
) -> None:
    """Say why a node has its role, or why a frame did or did not arrive."""
    from backbone_lab.inspection.recording import Recording
    from backbone_lab.results.rounds import only_latest

    if (node is None) == (link is None):
        raise InputError("give either --node ID or --link A B")
    recording = Recording(or_latest(folder))
    if link is None:
        from backbone_lab.inspection.explain_node import explain_node

        span = recording.span(rounds)
        lines = explain_node(recording, str(node), range(span.stop) if len(span) == 1 else span)
    else:
        from backbone_lab.inspection.explain_link import explain_link

        span = recording.quick_span(rounds)
        lines = explain_link(recording, *link, span)
        if rounds is None and span.start:
            tell(f"note: {only_latest('the answer', span)}")
    print(*map(one_line, lines), sep="\n")
