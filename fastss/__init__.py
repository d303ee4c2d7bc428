"""A forecast competition engine: whole M3 and M4 benchmarks in seconds.

The names in `__all__` are the public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fastss.version import __version__ as __version__

if TYPE_CHECKING:
    from fastss.api.compete import compete, open_run
    from fastss.api.decompose import decompose
    from fastss.api.fit import Fit, fit
    from fastss.api.forecast import forecast
    from fastss.api.result import Result
    from fastss.api.score import score
    from fastss.api.simulate import simulate
    from fastss.data.competitions.catalogue import load
    from fastss.errors import FallbackWarning, InputError, ModelError
    from fastss.models.registry import combine, model, register
    from fastss.panel import Task
    from fastss.statespace.system import StateSpace

__all__ = [
    "FallbackWarning",
    "Fit",
    "InputError",
    "ModelError",
    "Result",
    "StateSpace",
    "Task",
    "combine",
    "compete",
    "decompose",
    "fit",
    "forecast",
    "load",
    "model",
    "open_run",
    "register",
    "score",
    "simulate",
]

# Imported on first use, so that `fastss --help` waits for neither Numba nor pandas.
_HOMES = {
    "FallbackWarning": "errors",
    "Fit": "api.fit",
    "InputError": "errors",
    "ModelError": "errors",
    "Result": "api.result",
    "Task": "panel",
    "StateSpace": "statespace.system",
    "combine": "models.registry",
    "compete": "api.compete",
    "decompose": "api.decompose",
    "fit": "api.fit",
    "forecast": "api.forecast",
    "load": "data.competitions.catalogue",
    "model": "models.registry",
    "open_run": "api.compete",
    "register": "models.registry",
    "score": "api.score",
    "simulate": "api.simulate",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fastss' has no attribute {name!r}")
    return getattr(import_module(f"fastss.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
