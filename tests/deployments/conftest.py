import json

import pytest

from backbone_lab.deployments import load
from backbone_lab.options.field import pick
from backbone_lab.options.reading import ReadOptions


@pytest.fixture
def read(tmp_path):
    """Load text, bytes or a JSON document from a file whose name says nothing of its format."""

    def read(content, **options):
        if not isinstance(content, str | bytes):
            content = json.dumps(content, indent=1)
        path = tmp_path / "nodes"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load(path, pick(ReadOptions, options))

    return read
