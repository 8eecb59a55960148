"""The manual is true: its commands run, and its links lead somewhere."""

import re
import shutil

import pytest

from backbone_lab.cli import COMMANDS
from manual.pages import FENCE, PAGES, RUNNERS, blocks, execute, sections, typed
from support import ROOT, need

RUNNABLE = [name for name, page in PAGES.items() if blocks(page.read_text(), *RUNNERS)]


@pytest.mark.parametrize("page", RUNNABLE)
def test_the_commands_on_a_page_run_in_order(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for language, code in blocks(PAGES[page].read_text(), *RUNNERS):
        for program in re.findall(r"(?:^|\| *)(jq|tshark|cc|gcc) ", code, re.MULTILINE):
            need(program)
        execute(code, tmp_path, language)


def test_ci_runs_the_first_two_commands():
    script = (ROOT / ".ci/run").read_text()
    assert [command in script for command in typed("README.md", "")] == [True, True]


def test_some_test_types_each_console_block():
    tests = "".join(path.read_text() for path in (ROOT / "tests").rglob("test_*.py"))
    asked = set(re.findall(r'typed\(\s*"(\S+)", "(.*?)"', tests))
    assert {(page, head) for page in PAGES for head in sections(page) if typed(page, head)} == asked


def test_every_command_is_in_the_manual():
    text = "".join(page.read_text() for page in PAGES.values())
    assert [name for name in COMMANDS if f"backbone {name}" not in text] == []


def test_the_readme_lists_every_page():
    readme = PAGES["README.md"].read_text()
    assert [name for name in PAGES if f"(docs/{name})" not in readme] == ["README.md"]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = []
    for page in PAGES.values():
        prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text()))
        for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose):
            file, _, anchor = link.partition("#")
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert broken == []
