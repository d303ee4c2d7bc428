"""Imports flow one way, only two packages print, and the public surface is what we promised."""

import ast
import re
from pathlib import Path

import pytest

import fastss

ROOT = Path(fastss.__file__).parent
FILES = {path.relative_to(ROOT).as_posix(): path for path in sorted(ROOT.rglob("*.py"))}
SHARED = {"errors", "panel", "quantiles", "results", "version"}
MAY_IMPORT = {
    "kernels": set(),
    "data": set(),
    "scoring": {"data", "kernels", "models"},
    "models": {"kernels"},
    "runner": {"models"},
    "report": {"scoring"},
    "statespace": {"kernels"},
    "api": {"data", "runner", "models", "kernels", "scoring", "report"},
    "reproduce": {"api", "data", "models", "scoring"},
    "cli": {"api", "reproduce", "data", "runner", "models", "scoring", "report"},
}


def nodes(name):
    return list(ast.walk(ast.parse(FILES[name].read_text("utf-8"))))


def imports(name):
    for node in nodes(name):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{name} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_flow_one_way(package):
    for name in (name for name in FILES if name.startswith(f"{package}/")):
        ours = {target.split(".")[1] for target in imports(name) if target.startswith("fastss.")}
        assert ours <= MAY_IMPORT[package] | SHARED | {package}, name


def test_every_package_has_its_place():
    assert {name.split("/")[0] for name in FILES if "/" in name} == set(MAY_IMPORT)


def test_kernels_know_no_pandas_and_import_each_other_as_the_cache_expects():
    for name in (name for name in FILES if name.startswith("kernels/")):
        assert not any(target.startswith("pandas") for target in imports(name)), name
        siblings = {
            t.removeprefix("fastss.kernels.").rpartition(".")[0]
            for t in imports(name)
            if t.startswith("fastss.kernels")
        }
        followed = re.findall(
            r"^from fastss\.kernels\.([\w.]+) import", FILES[name].read_text("utf-8"), re.M
        )
        assert siblings == set(followed), name


def test_only_report_and_cli_print():
    printing = {
        name.split("/")[0]
        for name in FILES
        if any(getattr(n, "id", "") == "print" for n in nodes(name))
    }
    assert printing <= {"report", "cli"}


def test_the_public_names():
    names = (
        "StateSpace combine compete decompose fit forecast load model open_run register simulate"
    )
    assert fastss.__all__ == names.split()
    assert all(getattr(fastss, name).__doc__ for name in fastss.__all__)
