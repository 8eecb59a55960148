import pytest

from embedding.cable import Cable
from micropython_support import UNIX_PORT, run_unix_port


@pytest.fixture
def cable():
    made = []

    def plug_in(*arguments):
        made.append(Cable(*arguments))
        return made[-1]

    yield plug_in
    for each in made:
        each.unplug()


@pytest.fixture
def unix_port():
    return run_unix_port if UNIX_PORT else pytest.skip("MicroPython's Unix port is not installed")
