"""The events in the code, their sentences, and the table in the docs are one list."""

import ast
import re

from backbone_lab.checks.history.uptime import CRUMBS, INVALID, VALID
from backbone_lab.inspection.events import catalogue, causes, demotions
from backbone_lab.results.result import ROLES
from support import ROOT

NAMES = {event for events in catalogue().values() for event in events}
RETIRED = {"slot_heard", "slot_unheard", "slots_taken"}  # released run folders have them


def logged_in(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            match call:
                case ast.Call(ast.Attribute(attr="log"), [ast.Constant(str(event)), *_]):
                    yield event


def test_each_event_that_the_code_logs_has_a_sentence_and_no_other_does():
    logged = {event for folder in ("node", "medium", "lab") for event in logged_in(folder)}
    assert logged | {VALID, INVALID, CRUMBS} | {"log_opened"} | RETIRED == NAMES
    assert {event for role in ROLES for event in causes(role)} | demotions() <= NAMES


def test_the_documented_table_is_the_catalogue():
    page = (ROOT / "docs" / "inspection.md").read_text(encoding="utf-8")
    table = page.partition("\n## Events\n")[2]
    assert re.findall(r"^\| `(\w+)` \| (.+) \| (.+) \|$", table, re.MULTILINE) == [
        (event, source, re.sub(r"\{(\w+)\}", r"`\1`", sentence))
        for source, events in catalogue().items()
        for event, sentence in events.items()
    ]
