"""The map alone, as SVG. It has no background, and its colours read on white and on black."""

import math
from collections.abc import Iterator

import numpy as np

from backbone_lab.inspection.recording import Recording
from backbone_lab.inspection.story import lines_of, result_after
from backbone_lab.output.terminal import counted
from backbone_lab.report import GENERATOR
from backbone_lab.report.layout import Layer, Layout, lay_out, project, undrawn
from backbone_lab.report.marks import LINE_MARKS, NODE_MARKS
from backbone_lab.report.summary import text
from backbone_lab.results.rounds import ALL_ROUNDS
from backbone_medium.arrays import Floats, Ints

WIDTH = 900

_MAP_HEIGHT = 640  # at most
_MARGIN = 20
_KEY_HEIGHT = 36
_LINE_HEIGHT = 22
_KEY_WIDTH = 630  # an entry that began further right could run into the scale bar
_GREY, _BLUE = "#768194", "#3b7cf0"
_CLEAR_INK = 0.1  # pixels of line to a pixel of the map, up to which graded links are not faded
_BETTER_INK = 0.3  # how much the better grades' lines count towards that
_PATHS = 24  # for each grade
_GRADE_STROKES = {  # colours and dashes
    "good": (_GREY, "none"),
    "usable": ("#1a9c8c", "6 3"),
    "unusable": ("#c77d2e", "1 3.5"),
    "one-way": ("#c8509b", "9 3.5 1 3.5"),
}
_PAINTS = {
    "undecided": f'fill="none" stroke="{_GREY}" stroke-width="2"',
    "member": 'fill="#8792a5"',
    "lost": f'fill="none" stroke="{_GREY}" stroke-width="2.6"',
    "helper": f'fill="{_BLUE}"',
    "leader": 'fill="#f7a51b" stroke="#7a4b00" stroke-width="1.6" stroke-linejoin="round"',
    "failing": 'fill="none" stroke="#e5484d" stroke-width="3.5" stroke-linejoin="round"',
    "placed": f'fill="none" stroke="{_GREY}" stroke-width="2.5"',
    "jammer": 'fill="#e5484d"',
    "backbone": f'stroke="{_BLUE}" stroke-width="5"',
    "link": f'stroke="{_GREY}" stroke-width="1.5"',
    **{name: f'stroke="{paint}" stroke-width="3"' for name, (paint, _) in _GRADE_STROKES.items()},
}
_KEY_ORDER = ("leader", "helper", "member", "lost", "undecided", "failing", "placed", "jammer")
_KEY_WORDS = {"failing": "fails a check", "placed": "no position"}


def render_picture(recording: Recording, rounds: range = ALL_ROUNDS) -> str:
    """The network at the end of those rounds."""
    result, scenario = recording.result, recording.scenario
    needed = [n.id for n in result.nodes if not n.finished or recording.ends_after(rounds)]
    lines = lines_of(result, needed, rounds)
    layout = lay_out(result_after(recording, rounds, lines), scenario, lines)
    marks = [*layout.roles, *["jammer"] * int(layout.framed.sum())]
    flat = project(np.concatenate([layout.points, layout.jammers[layout.framed]]), layout.view)
    spots, scale, height = _fit(flat, layout.reach)
    marks += ["failing"] * len(layout.failing) + ["placed"] * len(layout.placed)
    spots = np.concatenate([spots, spots[layout.failing], spots[layout.placed]])
    size = float(np.clip(0.075 * (layout.spacing * scale) ** 0.65, 0.1, 0.9))
    key, last_line = _key(layout, marks)
    whole = height + _KEY_HEIGHT + last_line
    return "\n".join(
        [
            '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
            f'viewBox="0 0 {WIDTH} {whole}" width="{WIDTH}" '
            f'height="{whole}" role="img" stroke-linecap="round">',
            f"<!-- {GENERATOR} -->",
            f"<title>{text(_title(scenario.deployment.name, layout))}</title>",
            *_definitions(marks, size),
            *_links(spots, layout.layers, min(1.4 * size, 0.9), WIDTH * height),
            _lines(spots, layout.backbone, f'stroke="{_BLUE}"', 3.4 * size),
            *_marks(spots, marks),
            f'<g transform="translate({_MARGIN} {height + 16})" fill="{_GREY}" font-size="14" '
            'font-family="system-ui, Helvetica, Arial, sans-serif">',
            *key,
            *(_scale_bar(scale) if layout.is_to_scale else ()),
            "</g>\n</svg>\n",
        ]
    )


def _fit(flat: Floats, reach: float) -> tuple[Floats, float, int]:
    """Each mark's position in the picture, the pixels in a metre, and the map's height."""
    extent = np.ptp(flat, axis=0)
    room = np.array([WIDTH, _MAP_HEIGHT]) - 2 * _MARGIN
    scale = float((room / np.maximum(extent, 2 * reach)).min())
    height = math.ceil(extent[1] * scale) + 2 * _MARGIN
    centre = flat.min(axis=0) + extent / 2
    return np.round((flat - centre) * scale + (WIDTH / 2, height / 2), 1), scale, height


