"""The error for a user's mistake, and the checks that every package shares."""

from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any


class InputError(ValueError):
    """A mistake that the user can mend. Its one line names the cause and the remedy."""


def unknown(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a mistyped name, with the nearest right one."""
    choices = list(choices)
    nearest = get_close_matches(str(name).lower(), choices, n=1, cutoff=0.5)
    remedy = f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(choices)}"
    return InputError(f"unknown {kind} {name!r}: {remedy}")


def one_of(kind: str, name: object, choices: Iterable[str]) -> str:
    choices = list(choices)
    if not isinstance(name, str) or name not in choices:
        raise unknown(kind, name, choices)
    return name


def listed(given: Any) -> list[Any]:
    """None, one value or several, as a list. A text is one value."""
    if given is None:
        return []
    several = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    return list(given) if several and getattr(given, "ndim", 1) > 0 else [given]


def whole_number(name: str, value: object, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def percentage(level: object) -> float:
    """An interval's level. 0.95 is refused: it is far likelier a slip than a wish."""
    if isinstance(level, bool) or not isinstance(level, Real) or not 1 <= float(level) < 100:
        raise InputError(f"level must be a percentage from 1 to below 100, like 95, not {level!r}")
    return float(level)


class FallbackWarning(UserWarning):
    """Some series were forecast by naive2, or naive, and not by the model that was asked for."""


class ModelError(InputError):
    """A model stopped the run. `trace` is the traceback of its own exception, if it raised."""

    def __init__(self, message: str, trace: str = "") -> None:
        super().__init__(message)
        self.trace = trace
        if trace:
            self.add_note(f"\nThe model's own traceback:\n{trace}")

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return ModelError, (self.args[0], self.trace)
