from typing import Annotated

import typer

from backbone_lab.cli.common import RunFolder, or_latest
from backbone_lab.errors import InputError
from backbone_lab.output.terminal import one_line

Node = Annotated[str | None, typer.Option(metavar="ID", help="Tell this node's story.")]
Link = Annotated[
    tuple[str, str] | None, typer.Option(metavar="A B", help="Give the physics from A to B.")
]
Round = Annotated[
    str | None, typer.Option(metavar="R", help="With --link: only this round, or time.")
]


def explain(
    folder: RunFolder = None, node: Node = None, link: Link = None, round: Round = None
) -> None:
    """Say why a node has its role, or why a frame did or did not arrive."""
    from backbone_lab.inspection.recording import Recording
    from backbone_lab.results.rounds import parse_round

    if node is not None and link is None:
        from backbone_lab.inspection.explain_node import explain_node

        if round is not None:
            raise InputError("--round goes with --link")
        lines = explain_node(Recording(or_latest(folder)), node)
    elif link is not None and node is None:
        from backbone_lab.inspection.explain_link import explain_link

        recording = Recording(or_latest(folder))
        chosen = None if round is None else parse_round(round, recording.settings.round)
        lines = explain_link(recording, *link, chosen)
    else:
        raise InputError("give either --node ID or --link A B")
    print(*map(one_line, lines), sep="\n")
