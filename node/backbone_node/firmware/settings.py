"""The settings that the firmware reads: each one's name, default, and spelling as text.

They travel as text in `knowledge.settings`. The lab writes them through these declarations too.
"""

from .knowledge import MILLION, Knowledge

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Generic, TypeVar

    T = TypeVar("T")
else:  # MicroPython has no typing
    T, Generic = None, {None: object}

# Each is a module or package of that name, here or in services/. See portable/program.py.
PROTOCOLS = ("paper", "lean", "tdma", "mesh")
SERVICES = ("broadcast", "collect", "gossip")
SCHEDULES = ("proven", "seeded", "literal")

SERVICE_PREFIX = "services."


class Setting(Generic[T]):
    def __init__(
        self,
        name: str,
        default: "T",
        parse: "Callable[[str], T]",
        spell: "Callable[[T], str]" = str,
    ) -> None:
        self.name = name
        self.default = default
        self._parse = parse
        self._spell = spell

    def read(self, knowledge: Knowledge) -> "T":
        text = knowledge.settings.get(self.name)
        return self.default if text is None else self._parse(text)

    def write(self, value: "T") -> "dict[str, str]":
        """The entry for `knowledge.settings`."""
        return {self.name: self._spell(value)}


def _flag(name: str) -> "Setting[bool]":
    return Setting(name, False, lambda text: text != "0", lambda on: "1" if on else "0")


def _parse_millionths(text: str) -> int:
    """Digit by digit, since a board may round a float."""
    whole, _, fraction = text.partition(".")
    return int(whole + (fraction + "000000")[:6])


def _spell_millionths(value: int) -> str:
    return f"{value // MILLION}.{value % MILLION:06d}".rstrip("0").rstrip(".")


def _parse_reading(text: str) -> object:
    if text.startswith("0x"):
        return bytes.fromhex(text[2:])
    if ";" in text:
        return tuple([float(each) for each in text.split(";")])
    return float(text) if text else None


def _spell_reading(reading: object) -> str:
    if isinstance(reading, bytes):
        return "0x" + reading.hex()
    if isinstance(reading, tuple):
        return ";".join(map(repr, reading))
    return "" if reading is None else repr(reading)


PROTOCOL = Setting("protocol", "paper", str)
SCHEDULE = Setting("schedule", "proven", str)
MARGIN_MILLIONTHS = Setting("margin", MILLION, _parse_millionths, _spell_millionths)
MTU = Setting("mtu", 0, int)  # 0 if there is none

DISCOVER = _flag(SERVICE_PREFIX + "discover")
# The shares of frames that a good and a usable link deliver. Both are 0 where links are perfect.
GOOD_MILLIONTHS = Setting(SERVICE_PREFIX + "good", 0, _parse_millionths, _spell_millionths)
USABLE_MILLIONTHS = Setting(SERVICE_PREFIX + "usable", 0, _parse_millionths, _spell_millionths)
SERVICE = Setting(SERVICE_PREFIX + "then", "", str)
HOPS = Setting(SERVICE_PREFIX + "hops", 0, int)  # 0 if there is no bound but n
CROWD = Setting(SERVICE_PREFIX + "crowd", 0, int)  # 0 to take the backbone's own
ROOT = Setting(SERVICE_PREFIX + "root", 0, int)  # the label of the source or the sink
REPEAT = Setting(SERVICE_PREFIX + "repeat", 1, int)
PERIOD = Setting(SERVICE_PREFIX + "period", 0, int)
FOLD = _flag(SERVICE_PREFIX + "fold")
SOURCES = Setting(SERVICE_PREFIX + "sources", 1, int)
MESSAGE_BYTES = Setting(SERVICE_PREFIX + "size", 0, int)

# A node's own value is a message or a reading for each turn, as the service needs.
MESSAGE: "Setting[str | None]" = Setting(SERVICE_PREFIX + "value", None, str)
READINGS: "Setting[list[object]]" = Setting(
    SERVICE_PREFIX + "value",
    [None],
    lambda text: [_parse_reading(each) for each in text.split(",")],
    lambda readings: ",".join([_spell_reading(each) for each in readings]),
)

MESH_PREFIX = "mesh."
NETWORK = Setting(MESH_PREFIX + "network", 0, int)  # below 2**32
IS_SINK = _flag(MESH_PREFIX + "sink")
# The rounds between a node's built-in readings, and between its built-in broadcasts. 0 for none.
READING_PERIOD = Setting(MESH_PREFIX + "reading_period", 0, int)
BROADCAST_PERIOD = Setting(MESH_PREFIX + "broadcast_period", 0, int)
