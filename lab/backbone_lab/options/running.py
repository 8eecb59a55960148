"""The options that say how a run is carried out and recorded. None of them changes its digest."""

from dataclasses import dataclass

from backbone_lab.errors import InputError
from backbone_lab.options.field import option, require, require_time
from backbone_lab.options.units import SECONDS, SIZE_MB

ENDLESS_KEEP_MB = 1000
ADDRESSES = "unix:PATH, tcp:HOST:PORT or serial:DEVICE[@BAUD]."


@dataclass(frozen=True, kw_only=True)
class PrintOptions:
    TOPIC = "Output"

    json: bool = option(False, "Print JSON.")


@dataclass(frozen=True, kw_only=True)
class FolderOptions:
    TOPIC = "Output"

    out: str | None = option(
        None, "The run folder. Default: a new one in runs/.", metavar="DIR", main=True
    )
    overwrite: bool = option(False, "Replace the run that --out already holds.")
    trace_limit: float | None = option(
        None, "End the trace at this size, such as 50MB.", metavar="SIZE", unit=SIZE_MB
    )
    keep: float | None = option(
        None,
        f"Keep logs and trace within this size, by dropping the oldest. Default: all, or "
        f"{ENDLESS_KEEP_MB}MB with --duration forever.",
        metavar="SIZE",
        unit=SIZE_MB,
    )
    no_trace: bool = option(False, "Write no trace.")


@dataclass(frozen=True, kw_only=True)
class MediumOptions(FolderOptions):
    TOPIC = "Carrying it out"

    lockstep: bool = option(False, "Cut every window into single rounds.")
    slot: str | None = option(
        None, "Keep to the wall clock, with rounds of this length, such as 10ms.", metavar="TIME"
    )
    on_node_loss: str = option(
        "abort", "What a dead or frozen node does to the run.", choices=("abort", "continue")
    )
    join_timeout: float = option(
        60.0, "Wait so long for the next node to join.", metavar="SECONDS", unit=SECONDS
    )
    node_timeout: float = option(
        30.0, "Wait so long for a node's window.", metavar="SECONDS", unit=SECONDS
    )

    def __post_init__(self) -> None:
        require("trace_limit", self.trace_limit, 0.001, 1e9)
        require("keep", self.keep, 1, 1e9)
        if self.keep and self.trace_limit:
            raise InputError("give either --keep, for the newest, or --trace-limit, for the oldest")
        require("join_timeout", self.join_timeout, 0, 1e9, above=True)
        require("node_timeout", self.node_timeout, 0, 1e9, above=True)
        slot_seconds(self.slot)
        if self.out == "":
            raise InputError("--out needs the name of a folder")


@dataclass(frozen=True, kw_only=True)
class RunOptions(MediumOptions):
    mode: str = option(
        "processes",
        "One process a node, or all in this one.",
        choices=("processes", "embedded"),
        main=True,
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


@dataclass(frozen=True, kw_only=True)
class ServeOptions(MediumOptions):
    listen: str = option("", f"Listen at {ADDRESSES} Required.", metavar="ADDRESS", main=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.listen:
            raise InputError(f"--listen is required: give {ADDRESSES}")


@dataclass(frozen=True, kw_only=True)
class CompareOptions:
    TOPIC = "The radio"

    slot: str | None = option(None, "The same as --round.", metavar="TIME")


def slot_seconds(text: str | None) -> float:
    """0 for no slot at all."""
    return require_time("slot", text)
