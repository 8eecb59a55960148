"""The report as one HTML file, with its script, styles and data inside."""

import base64
import gzip
import json
import re
from importlib.resources import files
from string import Template
from typing import NamedTuple

from backbone_lab.errors import InputError
from backbone_lab.inspection.recording import Recording
from backbone_lab.inspection.story import read_stories, result_after
from backbone_lab.report import GENERATOR
from backbone_lab.report.activity import read_activity
from backbone_lab.report.data import page_data
from backbone_lab.report.energy import energy_section
from backbone_lab.report.layout import lay_out
from backbone_lab.report.marks import AIR_MARKS, LINE_MARKS, NODE_MARKS
from backbone_lab.report.summary import omissions, summary
from backbone_lab.results.rounds import ALL_ROUNDS

NODE_LIMIT = 100_000
FIGURE_LIMIT = 5_000_000  # nodes times stages

_STYLES = ("theme.css", "screen.css", "panels.css")
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./(\w+\.js)";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export ", re.MULTILINE)


class Page(NamedTuple):
    html: str
    omissions: list[str]
    """What the replay leaves out. The page says so too."""


def render_page(recording: Recording, rounds: range = ALL_ROUNDS) -> Page:
    """The map, the stories and the replay are of those rounds. The verdict is the whole run's."""
    result = recording.result
    _check_size(len(result.nodes), len(recording.stages))
    scenario = recording.scenario
    logged = read_stories(result, recording.ids, rounds)
    shown = result_after(recording, rounds, logged.lines)
    layout = lay_out(shown, scenario, logged.lines, is_replayed=recording.is_endless)
    activity = read_activity(recording, rounds)
    marks = NODE_MARKS | AIR_MARKS | LINE_MARKS
    html = Template(_source("page.html")).substitute(
        summary(recording, layout, activity),
        energy=energy_section(result),
        generator=GENERATOR,
        marks="\n".join(f'<path id="mark-{name}" d="{path}"/>' for name, path in marks.items()),
        styles="\n".join(map(_source, _STYLES)),
        script=_bundle("main.js", set()),
        run=_pack(page_data(shown, scenario, layout, activity, logged)),
    )
    return Page(html, omissions(activity))


def _check_size(nodes: int, stages: int) -> None:
    if nodes > NODE_LIMIT or nodes * stages > FIGURE_LIMIT:
        raise InputError(
            f"a page holds at most {NODE_LIMIT:,} nodes and {FIGURE_LIMIT:,} nodes × stages, "
            f"not {nodes:,} × {stages:,}: --svg draws the map alone"
        )


def _source(name: str) -> str:
    return (files(__package__) / "web" / name).read_text(encoding="utf-8")


def _bundle(name: str, included: set[str]) -> str:
    """A module after those that it imports. They end up in one scope, so names must not clash."""
    if name in included:
        return ""
    included.add(name)
    source = _source(name)
    imported = [_bundle(other, included) for other in _IMPORT.findall(source)]
    return "".join([*imported, "\n", _EXPORT.sub("", _IMPORT.sub("", source))])


def _pack(data: object) -> str:
    """Base64 has no character that means anything in HTML, whatever the ids hold."""
    document = json.dumps(data, separators=(",", ":"))
    return base64.b64encode(gzip.compress(document.encode(), 6, mtime=0)).decode()
