"""The options that decide what happens on the air. The same settings give the same digest."""

from dataclasses import dataclass

from backbone_lab.errors import InputError
from backbone_lab.options.field import option, require
from backbone_lab.options.reading import ReadOptions
from backbone_lab.options.services import ServiceOptions, check_services
from backbone_node.firmware.settings import PROTOCOL, PROTOCOLS, SCHEDULE, SCHEDULES

PAYLOAD_LIMIT_BYTES = 65535


@dataclass(frozen=True, kw_only=True)
class ModelOptions:
    range: float | None = option(
        None, "The radio range, in metres. Default: the file's, or one that connects.", metavar="R"
    )
    power: float | None = option(
        None, "Transmit power in W or mW, not dBm, for a range.", metavar="P"
    )
    noise: float | None = option(None, "Ambient noise, in the unit of --power.", metavar="N")
    alpha: float = option(3.0, "The path-loss exponent α.", metavar="A")
    beta: float = option(1.5, "The SINR threshold β, as a ratio, not in dB.", metavar="B")
    epsilon: float = option(0.5, "The weak-device margin ε.", metavar="E")
    mtu: int | None = option(None, "The longest payload that the medium carries.", metavar="BYTES")


@dataclass(frozen=True, kw_only=True)
class ProtocolOptions:
    protocol: str = option(
        PROTOCOL.default,
        f"{', '.join(PROTOCOLS)}, or your own as MODULE:NAME or FILE.py:NAME.",
        metavar="NAME",
    )
    schedule: str = option(
        SCHEDULE.default,
        "For paper: certain, hashed and shorter, or with its own huge constant.",
        choices=SCHEDULES,
    )
    margin: float = option(1.0, "Stretch the windows of lean and the services.", metavar="FACTOR")
    seed: int = option(0, "Seeds the hashed schedules and the frame loss.", metavar="S")
    set: tuple[str, ...] = option((), "A setting for your own protocol.", metavar="NAME=VALUE")


@dataclass(frozen=True, kw_only=True)
class FaultOptions:
    crash: tuple[str, ...] = option((), "Switch a node off at a round.", metavar="ID@ROUND")
    loss: float = option(0.0, "Lose each arriving frame with this probability.", metavar="P")
    jam: tuple[str, ...] = option(
        (),
        "Jam from a position during those rounds, with POWER times a node's.",
        metavar="X,Y[,Z][@FIRST-LAST][:POWER]",
    )


@dataclass(frozen=True, kw_only=True)
class Settings(ReadOptions, FaultOptions, ServiceOptions, ProtocolOptions, ModelOptions):
    def __post_init__(self) -> None:
        if self.noise == 0:
            raise InputError("--noise 0 would make the range infinite")
        if (self.power is None) != (self.noise is None):
            raise InputError("--power and --noise go together")
        if self.power is not None and self.range is not None:
            raise InputError("give either --range, or --power and --noise")
        if self.noise is not None and self.noise < 0:
            raise InputError("--power and --noise are linear, not dBm: give 10^(dBm/10) for each")
        require("range", self.range, 1e-9, 1e12)
        require("power", self.power, 0, 1e30, above=True)
        require("noise", self.noise, 1e-30, 1e30)
        require("alpha", self.alpha, 2, 10, above=True)
        require("beta", self.beta, 1, 1e4)
        require("epsilon", self.epsilon, 0, 1e4)
        require("mtu", self.mtu, 1, PAYLOAD_LIMIT_BYTES)
        require("margin", self.margin, 0.25, 16)
        require("seed", self.seed, 0, 1 << 53)
        require("loss", self.loss, 0, 1)
        if self.protocol not in PROTOCOLS and ":" not in self.protocol:
            raise InputError(
                f"--protocol must be {', '.join(PROTOCOLS)}, FILE.py:NAME or MODULE:NAME, "
                f"not {self.protocol!r}"
            )
        for setting in self.set:
            if "=" not in setting:
                raise InputError(f"--set takes NAME=VALUE, not {setting!r}")
        check_services(self)
