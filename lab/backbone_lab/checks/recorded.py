"""Which rounds of a run folder's trace to replay, and what that leaves out."""

from backbone_lab.checks.replay import replay_checks
from backbone_lab.results.folder import beginning_gone, kept_from, trace_of
from backbone_lab.results.result import Check, Result
from backbone_lab.results.rounds import ALL_ROUNDS, END_OF_TIME, overlap
from backbone_medium.phy.faults import Faults


def trace_checks(
    result: Result, faults: Faults, rounds: range | None = None
) -> tuple[list[Check], list[str]]:
    """With no `rounds`, all that the folder has. Also returns what is left out."""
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
    played = kept if rounds is None else overlap(kept, rounds)
    return replay_checks(trace, result, faults, played), notes
