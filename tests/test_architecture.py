"""The shape of the package. The order of its imports is import-linter's: see pyproject.toml."""

import ast
import re
from collections import Counter
from pathlib import Path

import fastss

ROOT = Path(fastss.__file__).parent
FILES = {path.relative_to(ROOT).as_posix(): path for path in sorted(ROOT.rglob("*.py"))}


def nodes(name):
    return list(ast.walk(ast.parse(FILES[name].read_text("utf-8"))))


def imports(name):
    for node in nodes(name):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{name} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_no_module_imports_from_the_top_package():
    """That would be a circle through `fastss/__init__.py`, which import-linter does not count."""
    modules = {name.split("/")[0].removesuffix(".py") for name in FILES}
    for name in FILES:
        ours = [target for target in imports(name) if target.partition(".")[0] == "fastss"]
        assert all(target.partition(".")[2].split(".")[0] in modules for target in ours), name


def test_no_folder_holds_much_over_a_dozen_modules():
    counts = Counter(path.parent for path in FILES.values() if path.name != "__init__.py")
    assert {folder.name: count for folder, count in counts.items() if count > 14} == {}


def test_kernels_import_each_other_as_the_cache_expects():
    for name in (name for name in FILES if name.startswith("kernels/")):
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
    classes = "FallbackWarning Fit InputError ModelError Result StateSpace Task"
    verbs = "combine compete decompose fit forecast load model open_run register score simulate"
    assert fastss.__all__ == [*classes.split(), *verbs.split()]
    assert all(getattr(fastss, name).__doc__ for name in fastss.__all__)
