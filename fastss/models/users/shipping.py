"""Send a user's function to workers by value, since they may not have its file."""

import io
import marshal
import sys
from pathlib import Path
from types import CodeType
from typing import Any

import cloudpickle


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        # cloudpickle drops the file name, which the model's traceback should show.
        if isinstance(thing, CodeType):
            return marshal.loads, (marshal.dumps(thing),)
        return super().reducer_override(thing)


def pack(function: Any) -> bytes:
    _Pickler(packed := io.BytesIO()).dump(function)
    return packed.getvalue()


def include_neighbours(imported: set[str], folder: Path) -> None:
    """The modules beside a model's file are as absent on a cluster as the file itself."""
    for name in imported:
        file = getattr(sys.modules[name], "__file__", None)
        if file and Path(file) in (folder / f"{name}.py", folder / name / "__init__.py"):
            cloudpickle.register_pickle_by_value(sys.modules[name])
