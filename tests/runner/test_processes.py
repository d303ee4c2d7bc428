"""Workers, chunks and the cache of compiled kernels."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher

import fastss
from fastss.models.builtin import BUILTIN
from fastss.models.wrapper import Competitor
from tests.series import seasonal, with_gaps

FIT = """
import logging, fastss
from numba.core import event
logging.basicConfig(level=logging.INFO, format="%(message)s")
with event.install_recorder("numba:run_pass") as passes:
    print(fastss.fit([1.0, 5, 2, 6, 3, 8, 4, 9] * 2, "naive2", 2).forecast(2).tolist())
print("compiled" if passes.buffer else "cached")
"""


@pytest.mark.parametrize("name", BUILTIN)
def test_workers_order_and_chunks_leave_the_bits_alone(name, monkeypatch):
    data = {f"s{n}": with_gaps(seasonal(n, 4, n), *[1] * (n % 5 == 0)) for n in range(6, 50)}
    shuffled = {key: data[key] for key in np.random.default_rng(0).permutation(list(data))}

    def run(series, n_jobs):
        result = fastss.compete(series, [name], horizon=4, season_length=4, level=90, n_jobs=n_jobs)
        return [
            t.sort_values("unique_id", kind="stable", ignore_index=True)
            for t in (result.forecasts(), result.failures())
        ]

    alone = run(data, 1)
    monkeypatch.setattr(Competitor, "chunk_size", 100)
    for one, other in zip(alone, run(shuffled, 2), strict=True):
        assert one.equals(other)


def test_kernels_give_the_same_bits_fresh_and_from_the_cache(tmp_path):
    code = """
import fastss, zlib
table = fastss.forecast("m3-quarterly", ["theta-ssoe", "ets", "auto"], level=95)
print([zlib.crc32(column.to_numpy().tobytes()) for _, column in table.iloc[:, 2:].items()])
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    fresh, cached = (
        subprocess.check_output([sys.executable, "-c", code], env=environment) for _ in range(2)
    )
    assert fresh == cached


def test_each_kernel_has_one_signature():
    frozen = np.arange(60.0)[::2]
    frozen.flags.writeable = False
    for y in frozen, list(range(30)), np.arange(30, dtype=np.float32):
        for name in BUILTIN:
            fastss.forecast({"a": y}, [name], np.int32(2), season_length=np.int16(4))
    kernels = [
        found
        for name, module in list(sys.modules.items())
        if name.startswith("fastss.kernels.")
        for found in vars(module).values()
        if isinstance(found, Dispatcher) and found.targetoptions.get("nogil")
    ]
    assert max(len(kernel.signatures) for kernel in kernels) == 1


@pytest.fixture
def copy(tmp_path):
    """A copy of the package with an empty cache, and a way to start FIT on it."""
    source = Path(fastss.__file__).parent
    shutil.copytree(source, tmp_path / "fastss", ignore=shutil.ignore_patterns("__pycache__"))
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}

    def start(**extra):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return subprocess.Popen(
            [sys.executable, "-c", FIT], cwd=tmp_path, env=environment | extra, **pipes
        )

    return tmp_path / "fastss", lambda count=1, **extra: [
        process.communicate()[0].splitlines() for process in [start(**extra) for _ in range(count)]
    ]


def test_the_cache_is_shared_reused_and_dropped_when_a_helper_changes(copy):
    package, run = copy
    racers = run(3)
    assert len({lines[-2] for lines in racers}) == 1
    assert any(
        lines[0].startswith("compiling kernels") and lines[-1] == "compiled" for lines in racers
    )
    assert run() == [[racers[0][-2], "cached"]]

    lanes = package / "kernels" / "lanes" / "vector.py"
    lanes.write_text(lanes.read_text("utf-8").replace('("fdiv",', '("fmul",'), "utf-8")
    ((*_, forecast, state),) = run()
    assert state == "compiled"
    assert forecast != racers[0][-2]


def test_with_nowhere_to_write_it_runs_uncached_with_one_notice(copy):
    package, run = copy
    blocked = package / "kernels" / "__pycache__"
    blocked.touch()  # a file in the way stops root too, which permissions do not
    (lines,) = run(HOME=str(blocked), XDG_CACHE_HOME=str(blocked))
    assert sum("no writable folder" in line for line in lines) == 1
    assert lines[-2] == str(
        fastss.fit([1.0, 5, 2, 6, 3, 8, 4, 9] * 2, "naive2", 2).forecast(2).tolist()
    )


def imported_by(*args):
    code = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"
    command = [sys.executable, "-c", f"{code}; import fastss.__main__", *args]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return set(done.stderr.splitlines()[-1].split())


@pytest.mark.parametrize("args", [["--help"], ["run", "--help"], ["models"], ["datasets"]])
def test_help_and_lists_import_nothing_heavy(args):
    modules = imported_by(*args)
    assert "typer" in modules
    assert not modules & {"numba", "pandas", "numpy"}


def test_a_run_touches_only_the_kernels_that_it_needs():
    modules = [m.split(".") for m in imported_by("run", "m3-yearly")]
    kernels = [m[2:] for m in modules if m[:2] == ["fastss", "kernels"] and m[2:]]
    plumbing = {"aligned", "cache", "jit", "lanes", "optimise"}
    assert {m[0] for m in kernels} - plumbing == {"changes", "seasonal", "smoothing"}
    recursions = {m[-1] for m in kernels} & {"one_state", "damped", "dotm", "by_season", "simplex"}
    assert recursions == {"one_state", "damped"}


def test_a_file_that_a_model_leaves_open_is_flushed_at_exit(tmp_path):
    (tmp_path / "noisy.py").write_text(
        "log = open('log', 'w')\ndef last(y, h):\n    log.write('.')\n    return y[-h:]"
    )
    command = [sys.executable, "-m", "fastss", "run", "m3-other", "-m", "noisy.py:last", "-j", "1"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert (tmp_path / "log").read_text() == "." * 174


PARALLEL = """
import numba, numpy as np, fastss

@numba.njit(parallel=True, nogil=True)
def means(values, offsets, horizon):
    forecasts = np.empty((len(offsets) - 1, horizon))
    for i in numba.prange(len(forecasts)):
        for _ in range(200):
            forecasts[i] = values[offsets[i] : offsets[i + 1]].mean()
    return forecasts

result = fastss.compete("m3-monthly", [fastss.model(means, chunked=True), "naive"], n_jobs=4)
print(numba.threading_layer(), len(result.failures()))
"""


def test_a_parallel_kernel_runs_on_numbas_workqueue():
    layer = os.environ | {"NUMBA_THREADING_LAYER": "workqueue"}
    done = subprocess.run([sys.executable, "-c", PARALLEL], env=layer, capture_output=True)
    assert done.stdout.split() == [b"workqueue", b"0"], done.stderr
