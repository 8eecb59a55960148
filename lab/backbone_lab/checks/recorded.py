"""Which rounds of a run folder's trace to replay, and what that leaves out."""

from backbone_lab.checks.replay import digest_checks, replay_checks
from backbone_lab.results.folder import beginning_gone, kept_from, latest_rounds, trace_of
from backbone_lab.results.result import Check, Result
from backbone_lab.results.rounds import ALL_ROUNDS, END_OF_TIME, only_latest, overlap
from backbone_medium.phy.faults import Faults


def trace_checks(
    result: Result, faults: Faults, rounds: range | None = None
) -> tuple[list[Check], list[str]]:
    """With no `rounds`, all of the run, unless it is long. Also returns what is left out."""
    folder = result.folder
    if folder is None or (trace := trace_of(folder)) is None:
        if result.traced_rounds is None or folder is None:
            return [], ["this run has no trace, so nothing was replayed"]
        return [Check("replay", False, f"the trace of {folder} is gone")], []
    notes = []
    if result.traced_rounds is not None and result.traced_rounds < result.rounds:
        notes.append(f"the trace covers only {result.traced_rounds:,} of {result.rounds:,} rounds")
    kept = range(kept_from(folder), END_OF_TIME)
    if kept.start:
        notes.append(f"{beginning_gone(folder)}, so the digest cannot be checked")
    if rounds not in (None, ALL_ROUNDS) and not kept.start:
        notes.append("the digest is of the whole run: it is checked without --rounds")
    played = overlap(kept, latest_rounds(folder) if rounds is None else rounds)
    checks = replay_checks(trace, result, faults, played)
    if rounds is None and played != kept:
        notes.append(only_latest("the replay", played))
        if not kept.start and all(check.ok for check in checks):
            checks += digest_checks(trace, result)
    return checks, notes
