"""The options of `backbone compose` and `backbone provision`."""

from dataclasses import dataclass

from backbone_lab.options.field import option, require
from backbone_lab.options.running import MediumOptions
from backbone_lab.options.units import SECONDS

NODE_LIMIT = 10_000  # of `backbone provision`


@dataclass(frozen=True, kw_only=True)
class ComposeOptions(MediumOptions):
    """The medium's, but `--out` is the project's folder."""

    out: str | None = option(
        None, "The project's folder. Default: compose-NAME.", metavar="DIR", main=True
    )
    overwrite: bool = option(False, "Replace the project that --out holds, but not its runs.")
    # An engine that is making hundreds of containers may take minutes to start the first.
    join_timeout: float = option(
        300.0, "Wait so long for the next node.", metavar="SECONDS", unit=SECONDS
    )
    external: tuple[str, ...] = option((), "Write no service for this node.", metavar="ID")


@dataclass(frozen=True, kw_only=True)
class ProvisionOptions:
    TOPIC = "Output"

    nodes: int | None = option(
        None, "For mesh: so many boards, with no deployment file.", metavar="N", main=True
    )
    hardware_labels: bool = option(
        False, "For mesh: each board takes its label from its hardware id.", main=True
    )
    out: str = option("boards", "Where to write.", metavar="DIR", main=True)
    mpy: bool = option(False, "Compile the library with mpy-cross.")
    overwrite: bool = option(False, "Replace files.")

    def __post_init__(self) -> None:
        require("nodes", self.nodes, 1, NODE_LIMIT)
