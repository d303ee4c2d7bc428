import importlib.util
import sys

import pytest

from fastss.kernels import cache

SOURCE = "from fastss.kernels.jit import kernel\n\n@kernel\ndef double(x):\n    return 2 * x\n"


@pytest.fixture
def load_kernel(tmp_path, monkeypatch):
    """Gives a kernel anew, as a new process would get it."""
    monkeypatch.setattr(cache, "_cache_root", lambda: tmp_path)
    (tmp_path / "doubling.py").write_text(SOURCE)

    def load():
        spec = importlib.util.spec_from_file_location("doubling", tmp_path / "doubling.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "doubling", module)
        spec.loader.exec_module(module)
        return module.double

    return load


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("kept", [0, 0.5])
def test_a_damaged_cache_is_compiled_again_and_mended(load_kernel, tmp_path, suffix, kept):
    assert load_kernel()(2) == 4
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[: int(kept * file.stat().st_size)])
    for hits in 0, 1:
        double = load_kernel()
        assert double(3) == 6
        assert len(double.stats.cache_hits) == hits


def test_the_optimiser_leaves_the_stack_frame_aligned(load_kernel):
    double = load_kernel()
    assert double(2) == 4
    assert "alloca i8, align 64" in double.inspect_llvm(double.signatures[0])


def test_a_full_disk_costs_only_a_compilation(load_kernel, monkeypatch):
    def refuse(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("numba.core.caching.IndexDataCacheFile.save", refuse)
    assert load_kernel()(2) == 4


@pytest.mark.parametrize(
    "statement",
    [
        "from fastss.kernels.family.step import advance",
        "from fastss.kernels.family import step",
        "from fastss.kernels.family import (\n    other,  # why\n    step as s,\n)",
        "from fastss.kernels.family import other, \\\n    step",
        "import fastss.kernels.family.step as step",
        "from . import step",
        "from .step import advance",
        "from ..family.step import advance",
        "def later():\n    from fastss.kernels.family.step import advance",
    ],
)
def test_sources_are_followed_through_any_import(tmp_path, monkeypatch, statement):
    monkeypatch.setattr(cache, "_HERE", tmp_path)
    (family := tmp_path / "family").mkdir()
    (family / "fit.py").write_text(statement)
    (family / "step.py").write_text("from fastss.kernels import shared\nfrom . import fit")
    (family / "unused.py").touch()
    (tmp_path / "shared.py").touch()
    assert [path.stem for path in cache.sources_of(family / "fit.py")] == ["fit", "step", "shared"]
