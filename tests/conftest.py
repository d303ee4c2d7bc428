import gc
import logging
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")

# Numba's compiler makes millions of objects, and each full collection walks through them all.
gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def shared():
    """The reference data beside the checkout, which is not part of the project."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "expected").is_dir():
        pytest.skip("needs the reference data in ../shared")
    return folder


@pytest.fixture
def cli(monkeypatch, capsys):
    """Run the command in this process. Gives its exit status, output and error output."""
    from fastss.cli import main

    log = logging.getLogger("fastss")

    def run(*args):
        monkeypatch.setattr(sys, "argv", ["fastss", *map(str, args)])
        monkeypatch.setenv("COLUMNS", "80")
        before = log.handlers, log.propagate, log.level
        with pytest.raises(SystemExit) as stopped:
            main()
        log.handlers, log.propagate = before[:2]
        log.setLevel(before[2])
        return stopped.value.code, *capsys.readouterr()

    return run
