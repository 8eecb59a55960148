"""Whether the crashes and boots in a trace are those that were planned, or came from outside."""

from collections.abc import Iterable, Sequence
from itertools import chain

from backbone_lab.output.terminal import counted
from backbone_lab.results.folder import MEDIUM_LOG
from backbone_lab.results.logs import has_logs, read_before, read_log
from backbone_lab.results.result import Check, Result
from backbone_medium.phy.faults import Switch

_IS_BOOT = {"node_lost": False, "node_booted": True}


def with_late_starts(planned: Iterable[Switch]) -> list[Switch]:
    """A node whose first switch is a boot is off from round 0."""
    ordered = sorted(planned)
    firsts = {switch.node: switch for switch in reversed(ordered)}.values()
    return [*(Switch(0, node, False) for round, node, on in firsts if on and round), *ordered]


def power_checks(
    result: Result, planned: Sequence[Switch], traced: Sequence[Switch], rounds: range
) -> list[Check]:
    """`traced` has the switches of `rounds`. What came from outside is in the medium's log."""
    planned, traced = ([s for s in each if s.round in rounds] for each in (planned, traced))
    logged = _logged(result, rounds)
    late = (s for s in planned if s.round)  # a boot planned for round 0 is just the start
    boots = {s for s in chain(late, logged or ()) if s.on and s.round in rounds}
    if not traced and not boots:
        return []
    if missing := boots.difference(traced):
        return [_failure(result, min(missing), "is not in the trace")]
    lost = [each for each in logged or () if not each.on]
    outside = sorted(set(traced).difference(planned))
    for switch in outside if logged is not None else ():
        # A node that is lost keeps to the window that it has opened, so its radio goes off later.
        since = max((s.round for s in boots if s.node == switch.node and s < switch), default=0)
        was_lost = any(s.node == switch.node and since <= s.round <= switch.round for s in lost)
        if not (switch in boots if switch.on else was_lost):
            return [_failure(result, switch, "was neither planned nor logged")]
    ons, offs = sum(s.on for s in traced), sum(not s.on and s.round > 0 for s in traced)
    detail = f"{counted(offs, 'cut')} of power and {counted(ons, 'boot')} replayed"
    source = "as the medium logged them" if logged is not None else "with no log to hold them to"
    return [
        Check("power", True, detail + f", {len(outside):,} from outside, {source}" * bool(outside))
    ]


def _logged(result: Result, rounds: range) -> list[Switch] | None:
    folder, names = result.folder, (MEDIUM_LOG,)
    if folder is None or not has_logs(folder):
        return None
    indices = {node.id: index for index, node in enumerate(result.nodes)}
    lines = chain(
        read_before(folder, rounds.start, _IS_BOOT, names),
        read_log(folder, names, rounds=rounds, mentioning=_IS_BOOT),
    )
    return [
        Switch(line["round"], indices[line["node"]], _IS_BOOT[line["event"]])
        for line in lines
        if line["event"] in _IS_BOOT and line["node"] in indices
    ]


def _failure(result: Result, switch: Switch, words: str) -> Check:
    node, what = result.nodes[switch.node].id, "boot" if switch.on else "cut of power"
    return Check(
        "power", False, f"the {what} of {node} in round {switch.round} {words}", nodes=(node,)
    )
