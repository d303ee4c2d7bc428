"""Find a user's model in a file or a module."""

import atexit
import gc
import sys
import traceback
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from fastss.errors import InputError, ModelError, unknown
from fastss.models.users.shipping import include_neighbours, stand_in_for


def load(origin: str, name: str) -> Any:
    path = Path(origin).expanduser() if origin.endswith(".py") else None
    if path and not path.is_file():
        raise InputError(f"no model file {origin}: check the path")
    folder = (path.parent if path else Path()).resolve()
    if str(folder) not in sys.path:
        sys.path.append(str(folder))  # for the modules beside it, now and on local workers
    atexit.unregister(gc.freeze)  # the command's quick exit would not flush this code's files
    known = set(sys.modules)
    try:
        module = _execute(path) if path else import_module(origin)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{origin}.".startswith(f"{error.name}."):
            raise InputError(f"no module {origin!r}: install it, or write file.py:{name}") from None
        reason = f"cannot load {origin}: {type(error).__name__}: {error}"
        raise ModelError(reason, traceback.format_exc().rstrip()) from None
    include_neighbours(set(sys.modules) - known, folder)
    if not hasattr(module, name):
        defined = [key for key, value in vars(module).items() if callable(value)]
        raise unknown(f"name in {origin},", name, defined or ["(it defines no function)"])
    return getattr(module, name)


def _execute(path: Path) -> ModuleType:
    """Run the file as a module that cannot be imported, so that its functions travel by value."""
    module = ModuleType(f"fastss_model_{path.stem}")
    module.__file__ = str(path.resolve())
    sys.modules[module.__name__] = module  # dataclasses look for it while they are defined
    try:
        exec(compile(path.read_bytes(), module.__file__, "exec"), vars(module))
    finally:
        stand_in_for(module.__name__)
    return module
