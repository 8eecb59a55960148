"""What `backbone diff` prints: how two runs were set up, where they part and how they end."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from itertools import groupby, zip_longest
from typing import NamedTuple

import numpy as np

from backbone_lab.deployments.measured import Links, same
from backbone_lab.inspection.divergence import first_divergence, same_physics
from backbone_lab.inspection.events import sentence
from backbone_lab.inspection.payloads import name_payload
from backbone_lab.inspection.recording import Recording
from backbone_lab.inspection.roles import role_of
from backbone_lab.inspection.story import lines_of
from backbone_lab.inspection.transmissions import Selection, Transmissions
from backbone_lab.inspection.wording import columns, section
from backbone_lab.output.terminal import counted
from backbone_lab.results.folder import NODES_LOG
from backbone_lab.results.logs import Line, has_logs, read_log
from backbone_lab.results.rounds import END_OF_TIME
from backbone_medium.arrays import Floats
from backbone_medium.wording import some

Pair = tuple[Recording, Recording]

_ROWS_SHOWN = 10


class Finding(NamedTuple):
    differs: bool
    lines: list[str]
    """Not yet escaped."""


def compare(one: Recording, other: Recording) -> Finding:
    """Settings that differ are shown, but only what happened counts as a difference."""
    runs = one, other
    findings = [_summary(runs), _air(runs), _decisions(runs), _roles(runs)]
    lines = [line for each in findings if each.lines for line in ("", *each.lines)]
    return Finding(any(each.differs for each in findings), lines[1:])


def _summary(runs: Pair) -> Finding:
    outcomes = [_outcome(run) for run in runs]
    one, other = (asdict(run.settings) | _layout(run) for run in runs)
    rows = [("", "A", "B"), ("folder", *(str(run.folder) for run in runs))]
    rows += [
        (name.replace("_", "-"), section(name, one[name]), section(name, other[name]))
        for name in one
        if one[name] != other[name]
    ]
    rows += [(name, outcomes[0][name], outcomes[1][name]) for name in outcomes[0]]
    lines = columns(rows, "<<<")
    spots = {node.id: node.position for node in runs[0].result.nodes}
    if moved := [n.id for n in runs[1].result.nodes if spots.get(n.id, n.position) != n.position]:
        lines.append(f"The positions differ for {some(moved, 'node')}.")
    lines += _measurements(runs)
    # The digest is left to `_air`: listing the same nodes in another order changes it.
    return Finding(outcomes[0] | {"digest": ""} != outcomes[1] | {"digest": ""}, lines)


def _layout(run: Recording) -> dict[str, object]:
    deployment = run.scenario.deployment
    links = deployment.links
    return {
        "nodes": len(run.ids),
        "label_space": deployment.label_space,
        "measured_links": "none" if links is None else len(links),
        "measured_channel": "none" if links is None or links.channel is None else links.channel,
    }


def _measurements(runs: Pair) -> Iterator[str]:
    """What differs in the files, beyond the positions."""
    number_of_id = {each: n for n, each in enumerate(dict.fromkeys(runs[0].ids + runs[1].ids))}
    numbers = [np.array([number_of_id[each] for each in run.ids]) for run in runs]
    one, other = (run.scenario.deployment for run in runs)
    in_same_order = one.ids == other.ids
    if one.links is not None and other.links is not None:
        both = one.links, other.links
        keys = [
            number[links.senders] * len(number_of_id) + number[links.receivers]
            for number, links in zip(numbers, both, strict=True)
        ]
        shared, in_one, in_other = np.intersect1d(keys[0], keys[1], return_indices=True)
        a, b = _figures(one.links)[in_one], _figures(other.links)[in_other]
        counts = {
            "only in A": len(one.links) - len(shared),
            "only in B": len(other.links) - len(shared),
            "with other figures": (~np.isclose(a, b, 0, 1e-9, equal_nan=True)).any(axis=1).sum(),
        }
        if found := [f"{count:,} {words}" for words, count in counts.items() if count]:
            yield f"The measured links differ: {', '.join(found)}."
        elif in_same_order and one.links.history != other.links.history:
            yield "The measured links change differently through time."
        if in_same_order and not same(one.links.noise_dbm, other.links.noise_dbm):
            yield "The measured noise differs."
    if in_same_order and one.moves != other.moves:
        yield "The nodes move differently."


def _figures(links: Links) -> Floats:
    """A row of delivery and RSSI for each link."""
    unknown = np.full(len(links), np.nan)
    figures = [unknown if each is None else each for each in (links.delivery, links.rssi_dbm)]
    return np.stack(figures, axis=1)


def _outcome(run: Recording) -> dict[str, str]:
    result = run.result
    known = {
        "status": result.status,
        "rounds": f"{result.rounds:,}",
        "transmissions": f"{result.transmissions:,}",
        "digest": result.digest[:16],
    }
    if run.concluded:
        return known
    return dict.fromkeys(known, "unknown") | {"status": "live" if run.live else "killed"}


def _air(runs: Pair) -> Finding:
    one, other = runs
    found = first_divergence(one, other)
    if found.round is not None:
        stages = " or ".join(dict.fromkeys(filter(None, (r.stage_at(found.round) for r in runs))))
        heading = f"The runs part in round {found.round}" + f" ({stages})" * bool(stages)
        heading += ", or in the earlier rounds that are gone" * bool(one.first or other.first)
        return Finding(True, [f"{heading}:", *_round(runs, found.round)])
    if first := max(one.first, other.first):
        found.gaps.insert(0, f"the rounds before {first:,} are gone from one folder or both")
    if not found.gaps:
        return Finding(False, ["Every transmission and every reception is the same."])
    concluded = one.concluded and other.concluded
    differs = concluded and one.result.digest != other.result.digest
    if not concluded:
        verdict = "The runs cannot be compared to their ends"
    elif differs:
        verdict = "The digests differ, but the traces do not show where the runs part"
    elif same_physics(one, other):
        verdict = "The digests show the same transmissions"
    else:
        verdict = "The digests show the same transmissions, but receptions may differ"
    extent = f"the {'next' if first else 'first'} {counted(found.compared - first, 'round')}"
    agreed = [f"They agree in {extent}."] * (found.compared > first)
    return Finding(differs, [f"{verdict}:", *(f"  {gap}" for gap in found.gaps), *agreed])


def _round(runs: Pair, round: int) -> list[str]:
    ended = [run.concluded and run.result.rounds <= round for run in runs]
    if any(ended):
        return ["  A has ended, and B goes on" if ended[0] else "  B has ended, and A goes on"]
    one, other = (_on_air(run, round) for run in runs)
    lines = []
    for sender in dict.fromkeys([*one, *other]):
        (sent_a, heard_a), (sent_b, heard_b) = (on.get(sender, (None, [])) for on in (one, other))
        if sent_a != sent_b:
            a, b = _messages(runs, sent_a, sent_b)
            lines.append(f"{sender} sends {a} in A, and {b} in B")
            continue
        for side, here, there in (("A", heard_a, heard_b), ("B", heard_b, heard_a)):
            if only := [node for node in here if node not in there]:
                lines.append(f"the frame from {sender} reaches {some(only)} only in {side}")
    return _few(lines)


def _on_air(run: Recording, round: int) -> dict[str, tuple[bytes, list[str]]]:
    return {
        run.ids[each.sender]: (each.payload, [run.ids[node] for node in each.receivers])
        for each in Transmissions(run, Selection(range(round, round + 1)))
    }


def _messages(runs: Pair, *payloads: bytes | None) -> list[str]:
    """In words, or in hex where the words would hide the difference."""
    words = [
        "nothing" if payload is None else f"[{name_payload(payload, run.id_of_label)}]"
        for run, payload in zip(runs, payloads, strict=True)
    ]
    if words[0] != words[1]:
        return words
    return [f"{words[0]} as {payload.hex()}" for payload in payloads if payload is not None]


def _decisions(runs: Pair) -> Finding:
    if not all(has_logs(run.folder) for run in runs):
        return Finding(False, [])
    first = max(run.first for run in runs)
    rounds = range(first + bool(first), END_OF_TIME)  # a part may begin in the middle of a round
    for batches in zip_longest(*(_by_round(run, rounds) for run in runs)):
        if any(not batch and not run.concluded for run, batch in zip(runs, batches, strict=True)):
            break
        round = min(batch[0] for batch in batches if batch)
        logged = [batch[1] if batch and batch[0] == round else {} for batch in batches]
        lines = [
            f"only in {side}: {line['node']} {sentence(line, run.protocol)}"
            for side, run, here, there in zip("AB", runs, logged, logged[::-1], strict=True)
            for key, line in here.items()
            if key not in there
        ]
        if lines:
            return Finding(True, [f"The nodes' logs part in round {round}:", *_few(lines)])
    return Finding(False, [])


def _by_round(run: Recording, rounds: range) -> Iterator[tuple[int, dict[str, Line]]]:
    log = read_log(run.folder, (NODES_LOG,), rounds=rounds)
    for round, lines in groupby(log, key=lambda line: line["round"]):
        yield round, {json.dumps(line, sort_keys=True): line for line in lines}


def _roles(runs: Pair) -> Finding:
    one, other = map(_role_of_id, runs)
    ids = dict.fromkeys([*one, *other])
    rows = [(each, one.get(each, "absent"), other.get(each, "absent")) for each in ids]
    rows = [row for row in rows if row[1] != row[2]]
    if not rows:
        return Finding(False, ["No role differs."])
    heading = f"Roles differ at {len(rows):,} of {counted(len(ids), 'node')}:"
    return Finding(True, [heading, *columns([("node", "A", "B"), *rows], "<<<")])


def _role_of_id(run: Recording) -> dict[str, str]:
    nodes = run.result.nodes
    unfinished = [node.id for node in nodes if not node.finished]
    lines = lines_of(run.result, unfinished) if unfinished else {}
    return {
        node.id: "lost" if node.lost else role_of(node, lines.get(node.id, [])) or "undecided"
        for node in nodes
    }


def _few(lines: list[str]) -> list[str]:
    more = [f"and {len(lines) - _ROWS_SHOWN:,} more"] * (len(lines) > _ROWS_SHOWN)
    return [f"  {line}" for line in (*lines[:_ROWS_SHOWN], *more)]
