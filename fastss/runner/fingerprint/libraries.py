"""Which code belongs to a library, and what a library calls its objects."""

import sys
import sysconfig
from functools import cache
from pathlib import Path
from typing import Any

PYTHONS_OWN = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_SITE_FOLDERS = {"site-packages", "dist-packages"}
_FOUNDATIONS = {"numba", "numpy", "pandas", "scipy"}  # no one's model, even in a checkout


def is_library(package: str, file: str) -> bool:
    """Whether a top-level package, loaded from `file`, was installed and is not being edited.

    An editable install leaves its files where they were written, so it stays the user's own.
    """
    if package in _FOUNDATIONS or file.startswith(PYTHONS_OWN):
        return True
    if not file:
        return False
    places = Path(file), Path(file).resolve()
    tops = [place.parent if place.stem == "__init__" else place for place in places]
    return any(top.parent.name in _SITE_FOLDERS or _is_on_record(top) for top in tops)


@cache
def _is_on_record(top: Path) -> bool:
    """Whether an installer lists this file or folder in a record beside it, as `--target` does."""
    entries = f"{top.name}/", f"{top.name},"
    try:
        records = [file.read_text("utf-8") for file in top.parent.glob("*.dist-info/RECORD")]
    except (OSError, UnicodeError):
        return False
    return any(line.startswith(entries) for record in records for line in record.splitlines())


def named_objects(module: str) -> dict[int, str]:
    """The names of the objects that a module and the packages above it hold, by id.

    These modules are imported whenever `module` is, so a name never depends on what else was.
    """
    names: dict[int, str] = {}
    while module and module != "builtins":
        members: dict[str, Any] = dict(getattr(sys.modules.get(module), "__dict__", {}))
        names = {id(member): f"{module}.{name}" for name, member in members.items()} | names
        module = module.rpartition(".")[0]
    return names


def package_of(module: str | None) -> str:
    return module.partition(".")[0] if isinstance(module, str) else ""


def version_of(module: str | None) -> str:
    return str(getattr(sys.modules.get(package_of(module)), "__version__", ""))
