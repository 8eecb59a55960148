"""What `backbone explain --link` prints."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from backbone_lab.errors import InputError
from backbone_lab.inspection.budget import (
    INTERFERERS_SHOWN,
    both_ways,
    culprit,
    locate,
    worked_through,
)
from backbone_lab.inspection.conditions import Conditions
from backbone_lab.inspection.link import RECEIVED, Attempt, Link
from backbone_lab.inspection.payloads import name_payload
from backbone_lab.inspection.recording import Recording
from backbone_lab.inspection.roles import as_logged
from backbone_lab.inspection.story import lines_of
from backbone_lab.inspection.wording import columns, gist
from backbone_lab.output.terminal import counted
from backbone_lab.results.rounds import ALL_ROUNDS
from backbone_medium.phy.radio import INTERFERENCE, Budget


def explain_link(recording: Recording, sender: str, receiver: str, rounds: range) -> list[str]:
    """Lines, not yet escaped."""
    link = Link(recording, recording.index_of(sender), recording.index_of(receiver))
    if link.sender == link.receiver:
        raise InputError("--link takes two different nodes")
    now = Conditions.judged(recording.result, recording.scenario)
    if recording.ends_after(rounds):
        now = Conditions(recording.scenario, rounds[-1])
    body = _one_round(link, rounds[0]) if len(rounds) == 1 else _many_rounds(link, rounds)
    return [*(both_ways if link.has_powers else _geometry)(link, now), "", *body]


def _geometry(link: Link, now: Conditions) -> Iterator[str]:
    ids, budget = link.recording.ids, link.budget(0, np.zeros(0, np.int64))
    distance, radio_range = now.distance(link.sender, link.receiver), now.scenario.range
    apart, reach = _told_apart(distance, radio_range or math.nan, exact=not link.in_range)
    side = "within" if link.in_range else "beyond"
    yield f"{ids[link.sender]} → {ids[link.receiver]}: {apart} m, {side} the range of {reach} m"
    signal, least = _told_apart(budget.signal, budget.sensitivity, exact=not link.in_range)
    needs = f"at least {least} times the noise"
    yield f"The signal is {signal} times the noise. A frame needs {needs},"
    if link.in_range:
        room = max(budget.signal / budget.least_sinr - 1, 0)
        yield f"and an SINR of β = {budget.least_sinr:g}, so interference may reach {room:.4g}."
    else:
        yield "so none can arrive."


def _many_rounds(link: Link, rounds: range) -> Iterator[str]:
    history, gap = link.history(rounds)
    sender, receiver = link.recording.ids[link.sender], link.recording.ids[link.receiver]
    if gap:
        yield f"Note: {gap}."
    if not history.counts:
        if link.recording.trace:
            yield f"The trace holds no transmission by {sender}{' then' * (rounds != ALL_ROUNDS)}."
        return
    frames = len(history.delivered) + len(history.undelivered)
    yield (
        f"{sender} sent {counted(frames, 'distinct frame')} in "
        f"{counted(history.counts.total(), 'transmission')}, "
        f"and {receiver} received {len(history.delivered):,} of the frames."
    )
    if history.awake:
        arrived = history.counts[RECEIVED]
        yield (
            f"{receiver} was awake for {history.awake:,} of the transmissions, "
            f"and lost {history.awake - arrived:,} of those."
        )
    missed = Counter(attempt.outcome for attempt in history.undelivered.values())
    rows = [
        (outcome, f"{count:,}", str(history.firsts[outcome].round), f"{missed[outcome] or ''}")
        for outcome, count in history.counts.most_common()
    ]
    headings = ("outcome", "transmissions", "first in round", "frames that never arrived")
    yield from columns([headings, *rows], "<>>>")
    example, why = history.most_telling()
    yield from ("", f"For example, {why}:")
    yield from _attempt(link, example, Conditions(link.recording.scenario, example.round))


def _one_round(link: Link, round: int) -> Iterator[str]:
    attempt, gap = link.attempt(round)
    if attempt is None:
        yield f"Nothing is known of round {round}: {gap}."
    else:
        yield from _attempt(link, attempt, Conditions(link.recording.scenario, round))


def _attempt(link: Link, attempt: Attempt, now: Conditions) -> Iterator[str]:
    recording = link.recording
    sender, stage = recording.ids[link.sender], recording.stage_at(attempt.round)
    when = f"Round {attempt.round} ({stage})" if stage else f"Round {attempt.round}"
    if attempt.payload is not None:
        yield f"{when}: {sender} sends {name_payload(attempt.payload, recording.id_of_label)}"
    else:
        reason = f", since {_why_off(link, attempt.round)}" if attempt.sender_is_off else ""
        yield f"{when}: {sender} sends nothing{reason}. Had it sent a frame:"
    outcome, budget = attempt.outcome, link.budget_of(attempt)
    if link.has_powers:
        yield from worked_through(link, attempt, now, budget)
        outcome += culprit(link, budget) if outcome == f"lost: {INTERFERENCE}" else ""
    else:
        yield from columns(_budget(link, now, budget), "<>><")
    verb = "would have been" if attempt.payload is None else "was"
    yield f"The frame {verb} {outcome}."


def _why_off(link: Link, round: int) -> str:
    result, switches = link.recording.result, link.recording.scenario.faults.switches
    node = result.nodes[link.sender]
    lines = lines_of(result, [node.id], range(round, round + 1))[node.id]
    lost = as_logged(node, lines).lost
    will_boot = any(s.on and s.node == link.sender and s.round > round for s in switches)
    if lost or (node.lost and not will_boot):
        return f"it was lost {gist(str(lost or node.lost))}"
    return "it has not been powered up" if will_boot else "its radio is off for good"


def _budget(link: Link, now: Conditions, budget: Budget) -> list[tuple[str, ...]]:
    sources = [(power, *locate(link, now, source)) for source, power in budget.interferers]
    sources.sort(key=lambda source: -source[0])
    shown, rest = sources[:INTERFERERS_SHOWN], sources[INTERFERERS_SHOWN:]
    total, enough = math.fsum(power for power, _, _ in sources), budget.has_least_sinr
    rows = [
        ("", "× noise", "dB", ""),
        ("signal", *_power(budget.signal), ""),
        ("noise", *_power(1), ""),
        ("interference", *_power(total), f"from {counted(len(sources), 'source')}"),
        *((f"  {name}", *_power(power), away) for power, name, away in shown),
    ]
    if rest:
        rows.append((f"  {len(rest):,} more", *_power(sum(source[0] for source in rest)), ""))
    sinr = budget.signal / (1 + total)
    ratio, least = _told_apart(sinr, budget.least_sinr, exact=not enough)
    sign = "≥" if enough else "<" if ratio != least else "ties with"
    return [*rows, ("SINR", ratio, _power(sinr)[1], f"{sign} β = {least}")]


def _power(value: float) -> tuple[str, str]:
    return f"{value:.4g}", f"{10 * math.log10(value):+.1f}" if value else ""


def _told_apart(one: float, other: float, exact: bool) -> tuple[str, str]:
    """With `exact`, as many digits as it takes, so that a near miss does not read as a tie."""
    digits = next((d for d in range(4, 12) if f"{one:.{d}g}" != f"{other:.{d}g}"), 4)
    return f"{one:.{digits if exact else 4}g}", f"{other:.{digits if exact else 4}g}"
