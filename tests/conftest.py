import subprocess
import sys

import pytest
from redraft.converter import convert

from benchmarks.samples import FOLDER

from .sketch import plate


@pytest.fixture(scope="session")
def bracket():
    return convert(FOLDER / "bracket.jpg", deskew=False)


@pytest.fixture(scope="session")
def land():
    return convert(FOLDER / "land_register.tif")


@pytest.fixture(scope="session")
def plate_file(tmp_path_factory):
    """A small clean scan that converts in a moment."""
    return plate().scan(tmp_path_factory.mktemp("plate") / "plate.png")


@pytest.fixture(scope="session")
def redraft(plate_file):
    """Runs the real command."""
    convert(plate_file)  # so that no test sees the notice of the first compilation

    def run(*arguments, **settings):
        command = [sys.executable, "-m", "redraft.converter", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, timeout=300, **settings)

    return run
