"""Send a user's function to workers by value, since they may not have its file."""

import builtins
import io
import marshal
import sys
from dataclasses import dataclass
from pathlib import Path
from types import CodeType
from typing import Any

import cloudpickle

# The modules that cannot be imported. Numba calls any such module by this name.
_unimportable = {"<dynamic>"}


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        # cloudpickle drops the file name, which the model's traceback should show.
        if isinstance(thing, CodeType):
            return marshal.loads, (marshal.dumps(thing),)
        return super().reducer_override(thing)


@dataclass(frozen=True)
class _Parcel:
    """Unpickles to the function, and brings the stand-ins along."""

    function: Any

    def __reduce__(self) -> tuple[Any, ...]:
        return _arrive, (sorted(_unimportable), self.function)


def _arrive(unimportable: list[str], function: Any) -> Any:
    stand_in_for(*unimportable)
    return function


def pack(function: Any) -> bytes:
    _Pickler(packed := io.BytesIO()).dump(_Parcel(function))
    return packed.getvalue()


def stand_in_for(*modules: str) -> None:
    """Let `builtins` answer to the names of model files, which cannot be imported.

    With `cache=True`, Numba imports a function's module, stores that module's name, and imports
    it again in the next process. `builtins` is there in every process, also in one where the
    user imports the file without fastss.
    """
    _unimportable.update(modules)
    sys.modules.update(dict.fromkeys(_unimportable, builtins))


def include_neighbours(imported: set[str], folder: Path) -> None:
    """The modules beside a model's file are as absent on a cluster as the file itself."""
    for name in imported:
        file = getattr(sys.modules[name], "__file__", None)
        if file and Path(file) in (folder / f"{name}.py", folder / name / "__init__.py"):
            cloudpickle.register_pickle_by_value(sys.modules[name])
