"""`fastss run m4` and `fastss reproduce m4` on all 100,000 series, from start to exit."""

import subprocess
import sys
from functools import partial
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

import pytest

from benchmarks.processes import output_and_peak
from fastss.data.competitions.catalogue import available, expand

FIRST_RELEASE = "7a7c8cf"


@pytest.fixture
def whole_m4(data_dir):
    if not all(available(name, data_dir) for name in expand("m4")):
        pytest.skip("needs all the M4 files: run `fastss fetch m4`")
    return "m4", "--data-dir", data_dir


@pytest.fixture
def run_m4(whole_m4):
    return "-m", "fastss", "run", *whole_m4, "--format", "csv"


@pytest.fixture(scope="module")
def first_release(tmp_path_factory):
    """A folder with the package as it was at that commit."""
    command = "git", "archive", "--format=zip", FIRST_RELEASE, "fastss"
    found = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, check=False)
    if found.returncode:
        pytest.skip("needs the repository's history")
    folder = tmp_path_factory.mktemp("release")
    ZipFile(BytesIO(found.stdout)).extractall(folder)
    return folder


def python(*arguments, folder=None):
    """`-m` looks in the working folder first."""
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True, cwd=folder)


def test_theta_takes_little_longer_than_starting_python(run_m4, race):
    """The untimed first run fills the cache of parsed files."""
    ours = partial(python, *run_m4, "-m", "theta-ssoe")
    imports = partial(python, "-c", "import numba, pandas")
    race("fastss run m4 -m theta-ssoe / import numba, pandas", ours, imports, within=6)


def test_the_core_models_fit_in_memory(run_m4, benchmark, figure):
    out, peak = benchmark.pedantic(output_and_peak, run_m4, rounds=1, warmup_rounds=1)
    assert "total,damped,100000," in out
    note = f"{benchmark.stats['min']:.0f} s from start to exit"
    figure("fastss run m4: peak", peak, "GB", at_most=1, note=note)


def test_every_published_figure_is_reproduced(whole_m4, benchmark, figure):
    command = "-m", "fastss", "reproduce", *whole_m4
    out, peak = benchmark.pedantic(output_and_peak, command, rounds=1)
    assert out.endswith("all 182 figures match")
    note = f"{benchmark.stats['min']:.0f} s from start to exit"
    figure("fastss reproduce m4: peak", peak, "GB", note=note)


@pytest.mark.parametrize("verb", ["run", "reproduce"])
def test_against_the_first_release(whole_m4, first_release, race, verb):
    ours = partial(python, "-m", "fastss", verb, *whole_m4)
    theirs = partial(ours, folder=first_release)
    race(f"fastss {verb} m4 / commit {FIRST_RELEASE}", ours, theirs, within=0.5, turns=1)
