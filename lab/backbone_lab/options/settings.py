"""The options that decide a run's result. The same settings give the same digest."""

from dataclasses import dataclass

from backbone_lab.errors import InputError
from backbone_lab.options.energy import EnergyOptions, check_energy
from backbone_lab.options.field import flag, option, parts, require, require_time
from backbone_lab.options.reading import ReadOptions
from backbone_lab.options.services import ServiceOptions, check_services
from backbone_lab.options.timing import FOREVER, TimeOptions
from backbone_lab.options.units import (
    DEFAULT_ROUND,
    LENGTH,
    POWER,
    RATIO,
    SHARE,
    SPREAD_DB,
    TIME,
    Written,
    rounds_in,
)
from backbone_node.firmware.settings import NETWORK, PROTOCOL, PROTOCOLS, SCHEDULE, SCHEDULES

PAYLOAD_LIMIT_BYTES = 65535
NETWORK_LIMIT = (1 << 32) - 1
TIME_LIMIT_ROUNDS = 10**18
IDEAL, IEEE_802_15_4 = RADIOS = ("ideal", "802.15.4")


@dataclass(frozen=True, kw_only=True)
class ModelOptions:
    TOPIC = "The radio"

    radio: str = option(
        IDEAL, "The paper's SINR threshold, or 802.15.4's bit errors.", choices=RADIOS, main=True
    )
    range: float | None = option(
        None,
        "The radio range, such as 8m. Default: the file's, or one that connects.",
        metavar="LENGTH",
        unit=LENGTH,
        main=True,
    )
    power: float | None = option(
        None,
        "Transmit power, such as 0dBm. It sets the range.",
        metavar="POWER",
        unit=POWER,
    )
    noise: float | None = option(
        None, "Ambient noise, such as -95dBm.", metavar="POWER", unit=POWER
    )
    sensitivity: float | None = option(
        None,
        "For 802.15.4: the weakest signal it takes. Default: -101dBm.",
        metavar="POWER",
        unit=POWER,
    )
    shadowing: float = option(
        0.0, "The spread of each pair's fixed gain, such as 6dB.", metavar="DB", unit=SPREAD_DB
    )
    fading: float = option(
        0.0, "The spread of each frame's gain, such as 3dB.", metavar="DB", unit=SPREAD_DB
    )
    good: float = option(
        0.9, "A link is good if it delivers this much both ways.", metavar="SHARE", unit=SHARE
    )
    usable: float = option(
        0.5, "A backbone may use a link that delivers this much.", metavar="SHARE", unit=SHARE
    )
    alpha: float = option(3.0, "The path-loss exponent α.", metavar="A")
    beta: float = option(
        1.5, "The SINR threshold β, such as 4 or 6dB.", metavar="RATIO", unit=RATIO
    )
    epsilon: float = option(0.5, "The weak-device margin ε.", metavar="E")
    mtu: int | None = option(None, "The longest payload that the medium carries.", metavar="BYTES")
    round: str | None = option(
        None,
        f"How long a round lasts on the air. Default: --slot, or {DEFAULT_ROUND}.",
        metavar="TIME",
        otherwise="slot",
    )


@dataclass(frozen=True, kw_only=True)
class ProtocolOptions:
    TOPIC = "The protocol"

    protocol: str = option(
        PROTOCOL.default,
        f"{', '.join(PROTOCOLS)}, or your own as MODULE:NAME or FILE.py:NAME.",
        metavar="NAME",
        main=True,
    )
    schedule: str = option(
        SCHEDULE.default,
        "For paper: certain, hashed and shorter, or with its own huge constant.",
        choices=SCHEDULES,
    )
    margin: float = option(1.0, "Stretch the windows of lean and the services.", metavar="FACTOR")
    seed: int = option(0, "Seeds the hashed schedules and the radio's chances.", metavar="S")
    network: int = option(
        NETWORK.default, "For mesh: the network's id. Others' frames are ignored.", metavar="ID"
    )
    set: tuple[str, ...] = option((), "A setting for your own protocol.", metavar="NAME=VALUE")


