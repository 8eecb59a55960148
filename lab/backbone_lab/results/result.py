"""The outcome of a run, and its form as result.json."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np

from backbone_lab.deployments import Deployment
from backbone_lab.errors import InputError
from backbone_lab.options.field import pick
from backbone_lab.options.settings import Settings
from backbone_lab.results.energy import Energy, amount, energy_of
from backbone_lab.results.history import History, history_from_json
from backbone_lab.results.measured import MEASURED, read_measured
from backbone_node.firmware.settings import PROTOCOLS

RESULT_FORMAT = 1
ROLES = ("leader", "helper", "member")
CAN_FAIL = "can_fail"  # the figure that is false if no valid backbone here could break the bound
_FARTHEST = 1e15  # metres from the origin

Status = Literal["ok", "failed", "aborted"]


@dataclass(frozen=True)
class Check:
    name: str
    ok: bool
    detail: str
    figures: Mapping[str, float] = field(default_factory=dict)
    nodes: tuple[str, ...] = ()
    """The ids of all the nodes at which it fails. `detail` lists only the first few."""


def is_measurement(check: Check) -> bool:
    """It could not have failed, so it is not shown as passed."""
    return not check.figures.get(CAN_FAIL, True)


@dataclass(frozen=True)
class StageResult:
    name: str
    first_round: int
    rounds: int
    transmissions: int


@dataclass(frozen=True, slots=True)
class NodeResult:
    """What one node reported. Other nodes appear by their ids."""

    id: str
    label: int
    position: tuple[float, ...] | None
    """None where measured links come without one."""
    role: str = "member"
    leaders: tuple[str, ...] = ()
    links: tuple[tuple[str, ...], ...] = ()
    report: Mapping[str, Any] = field(default_factory=dict)
    """Each section that it reported beside its role. "result" is what its protocol returned."""
    radio_on_rounds: int = 0
    finished: bool = False
    lost: str | None = None
    """Why it dropped out, if it did."""
    radio_on_s: float | None = None
    charge_mc: float | None = None
    """Both are None if the run's folder does not record them."""
    unpowered_rounds: int = 0


@dataclass(frozen=True, repr=False)
class Result:
    """A run's verdict, figures and nodes. `folder` is where it was recorded, if anywhere."""

    status: Status
    reason: str | None
    """Why the run was aborted."""
    range: float | None
    """None for measured links."""
    rounds: int
    transmissions: int
    digest: str
    stages: tuple[StageResult, ...]
    checks: tuple[Check, ...]
    nodes: tuple[NodeResult, ...]
    notes: tuple[str, ...]
    traced_rounds: int | None
    """How many rounds the trace covers. None if there is no trace, or its end is not known."""
    folder: Path | None
    _deployment: Deployment
    _settings: Settings
    _built_by: str | None = None
    history: History | None = None
    """Only where nodes were still running when the run's duration ended it."""

    @property
    def ok(self) -> bool:
        return self.status == "ok"

    @property
    def backbone(self) -> tuple[str, ...]:
        """The ids of the leaders and helpers."""
        return tuple(node.id for node in self.nodes if node.role != "member")

    def __repr__(self) -> str:
        sizes = f"{len(self.backbone)} of {len(self.nodes)} nodes in the backbone"
        return f"<Result {self.status}: {sizes}, {self.rounds:,} rounds>"


def inputs_of(result: Result) -> tuple[Deployment, Settings]:
    """The arguments of the run's `Scenario`. They are not part of the public API."""
    return result._deployment, result._settings


def energy_in(result: Result) -> Energy | None:
    return energy_of(result.nodes, result.rounds, result._settings)


def built_by(result: Result) -> str | None:
    """The protocol whose backbone the nodes reported, or None if they reported none.

    That is a built-in one also where a user's protocol passed on the backbone that it built.
    """
    own = result._settings.protocol
    return result._built_by or (own if own in PROTOCOLS or result.backbone else None)


def to_json(result: Result) -> str:
    """One line for each node, stage and check, so that grep and diff work on it."""
    deployment = result._deployment
    lonlat = [None] * len(deployment) if deployment.lonlat is None else deployment.lonlat.tolist()
    document = {
        "format": RESULT_FORMAT,
        "status": result.status,
        "reason": result.reason,
        "deployment": deployment.name,
        "label_space": str(deployment.label_space),
        "range": result.range,
        "settings": asdict(result._settings),
        "notes": list(result.notes),
        "rounds": result.rounds,
        "traced_rounds": result.traced_rounds,
        "transmissions": result.transmissions,
        "digest": result.digest,
        "energy": energy._asdict() if (energy := energy_in(result)) else None,
        "stages": [asdict(stage) for stage in result.stages],
        "checks": [asdict(check) for check in result.checks],
        "nodes": list(map(_node_to_json, result.nodes, lonlat)),
    }
    if deployment.links is not None or deployment.moves is not None:
        document["measured"] = MEASURED
    if result.history:
        document["history"] = asdict(result.history)
    if result._built_by:
        document["built_by"] = result._built_by
    entries = [f" {json.dumps(key)}: {_rows(value)}" for key, value in document.items()]
    return "{\n" + ",\n".join(entries) + "\n}\n"


