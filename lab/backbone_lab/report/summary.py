"""The parts of the page that are plain HTML, and read without its script."""

import html
from collections.abc import Iterable

from backbone_lab.inspection.recording import Recording
from backbone_lab.inspection.wording import section
from backbone_lab.options.field import changed, flag
from backbone_lab.options.settings import Settings
from backbone_lab.output.terminal import counted, one_line
from backbone_lab.report.activity import Activity, StageActivity
from backbone_lab.report.layout import Layout, undrawn
from backbone_lab.results.result import Check, Result, is_measurement
from backbone_lab.scenario.scenario import Scenario

_MARKS = {"ok": ("passed", "✓"), "failed": ("failed", "✕"), "measured": ("measured", "–")}
_STAGE_COLUMNS = (
    *("Stage", "First round", "Rounds", "Busy rounds", "Frames sent"),
    *("Rounds on, mean", "Rounds on, most", "Duty cycle"),
)


def text(words: object) -> str:
    """Anything, as text in HTML or SVG."""
    return html.escape(one_line(str(words)))


def summary(recording: Recording, layout: Layout, activity: Activity) -> dict[str, str]:
    """The markup for each of page.html's blanks."""
    result, scenario, state = recording.result, recording.scenario, recording.state()
    notes = list(result.notes)
    notes += undrawn(layout)
    return {
        "name": text(scenario.deployment.name),
        "status": text(result.status),
        "verdict": "Running" if recording.live else _verdict(result),
        "subtitle": text(_subtitle(scenario)),
        "figures": _figures(layout, activity),
        "alerts": f'<p class="alert aborted">{text(_sentence(state))}</p>' if state else "",
        "checks": (_checks(result.checks) or _unjudged(recording)) + _notes(notes),
        "coverage": _coverage(activity),
        "stages": _stage_table(activity),
        "facts": _facts(result, scenario),
    }


def omissions(activity: Activity) -> list[str]:
    """What the replay leaves out, other than silence."""
    shown = sum(len(excerpt.rounds) for excerpt in activity.excerpts)
    busy = sum(excerpt.busy for excerpt in activity.excerpts)
    sample = f"the page shows {shown:,} of {busy:,} busy rounds, spaced evenly by stage"
    return [*filter(None, [_span(activity), activity.gap]), *([sample] if shown < busy else [])]


def _span(activity: Activity) -> str | None:
    if not (span := activity.span):
        return None
    return (
        f"the map, the replay and the frames are those of rounds {span[0]:,} to {span[-1]:,}, "
        "which --rounds chooses; the checks and the energy are the whole run's"
    )


def _sentence(words: str) -> str:
    return f"The {words.removeprefix('the ')}." if words.startswith("the ") else f"{words}."


def _verdict(result: Result) -> str:
    failed = sum(not check.ok for check in result.checks)
    checks = counted(sum(not is_measurement(check) for check in result.checks), "check")
    if result.status == "aborted":
        return "! Aborted"
    return f"✕ Failed {failed} of {checks}" if failed else f"✓ Passed {checks}"


def _subtitle(scenario: Scenario) -> str:
    network = scenario.network
    parts = (
        f"protocol {scenario.settings.protocol}",
        counted(network.edges, "link" if scenario.radio.is_disk else "good link")
        + " at the start" * scenario.settings.follow,
        f"Δ = {network.max_degree}",
        *([f"range {scenario.range:g} m"] if scenario.range else []),
        scenario.radio.describe(),
        *(["3-D"] if scenario.dimensions == 3 else []),
    )
    return " · ".join(parts)


def _figures(layout: Layout, activity: Activity) -> str:
    inside, nodes = layout.roles.count("leader") + layout.roles.count("helper"), len(layout.roles)
    span = activity.span
    size = f"{inside:,} <small>of {nodes:,}</small>"
    figures = (
        ("nodes in the backbone", size) if inside else ("nodes", f"{nodes:,}"),
        (f"rounds from {span[0]:,}" if span else "rounds", f"{activity.rounds:,}"),
        ("frames sent", f"{activity.transmissions:,}"),
    )
    return "".join(f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in figures)


def _checks(checks: Iterable[Check]) -> str:
    rows = "".join(map(_check, sorted(checks, key=lambda c: (bool(c.ok), is_measurement(c)))))
    return f'<ul class="checks">{rows}</ul>' if rows else ""


def _check(check: Check) -> str:
    kind = "failed" if not check.ok else "measured" if is_measurement(check) else "ok"
    label, sign = _MARKS[kind]
    return (
        f'<li class="{kind}"><i role="img" aria-label="{label}">{sign}</i>'
        f"<b>{text(check.name)}</b><span>{text(check.detail)}</span></li>"
    )


def _unjudged(recording: Recording) -> str:
    """The alert has room only for the gist of a traceback."""
    lines = str(recording.result.reason).split("\n")
    traceback = "\n".join(map(text, lines[1:]))
    return (
        '<p class="muted">The run did not reach its end, so nothing was checked. '
        "The map shows the roles that nodes had taken by then.</p>"
    ) + (f"<pre>{traceback}</pre>" if traceback else "")


def _notes(notes: list[str]) -> str:
    rows = "".join(f"<li>{text(note)}</li>" for note in notes)
    return f'<h3>Notes</h3><ul class="notes">{rows}</ul>' if rows else ""


def _coverage(activity: Activity) -> str:
    if left_out := omissions(activity):
        heading = "Partial replay." if activity.excerpts else "No replay."
        return f"<b>{heading}</b> {text(' '.join(map(_sentence, left_out)))}"
    busy = sum(excerpt.busy for excerpt in activity.excerpts)
    return f"Shows every busy round, and skips {counted(activity.rounds - busy, 'silent one')}."


def _stage_table(activity: Activity) -> str:
    headings = "".join(f'<th scope="col">{name}</th>' for name in _STAGE_COLUMNS)
    rows = "".join(_stage_row(stage, activity) for stage in activity.stages)
    return f"<thead><tr>{headings}</tr></thead><tbody>{rows}</tbody>"


def _stage_row(stage: StageActivity, activity: Activity) -> str:
    busy, radio = "<td>–</td>", '<td colspan="3" class="muted">not wholly traced</td>'
    if stage.excerpt and stage.traced_rounds == stage.rounds:
        on, nodes = sum(stage.on.tolist()), len(stage.on)
        duty = on / (nodes * stage.rounds)
        busy = f"<td>{stage.excerpt.busy:,}</td>"
        radio = f"<td>{(2 * on + nodes) // (2 * nodes):,}</td><td>{int(stage.on.max()):,}</td>"
        radio += _bar(f"{100 * duty:.3g}%", duty)
    return (
        f'<tr><th scope="row">{text(stage.name)}</th><td>{stage.first_round:,}</td>'
        + _bar(f"{stage.rounds:,}", stage.rounds / max(activity.rounds, 1))
        + busy
        + _bar(f"{stage.transmissions:,}", stage.transmissions / max(activity.transmissions, 1))
        + f"{radio}</tr>"
    )


def _bar(value: str, share: float) -> str:
    return f'<td class="bar" style="--share: {share:.1%}">{value}</td>'


def _facts(result: Result, scenario: Scenario) -> str:
    chosen = [
        flag(name) + ("" if value is True else f" {section('', value)}")
        for name, value in changed(Settings, scenario.settings).items()
    ]
    facts = {
        "Options": " ".join(chosen),
        "Label space": f"N = {scenario.deployment.label_space:,}",
        "Digest": result.digest or "none",
    }
    return "".join(f"<dt>{name}</dt><dd>{text(value)}</dd>" for name, value in facts.items())
