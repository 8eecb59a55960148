"""Whether the links are good enough for a verdict on a backbone to mean anything."""

import numpy as np

from backbone_lab.checks.evidence import Evidence, components
from backbone_lab.checks.grades import Grades
from backbone_lab.output.terminal import counted
from backbone_lab.results.result import Check
from backbone_medium.arrays import Bools

OFF_THE_DISK = (
    "its proof needs every lone frame to arrive at the sender's neighbours, and nowhere else. "
    "Use --protocol lean, which is valid under any loss"
)

_CRUMB = 0.1  # of the nodes that links of any quality connect


def link_quality(evidence: Evidence, grades: Grades) -> Check:
    """In crumbs, every node would be a valid backbone of its own."""
    figures = grades.counts | {"parts": grades.good.components}
    if problem := link_problem(grades):
        ids = evidence.ids(np.flatnonzero(_in_crumbs(grades)[evidence.finished]))
        return Check("link quality", False, problem, figures, ids)
    return Check("link quality", True, f"{grades.describe()}; {_parts(grades)}", figures)


def assumptions(protocol: str, grades: Grades) -> Check:
    """Why a protocol that is proven on the disk has failed on another radio."""
    detail = f"{protocol} does not suit these {grades.describe()}: {OFF_THE_DISK}"
    return Check("assumptions", False, detail)


def changes(before: Grades, after: Grades) -> list[Check]:
    """Why any protocol may have failed in a followed run, if its links did change."""
    was, now = before.good.adjacency, after.good.adjacency
    gone, new = (was > after.usable.adjacency).nnz // 2, (now > was).nnz // 2
    detail = (
        "the links changed during the run, and no protocol repairs its backbone: "
        f"of the good ones, {gone:,} ceased to be usable and {new:,} appeared"
    )
    return [Check("assumptions", False, detail)] * bool(gone or new)


def link_notes(grades: Grades) -> list[str]:
    if problem := link_problem(grades):
        return [problem]
    return [f"{_parts(grades)}, and each is judged by itself"] * (grades.good.components > 1)


def link_problem(grades: Grades) -> str | None:
    if grades.links.size > 1 and not grades.usable.edges:
        best = grades.quality.max(initial=0)
        return (
            f"no link is usable: the best delivers {best:.1%} both ways, "
            f"and --usable is {grades.usable_from:.0%}"
        )
    if _in_crumbs(grades).mean() <= 0.5:
        return None
    parts = grades.usable.components
    remedy = "connect it" if parts == 1 else f"leave {parts:,} parts"
    return (
        f"the network is in crumbs: at --good {grades.good_from:.0%}, {_parts(grades)}. "
        f"Lower --good, or add nodes: the links that deliver {grades.usable_from:.0%} {remedy}"
    )


def _parts(grades: Grades) -> str:
    if (parts := grades.good.components) == 1:
        return "the good links connect the network"
    largest = int(np.bincount(components(grades.good.adjacency)).max())
    return f"the good links leave {parts:,} parts, the largest of {counted(largest, 'node')}"


def _in_crumbs(grades: Grades) -> Bools:
    """Each node that is alone, or whose part is a small share of what it has any link to."""
    own, whole = (
        np.bincount(c)[c] for c in map(components, (grades.good.adjacency, grades.links.adjacency))
    )
    in_crumbs: Bools = ((own == 1) | (own <= _CRUMB * whole)) & (grades.links.size > 1)
    return in_crumbs