def _rows(value: object) -> str:
    if not isinstance(value, list) or not value:
        return json.dumps(value)
    return "[\n  " + ",\n  ".join(map(json.dumps, value)) + "\n ]"


def _node_to_json(node: NodeResult, lonlat: list[float] | None) -> dict[str, Any]:
    record = {name: getattr(node, name) for name in NodeResult.__slots__}
    record["label"] = str(node.label)
    return record if lonlat is None else record | {"lonlat": lonlat if node.position else None}


def from_json(document: dict[str, Any], folder: Path) -> Result:
    """Raises KeyError, TypeError or ValueError if the document is not a result."""
    nodes = tuple(map(_node_from_json, document["nodes"]))
    lonlat = [record["lonlat"] for record in document["nodes"] if "lonlat" in record]
    reach = None if document["range"] is None else float(document["range"])
    links, moves = read_measured(folder, len(nodes)) if "measured" in document else (None, None)
    nowhere = (np.nan,) * max((len(node.position or "xy") for node in nodes), default=2)
    deployment = Deployment(
        name=str(document["deployment"]),
        ids=tuple(node.id for node in nodes),
        labels=tuple(node.label for node in nodes),
        label_space=int(document["label_space"]),
        positions=np.array([node.position or nowhere for node in nodes], np.float64),
        range=reach,
        lonlat=np.array([each or nowhere[:2] for each in lonlat], np.float64) if lonlat else None,
        links=links,
        moves=moves,
    )
    if deployment.positions.shape[1:] not in ((2,), (3,)):
        raise ValueError("each node needs two or three coordinates")
    known = deployment.positions[[links is None or bool(node.position) for node in nodes]]
    has_range = links is not None or 0 < (reach or 0) < np.inf
    if not np.abs(known).max(initial=0) <= _FARTHEST or not has_range:
        raise ValueError("a position or the range is not a usable number")
    if document["status"] not in get_args(Status):
        raise ValueError(f"{document['status']!r} is not a status")
    try:
        settings = pick(Settings, document["settings"])
    except InputError as error:
        raise ValueError(f"in its settings, {error}") from None
    return Result(
        status=document["status"],
        reason=document["reason"],
        range=reach,
        rounds=int(document["rounds"]),
        transmissions=int(document["transmissions"]),
        digest=str(document["digest"]),
        stages=tuple(map(_stage_from_json, document["stages"])),
        checks=tuple(map(_check_from_json, document["checks"])),
        nodes=nodes,
        notes=tuple(document["notes"]),
        traced_rounds=None if document["traced_rounds"] is None else int(document["traced_rounds"]),
        folder=folder,
        _deployment=deployment,
        _settings=settings,
        _built_by=str(document["built_by"]) if "built_by" in document else None,
        history=history_from_json(document.get("history")),
    )


def _stage_from_json(record: dict[str, Any]) -> StageResult:
    counts = (int(record[name]) for name in ("first_round", "rounds", "transmissions"))
    return StageResult(str(record["name"]), *counts)


def _check_from_json(record: dict[str, Any]) -> Check:
    figures, nodes = dict(record["figures"]), tuple(map(str, record.get("nodes", ())))
    return Check(str(record["name"]), bool(record["ok"]), str(record["detail"]), figures, nodes)


def _node_from_json(record: dict[str, Any]) -> NodeResult:
    node = NodeResult(
        str(record["id"]),
        int(record["label"]),
        None if record["position"] is None else tuple(map(float, record["position"])),
        report=dict(record["report"]),
        radio_on_rounds=int(record["radio_on_rounds"]),
        finished=bool(record["finished"]),
        lost=record["lost"],
        radio_on_s=amount(record.get("radio_on_s")),
        charge_mc=amount(record.get("charge_mc")),
        unpowered_rounds=int(record.get("unpowered_rounds", 0)),
    )
    return with_role(node, record)


def with_role(node: NodeResult, claim: Mapping[str, Any]) -> NodeResult:
    """Raises KeyError, TypeError or ValueError if `claim` is not a role with leaders and links."""
    if claim["role"] not in ROLES:
        raise ValueError(f"{claim['role']!r} is not a role")
    return replace(
        node,
        role=claim["role"],
        leaders=tuple(map(str, claim.get("leaders", ()))),
        links=tuple(tuple(map(str, link)) for link in claim.get("links", ())),
    )
