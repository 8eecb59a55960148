"""The options that say how a run is carried out and recorded. None of them changes its digest."""

import re
from dataclasses import dataclass

from backbone_lab.errors import InputError
from backbone_lab.options.field import option, require

ADDRESSES = "unix:PATH, tcp:HOST:PORT or serial:DEVICE[@BAUD]."
_SECONDS = {"us": 1e-6, "µs": 1e-6, "ms": 1e-3, "s": 1.0}


@dataclass(frozen=True, kw_only=True)
class MediumOptions:
    out: str | None = option(None, "The run folder. Default: a new one in runs/.", metavar="DIR")
    overwrite: bool = option(False, "Replace the run that --out already holds.")
    trace_limit: float | None = option(None, "End the trace at this size.", metavar="MB")
    no_trace: bool = option(False, "Write no trace.")
    lockstep: bool = option(False, "Cut every window into single rounds.")
    slot: str | None = option(
        None, "The length of a round, such as 10ms. A run keeps to it.", metavar="TIME"
    )
    on_node_loss: str = option(
        "abort", "What a dead or frozen node does to the run.", choices=("abort", "continue")
    )
    join_timeout: float = option(60.0, "Wait so long for the next node to join.", metavar="SECONDS")
    node_timeout: float = option(30.0, "Wait so long for a node's window.", metavar="SECONDS")

    def __post_init__(self) -> None:
        require("trace_limit", self.trace_limit, 0.001, 1e9)
        require("join_timeout", self.join_timeout, 0, 1e9, above=True)
        require("node_timeout", self.node_timeout, 0, 1e9, above=True)
        slot_seconds(self.slot)
        if self.out == "":
            raise InputError("--out needs the name of a folder")


@dataclass(frozen=True, kw_only=True)
class RunOptions(MediumOptions):
    mode: str = option(
        "processes", "One process a node, or all in this one.", choices=("processes", "embedded")
    )
    external: tuple[str, ...] = option(
        (), "Start no process for this node: yours joins.", metavar="ID"
    )
    listen: str | None = option(
        None, f"Listen at {ADDRESSES} Default: a private socket.", metavar="ADDRESS"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.mode == "embedded" and (self.external or self.listen):
            raise InputError("--external and --listen need --mode processes")
        if self.listen and self.listen.startswith("serial:") and not self.external:
            raise InputError("--listen serial: needs --external ID, the node that the board plays")


def slot_seconds(text: str | None) -> float:
    """0 for no slot at all."""
    if text is None:
        return 0.0
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+) ?(us|µs|ms|s)", str(text))
    if not match or not float(match[1]):
        raise InputError(f"--slot takes a time such as 10ms, 250us or 1s, not {text!r}")
    return float(match[1]) * _SECONDS[match[2]]
