"""The sink got each reading of its component once, and no other."""

from backbone_lab.checks.evidence import Evidence
from backbone_lab.checks.observer import Seen
from backbone_lab.checks.services.common import (
    HOPS,
    NO_CHAIN,
    CheckFailed,
    Finding,
    Reports,
    ServiceCheck,
    insist,
    part_of,
    the_one,
)
from backbone_lab.checks.services.readings import (
    Reading,
    columns_of,
    disagreement,
    excess,
    is_same,
    mismatch,
    totals_by_column,
)
from backbone_lab.checks.services.tallies import by_tallies


def _judge(evidence: Evidence, reports: Reports, seen: Seen | None) -> Finding:
    sink = the_one(evidence, reports, "is_sink", "sink")
    part, others = part_of(evidence, sink)
    sink_id, turns = (
        evidence.nodes[sink].id,
        reports[sink].get("repeat", len(reports[sink]["turns"])),
    )
    if all(len(report["turns"]) == turns for report in reports):
        count, sources, last = _by_turns(evidence, reports, sink, part, turns)
    else:
        (count, sources), last = by_tallies(evidence, reports, sink, part), ""
    if seen:
        reaches = seen.reaching(sink)
        unsent = (index for index in sorted(sources) if not reaches[index])
        insist(evidence, unsent, f"{NO_CHAIN} to sink {sink_id} from")
    detail = f"sink {sink_id} has all {count:,} readings"
    if turns > 1:
        detail += f" of {turns:,} collections" + (last and f"; the last has {last}")
    else:
        detail += f": {last}"
    return detail + others, {"turns": turns, "readings": count}


def _by_turns(
    evidence: Evidence, reports: Reports, sink: int, part: list[int], turns: int
) -> tuple[int, set[int], str]:
    """How many readings the sink got, whose they are, and words on those of the last turn."""
    count, sources = 0, set[int]()
    got: dict[int, Reading] = {}
    for turn in range(turns):
        steps = [report["turns"][turn] for report in reports]
        got = (_folded if reports[sink]["fold"] else _raw)(evidence, steps, sink)
        missed = (i for i in part if steps[i]["reading"] is not None and i not in got)
        when = f"in collection {turn + 1}, " * (turns > 1)
        insist(evidence, missed, f"{when}sink {evidence.nodes[sink].id} lacks the reading of")
        count += len(got)
        sources.update(got)
    columns = totals_by_column(got.values())
    if not columns or any(isinstance(reading, str) for reading in got.values()):
        return count, sources, f"count {len(got)}"
    words = (", ".join(f"{name} {value:.10g}" for name, value in c.figures()) for c in columns)
    return count, sources, " | ".join(words)


def _raw(evidence: Evidence, steps: Reports, sink: int) -> dict[int, Reading]:
    """The readings that the sink got in one turn, by index."""
    pairs = zip(steps[sink]["sources"], steps[sink]["values"], strict=True)
    got = {evidence.index_of[source]: v for source, v in pairs if source not in evidence.lost}
    taken = {index: steps[index]["reading"] for index in got}
    wrong = (i for i, v in taken.items() if v is None or not is_same(got[i], v))
    insist(evidence, wrong, "the sink has a reading that was not taken by")
    return got


def _folded(evidence: Evidence, steps: Reports, sink: int) -> dict[int, Reading]:
    """The readings that went into the sink's summary, by each node's list of the children heard."""
    reached, visited, is_open = [sink], {sink}, False
    for index in reached:
        children = set(steps[index].get("children", ()))
        is_open |= not children.isdisjoint(evidence.lost)
        below = sorted(evidence.index_of[child] for child in children - evidence.lost)
        insist(evidence, sorted(visited.intersection(below)), "the sink's summary twice counts")
        reached += below
        visited.update(below)
    got = {i: steps[i]["reading"] for i in reached if steps[i]["reading"] is not None}
    claimed, expected = columns_of(steps[sink]["summary"]), totals_by_column(got.values())
    if is_open:  # a node that was lost later added readings that are not on record
        counts = [sum(column.count for column in each) for each in (claimed, expected)]
        problem = None if counts[0] > counts[1] else mismatch("count", *counts)
        taken = totals_by_column(s["reading"] for s in steps if s["reading"] is not None)
        problem = problem or excess(claimed, taken, len(evidence.lost))
    else:
        problem = disagreement(claimed, expected)
    if problem:
        stuck = (index for index in reached if steps[index].get("unacknowledged"))
        insist(evidence, stuck, f"{problem}: a subtotal was never acknowledged to")
        raise CheckFailed(problem, evidence.ids([sink]))
    return got


CHECK = ServiceCheck(_judge, {"start", "is_sink", "fold", "turns"}, HOPS)