@dataclass(frozen=True, kw_only=True)
class FaultOptions:
    TOPIC = "Faults"

    crash: tuple[str, ...] = option(
        (), "Switch a node off at a round, or at a time such as 90s.", metavar="ID@TIME"
    )
    loss: float = option(
        0.0, "Lose this share of the frames that arrive, such as 10%.", metavar="SHARE", unit=SHARE
    )
    jam: tuple[str, ...] = option(
        (),
        "Jam from a position between those rounds or times, with POWER times a node's.",
        metavar="X,Y[,Z][@FIRST-LAST][:POWER]",
    )


@dataclass(frozen=True, kw_only=True)
class Settings(
    EnergyOptions,
    ReadOptions,
    FaultOptions,
    TimeOptions,
    ServiceOptions,
    ProtocolOptions,
    ModelOptions,
):
    def __post_init__(self) -> None:
        if self.noise == 0:
            raise InputError("--noise 0 would make the range infinite")
        if self.power is not None and self.range is not None:
            raise InputError("give either --range, or --power and --noise")
        for name in ("noise", "power", "sensitivity"):
            if (value := getattr(self, name)) is not None and value <= 0:
                if isinstance(value, Written):
                    raise InputError(f"{flag(name)} must be above 0, not {value.text}")
                raise InputError(f"a bare {flag(name)} is linear, not dBm: write {value:g}dBm")
        units = {isinstance(each, Written) for each in (self.power, self.noise) if each is not None}
        if self.radio == IDEAL and len(units) > 1:
            raise InputError("give both --power and --noise a unit, such as dBm or mW, or neither")
        if self.radio == IDEAL and self.sensitivity is not None:
            raise InputError(
                f"--sensitivity needs --radio {IEEE_802_15_4}: --epsilon sets the ideal one's"
            )
        require("sensitivity", self.sensitivity, 1e-30, 1e30)
        require("shadowing", self.shadowing, 0, 20)
        require("fading", self.fading, 0, 20)
        require("good", self.good, 0, 1, above=True)
        require("usable", self.usable, 0, 1, above=True)
        if self.usable > self.good:
            raise InputError(f"--usable, which is {self.usable:g}, must be at most --good")
        require_time("round", self.round)
        for period in self.periods:
            require("period", self.rounds_in(period, "period"), 1, 1e12)
        for name, least in (("duration", 1), ("boot_spread", 0), ("heal_time", 1)):
            time = getattr(self, name)
            if time is None or (name, time) == ("duration", FOREVER):
                continue
            if not least <= self.rounds_in(time, name) <= TIME_LIMIT_ROUNDS:
                limits = f"from {least} to {TIME_LIMIT_ROUNDS:.0e} rounds"
                raise InputError(f"{flag(name)} must be {limits}, not {time}")
        require("min_delivery", self.min_delivery, 0, 1)
        require("network", self.network, 0, NETWORK_LIMIT)
        require("range", self.range, 1e-9, 1e12)
        require("power", self.power, 0, 1e30, above=True)
        require("noise", self.noise, 1e-30, 1e30)
        require("alpha", self.alpha, 1, 10)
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
        check_energy(self)

    @property
    def round_s(self) -> float:
        return require_time("round", self.round or DEFAULT_ROUND)

    @property
    def services(self) -> tuple[str, ...]:
        return parts(self.then)

    @property
    def periods(self) -> tuple[str, ...]:
        return parts(self.period)

    @property
    def period_rounds(self) -> int | None:
        return self.rounds_in(self.periods[-1], "period") if self.periods else None

    def rounds_in(self, time: str, name: str) -> int:
        """The rounds in a time that was given to the option `name`."""
        try:
            return rounds_in(time, self.round)
        except ValueError:
            wanted = f"{FOREVER}, {TIME}" if name == "duration" else TIME
            raise InputError(f"{flag(name)}: a time is {wanted}, not {time!r}") from None
