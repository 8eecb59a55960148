"""The manual's pages and their commands.

`sh` and `python` blocks run anywhere. A `console` block needs Docker or a board, so a test that has
one asks for it with `typed`.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

from support import ROOT

PAGES = {page.name: page for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
RUNNERS = {"sh": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}
PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])


def blocks(text, *languages):
    return [block for block in FENCE.findall(text) if block[0] in languages]


def sections(page):
    """The text under each second-level heading, and under "" what comes before the first."""
    parts = ["", *re.split(r"^## (.*)\n", PAGES[page].read_text(), flags=re.MULTILINE)]
    return dict(zip(parts[::2], parts[1::2], strict=True))


def typed(page, heading):
    """The commands in a section's console blocks, less their comments."""
    text = "".join(code for _, code in blocks(sections(page)[heading], "console"))
    return re.findall(r"^\$ (.*?)(?: +#.*)?$", text, re.MULTILINE)


def execute(code, folder, language="sh", **variables):
    done = subprocess.run(
        [*RUNNERS[language], code],
        cwd=folder,
        env=os.environ | {"PATH": PATH} | variables,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, code + done.stdout + done.stderr
    assert "Traceback" not in done.stderr, code + done.stderr
    return done.stdout
