"""Plot a sweep: rounds against Δ and lg N, beside the paper's Δ·lg² N, and backbone size."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from statistics import median

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, StrMethodFormatter

from backbone_lab.terminal import protocol_name

Rows = Sequence[dict[str, str]]
Styles = dict[str, tuple[str, str]]

# Okabe and Ito's colours, each with a marker of its own for readers without colour vision.
_STYLES = (
    *(("#0072b2", "o"), ("#d55e00", "s"), ("#009e73", "^")),
    *(("#cc79a7", "D"), ("#e69f00", "v"), ("#56b4e9", "P")),
)


def plot(rows: Rows, path: Path) -> bool:
    """Returns False if no row has anything to show. Lines join medians; dots are single runs."""
    rows = [row for row in rows if row["status"] in ("ok", "planned") and _number(row, "rounds")]
    rows = [row for row in rows if _number(row, "max_degree") and _number(row, "lg_labels")]
    if not rows:
        return False
    styles = dict(zip(sorted({protocol_name(row) for row in rows}), cycle(_STYLES)))
    panels = [_rounds_by_degree]
    if len({row["label_bits"] for row in rows}) > 1:
        panels.append(_rounds_by_labels)
    if any(row["backbone"] for row in rows):
        panels.append(_size)
    with matplotlib.rc_context(
        {"svg.fonttype": "none", "svg.hashsalt": "sweep", "text.parse_math": False}
    ):
        figure = Figure(figsize=(4.8 * len(panels), 4.2), layout="constrained")
        key: dict[str, Artist] = {}
        for axes, draw in zip(
            figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True
        ):
            draw(axes, rows, styles)
            axes.spines[["top", "right"]].set_visible(False)
            lines, names = axes.get_legend_handles_labels()
            key |= zip(names, lines, strict=True)
        figure.legend(
            key.values(), key, loc="outside lower center", ncols=3 * len(panels), frameon=False
        )
        figure.savefig(path, metadata={"Date": None, "Creator": None})
    return True


def _rounds_by_degree(axes: Axes, rows: Rows, styles: Styles) -> None:
    bits = max(_number(row, "label_bits") for row in rows)
    rows = [row for row in rows if _number(row, "label_bits") == bits]
    _rounds(axes, rows, styles, "max_degree", ("deployment", "nodes", "degree"))
    axes.set(xlabel="Δ", title=f"Rounds with {bits:g}-bit labels" if bits else "Rounds")


def _rounds_by_labels(axes: Axes, rows: Rows, styles: Styles) -> None:
    degree = max(_number(row, "degree") for row in rows)
    rows = [row for row in rows if _number(row, "degree") == degree]
    _rounds(axes, rows, styles, "lg_labels", ("label_bits",))
    axes.set(xlabel="lg N", title=f"Rounds at mean degree {degree:g}" if degree else "Rounds")


def _rounds(axes: Axes, rows: Rows, styles: Styles, x: str, alike: Sequence[str]) -> None:
    _draw(axes, rows, styles, x, "rounds", alike)
    shape = [
        row | {"shape": str(_number(row, "max_degree") * _number(row, "lg_labels") ** 2)}
        for row in rows
    ]
    axes.plot(*_medians(shape, x, "shape", alike), "k+--", linewidth=1, label="Δ·lg² N")
    axes.set(xscale="log", yscale="log", ylabel="rounds")
    axes.xaxis.set_major_locator(LogLocator(2, subs=(1, 1.5)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:.3g}"))
    axes.minorticks_off()


def _size(axes: Axes, rows: Rows, styles: Styles) -> None:
    x = "optimum" if any(row["optimum"] for row in rows) else "nodes"
    rows = [row for row in rows if row[x] and row["backbone"]]
    _draw(axes, rows, styles, x, "backbone", (x,))
    if x == "optimum":
        axes.axline((0, 0), slope=1, color="k", linestyle=":", linewidth=1, label="optimum")
    axes.set(xlabel=x, ylabel="nodes in the backbone", title="Backbone size")
    axes.set_ylim(bottom=0)


def _draw(axes: Axes, rows: Rows, styles: Styles, x: str, y: str, alike: Sequence[str]) -> None:
    for name, (colour, marker) in styles.items():
        if own := [row for row in rows if protocol_name(row) == name]:
            dots = zip(*sorted({(_number(row, x), _number(row, y)) for row in own}), strict=True)
            axes.plot(*dots, ".", color=colour, alpha=0.3)
            axes.plot(*_medians(own, x, y, alike), color=colour, marker=marker, label=name)


def _medians(rows: Rows, x: str, y: str, alike: Sequence[str]) -> list[tuple[float, ...]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[name] for name in alike)].append(row)
    points = [
        [median(_number(row, k) for row in group) for k in (x, y)] for group in groups.values()
    ]
    return list(zip(*sorted(points), strict=True))


def _number(row: dict[str, str], name: str) -> float:
    """0 for a cell that is empty, or that somebody has typed over."""
    try:
        return float(row[name])
    except ValueError:
        return 0.0
