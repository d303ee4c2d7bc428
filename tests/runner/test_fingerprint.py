"""A model's digest is the same in every process, and changes with whatever the model uses."""

import os
import subprocess
import sys
from functools import partial
from pathlib import Path
from textwrap import dedent

import numpy as np
import pytest

import fastss
from fastss.runner.fingerprint import matches, of_model
from fastss.runner.fingerprint.libraries import is_library


@pytest.fixture
def model_of(tmp_path, monkeypatch):
    """Write these files, and load `mine` from the first, as a new process would."""
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path / "elsewhere")])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        for name in [name for name in sys.modules if name.startswith("toolbox")]:
            del sys.modules[name]
        sys.path_importer_cache.clear()

    def load(source, others=()):
        forget()
        for name, text in {"mine.py": source, **dict(others)}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(dedent(text))
        return fastss.model(f"{tmp_path / 'mine.py'}:mine")

    yield load
    forget()


RANDOM = """
import logging
from random import gauss
from numpy.random import normal
from scipy.stats import norm

log, wide = logging.getLogger("mine"), norm(0, 2)

def mine(y, horizon):
    log.debug("forecasting")
    return y[-1] + norm.ppf(0.6) + wide.ppf(0.6) + 0 * normal(size=horizon) + 0 * gauss(0, 1)
"""


def test_a_model_that_uses_a_librarys_random_state_resumes_in_a_new_process(tmp_path, cli):
    (tmp_path / "mine.py").write_text(RANDOM)
    arguments = ["run", "m3-other", "-m", f"{tmp_path}/mine.py:mine", "-j1", f"--out={tmp_path}/r"]
    subprocess.run([sys.executable, "-m", "fastss", *arguments], check=True, capture_output=True)
    status, _, err = cli(*arguments)
    assert status == 0, err
    (tmp_path / "mine.py").write_text(RANDOM.replace("norm(0, 2)", "norm(0, 3)"))
    assert "model mine changed" in cli(*arguments)[2]


@pytest.mark.parametrize(
    "setting",
    [
        "import numpy as np; THING = np.array([1, 7])",
        "import numpy as np; THING = np.random.default_rng(7)",
        "import pandas as pd; THING = pd.DataFrame({'a': [7]})",
        "import types; THING = types.SimpleNamespace(step=lambda y: y + 7)",
        "import types, threading; THING = types.SimpleNamespace(lock=threading.Lock(), lags=7)",
        "import types, numba; THING = types.SimpleNamespace(step=numba.njit(lambda y: y + 7))",
        "import numba; THING = numba.vectorize(lambda y: y + 7)",
        "import numba\n@numba.experimental.jitclass\nclass THING:\n def __init__(self): print(7)",
        "class Slotted:\n __slots__ = ['lags']\nTHING = Slotted(); THING.lags = 7",
        "import functools\nclass THING:\n lags = functools.cached_property(lambda self: 7)",
    ],
)
def test_a_change_inside_a_librarys_object_is_noticed(setting, model_of):
    source = f"{setting}\ndef mine(y, horizon):\n    return THING"
    stored = [of_model(model_of(source))]
    assert of_model(model_of(source)) in stored
    assert not matches(model_of(source.replace("7", "8")), stored)


@pytest.mark.parametrize("source", ["import toolbox.trend\n{}", "{}import toolbox.trend; "])
def test_a_change_in_a_submodule_is_noticed(source, model_of):
    source = source.format("def mine(y, horizon): ") + "return toolbox.trend.slope()"

    def digest(slope):
        files = {"toolbox/__init__.py": "", "toolbox/trend.py": f"def slope(): return {slope}"}
        return of_model(model_of(source, files))

    assert digest(1) == digest(1) != digest(2)


def test_a_library_on_the_path_counts_by_its_version(model_of):
    def digest(version, slope):
        files = {
            "elsewhere/toolbox/__init__.py": f"__version__ = {version}\nslope = lambda: {slope}",
            "elsewhere/toolbox-1.dist-info/RECORD": "toolbox/__init__.py,,\n",
        }
        return of_model(model_of("from toolbox import slope\nmine = lambda y, h: slope()", files))

    assert digest(1, slope=1) == digest(1, slope=2) != digest(2, slope=1)


@pytest.mark.skipif(os.name != "posix", reason="needs links")
def test_a_library_is_known_wherever_it_is_installed(tmp_path):
    (tmp_path / "linked").symlink_to(Path(pytest.__file__).parent)
    (tmp_path / "other-1.dist-info").mkdir()
    (tmp_path / "other-1.dist-info" / "RECORD").write_text("other.py,,\nmine_too/__init__.py,,\n")
    expected = {
        ".local/lib/python3.11/site-packages/lib/__init__.py": True,
        "linked/__init__.py": True,
        "other.py": True,
        "mine.py": False,
        "mine/__init__.py": False,
    }
    assert {file: is_library("lib", str(tmp_path / file)) for file in expected} == expected
    assert is_library("pandas", str(tmp_path / "pandas" / "__init__.py"))


def test_an_installed_model_is_still_read_when_it_has_parameters(model_of):
    def digest(slope):
        files = {
            "elsewhere/toolbox.py": f"def line(y, horizon, lags): return {slope}",
            "elsewhere/toolbox-1.dist-info/RECORD": "toolbox.py,,\n",
        }
        model_of("import toolbox\nmine = lambda y, h: toolbox", files)
        return of_model(fastss.model(partial(sys.modules["toolbox"].line, lags=2)))

    assert digest(1) == digest(1) != digest(2)


def test_an_unfitted_mlforecast_counts_by_its_settings():
    mlforecast = pytest.importorskip("mlforecast")
    from sklearn.linear_model import Ridge

    def digest(lags, alpha):
        np.random.random()  # noqa: NPY002
        return of_model(fastss.model(mlforecast.MLForecast([Ridge(alpha)], freq=1, lags=lags)))

    assert digest([1], 1) == digest([1], 1)
    assert len({digest([1], 1), digest([1, 2], 1), digest([1], 2)}) == 3


STORED_IN_FORMAT_1 = """
import threading
import toolbox.trend
from toolbox_library import slope

LOCK = threading.Lock()

def mine(y, horizon, lags=7):
    with LOCK:
        return [y[-lags] + toolbox.trend.slope() + slope()] * horizon
"""


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the digest is of 3.11's bytecode")
def test_a_digest_of_format_1_is_still_accepted(model_of):
    stored = ["a2cade203bd6196be35c99e839dd1ff0f86c3f32c674bfbbaf0eb667264a24f2"]  # 7a7c8cf's
    files = {
        "toolbox/__init__.py": "",
        "toolbox/trend.py": "def slope(): return 1",
        "elsewhere/toolbox_library.py": "def slope(): return 2",
        "elsewhere/toolbox_library-1.dist-info/RECORD": "toolbox_library.py,,\n",
    }
    model = model_of(STORED_IN_FORMAT_1, files)
    assert of_model(model) not in stored
    assert matches(model, stored)
    assert not matches(model_of(STORED_IN_FORMAT_1.replace("7", "8"), files), stored)
