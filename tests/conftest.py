"""What the Python tests share."""

import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def coordinator():
    """Runs the release binary, and returns what it prints."""

    def run(*arguments):
        command = [ROOT / "target/release/coordinator", *map(str, arguments)]
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout

    return run
