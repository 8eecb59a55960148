"""What happened over a run whose nodes never return. Its size does not grow with the run."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass
from types import NoneType, UnionType
from typing import Any, get_args, get_origin

_LARGEST = 1e30


@dataclass(frozen=True)
class Outage:
    """A span in which a backbone that had formed was not valid."""

    first_round: int
    rounds: int
    seconds: float
    cause: str
    nodes: tuple[str, ...]
    """The first few of those that it left unserved when it began."""
    is_over: bool


@dataclass(frozen=True)
class Validity:
    """Times count from round 0. A figure is None if the run never got far enough to have it."""

    powered_s: float
    """When the power-up was over."""
    formed_s: float | None
    """When the backbone was first valid after that."""
    formed_size: int | None
    """Its nodes then. A backbone of all nodes is valid too."""
    overdue: bool
    """Whether it had not formed by its deadline."""
    steady_s: float | None
    """When it was valid again after the last outage that began before it settled."""
    settled_s: float | None
    """One time to heal after it formed."""
    valid_share: float | None
    """Of the time since it settled."""
    unserved: tuple[str, ...]
    """The nodes that the backbone did not serve at the end."""
    crumbs_s: float
    """How long the links were too poor for any backbone to count."""
    ends_in_crumbs: bool
    outage_count: int
    net_outage_s: float
    """The most by which the time in outages exceeded the time valid, over any span."""
    longest_outage: Outage | None
    outages: tuple[Outage, ...]
    """The newest."""


@dataclass(frozen=True)
class Readings:
    """Each one taken was delivered, or lost, or has one of the three excuses."""

    taken: int
    delivered: int
    lost: int
    in_flight: int
    cut_off: int
    died_with_node: int
    share: float | None
    """Delivered, of those without an excuse."""
    twice: int
    twice_after_reboot: int
    """Those of `twice` that were taken before the sink's latest boot."""
    invented: int
    """Never taken, or delivered away from the sink."""
    uncarried: int
    """Delivered though the medium carried no frame that could have held them."""
    median_delay_s: float | None
    worst_delay_s: float | None
    first_delivery_s: Mapping[str, float | None]
    """For each node that took any: from its latest boot until the sink had a reading of it."""
    worst_rejoin_s: float | None
    """The longest such time, over all boots after the power-up."""


@dataclass(frozen=True)
class Broadcasts:
    """`owed`, `reached` and `cut_off` count a node once for each broadcast."""

    sent: int
    in_flight: int
    owed: int
    reached: int
    cut_off: int
    share: float | None
    worst_share: float | None
    shares: tuple[float, ...]
    """Of each of the newest."""
    twice: int
    invented: int
    uncarried: int


@dataclass(frozen=True)
class History:
    """`validity` is None if no node logged a role, and so on for readings and broadcasts."""

    heal_s: float
    validity: Validity | None
    role_changes: int
    settled_role_changes: int
    size: int
    greedy_size: int
    """Both at the end, over the nodes that have power."""
    readings: Readings | None
    broadcasts: Broadcasts | None
    radio_on_share: float | None
    member_radio_on_share: float | None
    """Both since the backbone settled."""


def history_from_json(record: object) -> History | None:
    """Raises KeyError, TypeError or ValueError."""
    history: History | None = _read(History | None, record)
    return history


def _read(kind: Any, value: Any) -> Any:
    if isinstance(kind, UnionType):
        [kind] = set(get_args(kind)) - {NoneType}
        return None if value is None else _read(kind, value)
    if isinstance(kind, type) and is_dataclass(kind):
        return kind(**{each.name: _read(each.type, value[each.name]) for each in fields(kind)})
    if get_origin(kind) is tuple:
        return tuple(_read(get_args(kind)[0], item) for item in value)
    if get_origin(kind) is Mapping:
        return {key: _read(get_args(kind)[1], item) for key, item in value.items()}
    if kind in (int, float) and not 0 <= value <= _LARGEST:
        raise ValueError(f"{value!r} is not a figure of a history")
    return kind(value)
