"""The checks that a history must pass, and its figures in a line each."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from backbone_lab.checks.history.uptime import HEAL_TIMES_TO_FORM
from backbone_lab.output.terminal import counted, duration, figure
from backbone_lab.results.history import Broadcasts, History, Outage, Readings, Validity
from backbone_lab.results.result import CAN_FAIL, Check
from backbone_medium.wording import some


def history_checks(history: History, run_s: float, nodes: int, min_delivery: float) -> list[Check]:
    checks: list[Check] = []
    if validity := history.validity:
        checks += _crumbs(validity, run_s)
        checks.append(_formation(validity, history.heal_s, run_s))
        if validity.formed_s is not None:
            checks.append(_healing(validity, history.heal_s))
            checks += _backbone_figures(history, validity, run_s, nodes)
    if history.readings:
        checks += _readings(history.readings, min_delivery)
    if history.broadcasts:
        checks += _broadcasts(history.broadcasts, min_delivery)
    return checks


def _crumbs(validity: Validity, run_s: float) -> Iterator[Check]:
    """Among crumbs, every node would be a valid backbone of its own."""
    if validity.crumbs_s or validity.ends_in_crumbs:
        detail = (
            f"good links left the network in crumbs for {duration(validity.crumbs_s)} of "
            f"{duration(run_s)}{', and at the end' * validity.ends_in_crumbs}. "
            "No backbone counts as valid then"
        )
        ok = not validity.ends_in_crumbs and validity.crumbs_s <= run_s / 2
        yield Check("link quality", ok, detail, {"crumbs_s": validity.crumbs_s})


def _formation(validity: Validity, heal_s: float, run_s: float) -> Check:
    figures = _figures(validity, "powered_s", "formed_s", "steady_s")
    if validity.formed_s is not None:
        size = counted(validity.formed_size or 0, "node")
        detail = f"first valid after {duration(validity.formed_s)}, with {size}"
        if validity.steady_s and validity.steady_s > validity.formed_s:
            detail += f"; its last break before settling ended at {duration(validity.steady_s)}"
        if validity.powered_s:
            detail += f"; the power-up took {duration(validity.powered_s)}"
        if validity.overdue:
            detail += (
                f". It must form within {duration(HEAL_TIMES_TO_FORM * heal_s)} of the power-up, "
                f"which is {HEAL_TIMES_TO_FORM} times --heal-time"
            )
        return Check("formation", not validity.overdue, detail, figures)
    detail = f"never valid in {duration(run_s)}"
    if not (validity.overdue or validity.crumbs_s):
        detail += ", which is too short to tell: lengthen --duration"
    elif validity.unserved:
        detail += f": at the end it did not serve {some(validity.unserved, 'node')}"
    return Check("formation", False, detail, figures, validity.unserved)


def _healing(validity: Validity, heal_s: float) -> Check:
    longest, count = validity.longest_outage, validity.outage_count
    figures = {"outages": count, "longest_s": longest.seconds if longest else 0, "heal_s": heal_s}
    figures |= _figures(validity, "net_outage_s")
    if not longest:
        return Check("healing", True, "no outage since it formed", figures)
    ok = longest.seconds <= heal_s
    detail = (
        f"{counted(count, 'outage')}, {'all within' if ok else 'not all within'} --heal-time "
        f"{duration(heal_s)}; the longest {_outage(longest)}"
    )
    last = validity.outages[-1]
    if not last.is_over and last != longest:
        detail += f"; the last {_outage(last)}"
    if ok and validity.net_outage_s > heal_s:
        ok = False
        detail += (
            f". But it kept breaking: over one span it was invalid for "
            f"{duration(validity.net_outage_s)} longer than it was valid"
        )
    return Check("healing", ok, detail, figures, () if ok else longest.nodes)


def _outage(outage: Outage) -> str:
    verb = "took" if outage.is_over else "is still open after"
    return f"{verb} {duration(outage.seconds)}, from round {outage.first_round:,}: {outage.cause}"


def _backbone_figures(
    history: History, validity: Validity, run_s: float, nodes: int
) -> Iterator[Check]:
    changes = counted(history.role_changes, "change")
    if validity.settled_s is None or validity.valid_share is None:
        detail = "the run is too short to tell: it settles one --heal-time after it forms"
        yield _measured("uptime", detail, {})
    else:
        settled_s = run_s - validity.settled_s
        detail = f"valid for {_percent(validity.valid_share)} of the last {duration(settled_s)}"
        yield _measured("uptime", f"{detail}, once settled", _figures(validity, "valid_share"))
        hourly = history.settled_role_changes * 3600 / (settled_s * nodes)
        changes += (
            f", {history.settled_role_changes:,} once settled: {figure(hourly)} a node an hour"
        )
    yield _measured("roles", changes, _figures(history, "role_changes", "settled_role_changes"))
    if history.greedy_size:
        ratio = history.size / history.greedy_size
        detail = (
            f"{counted(history.size, 'node')} at the end, {ratio:.2f} times the "
            f"{history.greedy_size:,} of a central greedy"
        )
        yield _measured("size", detail, _figures(history, "size", "greedy_size") | {"ratio": ratio})
    if history.radio_on_share is not None:
        detail = f"{history.radio_on_share:.2%} of the time once settled"
        if history.member_radio_on_share is not None:
            detail += f", and {history.member_radio_on_share:.2%} at members"
        figures = _figures(history, "radio_on_share", "member_radio_on_share")
        yield _measured("radio on", detail, figures)


def _readings(readings: Readings, least: float) -> Iterator[Check]:
    detail = f"{readings.delivered:,} of {readings.taken:,} delivered, {readings.lost:,} lost"
    excuses = {
        "in flight at the end": readings.in_flight,
        "taken while cut off from the sink": readings.cut_off,
        "died with their node": readings.died_with_node,
    }
    if excused := _listed(excuses):
        detail += f" (excused: {excused})"
    if readings.share is not None:
        detail += f": {_percent(readings.share)}"
    if readings.median_delay_s is not None:
        detail += f", median delay {duration(readings.median_delay_s)}"
    yield _delivery("readings", detail, readings, least)
    if times_s := [time for time in readings.first_delivery_s.values() if time is not None]:
        detail = f"delivered at most {duration(max(times_s))} after a node's latest boot"
        if readings.worst_rejoin_s is not None:
            detail += f", and {duration(readings.worst_rejoin_s)} after any late boot"
        if waiting := [node for node, time in readings.first_delivery_s.items() if time is None]:
            detail += f"; none yet from {some(waiting, 'node')}"
        yield _measured("first reading", detail, _figures(readings, "worst_rejoin_s"))
    yield _claims("readings once", readings, readings.twice_after_reboot)


def _broadcasts(broadcasts: Broadcasts, least: float) -> Iterator[Check]:
    detail = f"{broadcasts.sent:,} sent"
    if broadcasts.share is not None and broadcasts.worst_share is not None:
        detail += (
            f", {broadcasts.reached:,} of {broadcasts.owed:,} receptions: "
            f"{_percent(broadcasts.share)}, and {_percent(broadcasts.worst_share)} for the worst"
        )
    excuses = {
        "in flight at the end": broadcasts.in_flight,
        "missed by nodes cut off from the source": broadcasts.cut_off,
    }
    if excused := _listed(excuses):
        detail += f" (excused: {excused})"
    yield _delivery("broadcasts", detail, broadcasts, least)
    yield _claims("broadcasts once", broadcasts, 0)


def _delivery(name: str, detail: str, counts: Readings | Broadcasts, least: float) -> Check:
    """There is no share if every message has an excuse."""
    figures = _figures(counts, *asdict(counts))
    if counts.share is None:
        if not least:
            return _measured(name, detail, figures)
        return Check(name, False, f"{detail}, so --min-delivery is not shown to hold", figures)
    if not counts.share:
        return Check(name, False, f"{detail}. Nothing arrived", figures)
    if counts.share < least:
        return Check(name, False, f"{detail}. That is below --min-delivery {least:g}", figures)
    return Check(name, True, detail, figures)


def _claims(name: str, counts: Readings | Broadcasts, after_reboot: int) -> Check:
    faults = {
        "delivered twice": counts.twice - after_reboot,
        "delivered again after the sink had rebooted": after_reboot,
        "invented": counts.invented,
        "delivered with no frame to carry them": counts.uncarried,
    }
    problem = _listed(faults)
    detail = problem or "none invented, and none twice"
    return Check(name, not problem, detail, _figures(counts, "twice", "invented", "uncarried"))


def _measured(name: str, detail: str, figures: dict[str, float]) -> Check:
    return Check(name, True, detail, figures | {CAN_FAIL: False})


def _figures(record: Any, *names: str) -> dict[str, float]:
    values = {name: getattr(record, name) for name in names}
    return {name: value for name, value in values.items() if isinstance(value, int | float)}


def _listed(counts: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)


def _percent(share: float) -> str:
    """Rounded down, so that 100% means all."""
    return f"{int(share * 10_000 + 1e-9) / 100:g}%"