def _title(name: str, layout: Layout) -> str:
    roles = [counted(layout.roles.count(role), role) for role in ("leader", "helper")]
    return f"{name}: {' and '.join(roles)} among {counted(len(layout.roles), 'node')}"


def _shape(name: str, attributes: str) -> str:
    return f'<path {attributes} d="{(NODE_MARKS | LINE_MARKS)[name]}" {_PAINTS[name]}/>'


def _definitions(marks: list[str], size: float) -> Iterator[str]:
    yield "<defs>"
    for name in sorted(set(marks)):
        yield _shape(name, f'id="{name}" transform="scale({size:.2f})"')
    yield "</defs>"


def _links(spots: Floats, layers: list[Layer], width: float, area: int) -> Iterator[str]:
    """A grade fades as its lines crowd, and the one with the least ink goes on top.

    web/links.js does the same.
    """
    steps = (np.diff(spots[layer.pairs.ends], axis=1) for layer in layers)
    inks = [float(np.linalg.norm(each, axis=2).sum()) for each in steps]
    for index in np.argsort(inks, kind="stable")[::-1].tolist():
        layer = layers[index]
        ends = layer.pairs.ends
        if layer.mark == "link":
            yield _lines(spots, ends, f'stroke="{_GREY}" opacity=".32"', width)
        elif len(ends):
            clear = _CLEAR_INK * area / max(inks[index] + _BETTER_INK * sum(inks[:index]), 1)
            opacity = np.clip(0.75 * clear**0.75, 0.02, 0.75)
            colour, dashes = _GRADE_STROKES[layer.mark]
            paint = f'stroke="{colour}" stroke-dasharray="{dashes}" stroke-opacity="{opacity:.2f}"'
            # A path does not darken where it crosses itself, so one path would be a flat blot.
            paths = (_lines(spots, ends[k::_PATHS], "", 0.9) for k in range(min(_PATHS, len(ends))))
            yield "\n".join([f'<g id="{layer.mark}" {paint}>', *paths, "</g>"])


def _lines(spots: Floats, pairs: Ints, paint: str, width: float) -> str:
    ends = spots[pairs].reshape(-1, 4).tolist()
    path = "".join("M{:g} {:g} {:g} {:g}".format(*line) for line in ends)
    return f'<path {paint} stroke-width="{width:.2f}" fill="none" d="{path}"/>'


def _marks(spots: Floats, marks: list[str]) -> Iterator[str]:
    """In the order of the paints, so that a leader is never under a member."""
    order = list(_PAINTS)
    placed = zip(marks, spots.tolist(), strict=True)
    for name, (x, y) in sorted(placed, key=lambda mark: order.index(mark[0])):
        yield f'<use xlink:href="#{name}" x="{x:g}" y="{y:g}"/>'


def _key(layout: Layout, marks: list[str]) -> tuple[list[str], int]:
    """The legend and the caption, and how far down their last line is."""
    nodes = [(name, _KEY_WORDS.get(name, name)) for name in _KEY_ORDER if name in marks]
    nodes += [("backbone", "backbone")] * bool(len(layout.backbone))
    drawn = [layer for layer in layout.layers if len(layer.pairs.ends)]
    nodes += [(layer.mark, layer.words) for layer in drawn if layer.mark == "link"]
    grades = [(each.mark, f"{each.total:,} {each.words}") for each in drawn if each.mark != "link"]
    elements, top = [], -_LINE_HEIGHT
    for entries in (nodes, grades):
        left = _KEY_WIDTH + 1
        for name, words in entries:
            if left > _KEY_WIDTH:
                left, top = 8, top + _LINE_HEIGHT
            elements.append(_shape(name, f'transform="translate({left} {top}) scale(.62)"'))
            elements.append(f'<text x="{left + 15}" y="{top + 5}">{words}</text>')
            left += 42 + 8 * len(words)
    for line in filter(None, [layout.caption, *undrawn(layout)]):
        top += _LINE_HEIGHT
        elements.append(f'<text y="{top + 5}">{line}</text>')
    return elements, top


def _scale_bar(scale: float) -> Iterator[str]:
    longest = 100 / scale
    power = 10.0 ** math.floor(math.log10(longest))
    metres = power * next(digit for digit in (5, 2, 1) if digit * power <= longest * 1.001)
    length, right = metres * scale, WIDTH - 2 * _MARGIN
    words = f"{metres:g} m" if metres < 1000 else f"{metres / 1000:,.0f} km"
    yield f'<path id="scale" d="M{right} -3v6h{-length:.1f}v-6" fill="none" stroke="{_GREY}"/>'
    yield f'<text x="{right - length - 8:.1f}" y="5" text-anchor="end">{words}</text>'
