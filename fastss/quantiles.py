"""Levels and quantiles. A level is a pair of quantiles, so models are asked for quantiles only."""

import re
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any, NamedTuple

from fastss.errors import InputError, listed, percentage

DECILES = tuple(k / 10 for k in range(1, 10))
MOST_QUANTILES = 999

_DIGITS = 12  # so that the lower end of an 80% interval is the very same number as 0.1
_COLUMN = re.compile(
    r"(?:(?P<model>.+)-)?(?:q(?P<quantile>0?\.\d+)|(?P<side>lo|hi)-(?P<level>\d\d?(?:\.\d+)?))"
)


def tails(level: float) -> tuple[float, float]:
    """The probabilities of an interval's lower and upper bound."""
    return round(0.5 - level / 200, _DIGITS), round(0.5 + level / 200, _DIGITS)


def level_of(probability: float) -> float:
    """The level of the interval that has this quantile as one of its bounds."""
    return round(abs(200 * probability - 100), _DIGITS - 2)


def levels_of(probabilities: Iterable[float]) -> list[float]:
    """The levels whose bounds give all these quantiles but the median, in rising order."""
    return sorted({level_of(probability) for probability in probabilities} - {0})


def plain_level(level: float) -> float:
    """95 and not 95.0, as in "lo-95"."""
    return int(level) if level % 1 == 0 else level


def level_suffix(level: float, levels: Sequence[float]) -> str:
    """A run's only level needs no name: its metric is msis, and not msis-95."""
    return f"-{plain_level(level)}" if len(levels) > 1 else ""


def probabilities_of(levels: Iterable[float], quantiles: Iterable[float] = ()) -> tuple[float, ...]:
    """All that a model must give to serve these levels and quantiles, in rising order."""
    return tuple(sorted({*quantiles, *(tail for level in levels for tail in tails(level))}))


def quantile_name(probability: float) -> str:
    """The heading of a quantile's column, such as q0.1."""
    return f"q{probability:.{_DIGITS}f}".rstrip("0")


class QuantileColumn(NamedTuple):
    model: str | None
    probability: float
    level: float | None  # if it is headed as a bound


def quantile_column(heading: str) -> QuantileColumn | None:
    """What a column headed like q0.1, lo-80, MODEL-q0.1 or MODEL-lo-80 holds."""
    if not (match := _COLUMN.fullmatch(heading)):
        return None
    if match["quantile"]:
        return QuantileColumn(match["model"], round(float(match["quantile"]), _DIGITS), None)
    level = float(match["level"])
    return QuantileColumn(match["model"], tails(level)[match["side"] == "hi"], level)


def quantile_columns(levels: Iterable[float], quantiles: Iterable[float]) -> dict[str, float]:
    """The headings lo-80, hi-80, ... and q0.1, ..., each with its probability."""
    bounds = {
        f"{side}-{plain_level(level)}": probability
        for level in levels
        for side, probability in zip(("lo", "hi"), tails(level), strict=True)
    }
    return bounds | {quantile_name(probability): probability for probability in quantiles}


def spread_columns(levels: Sequence[float], quantiles: Iterable[float]) -> dict[str, float]:
    """The same for the forecasts of a run, in which the bounds of a lone level are lo and hi."""
    columns = quantile_columns(levels, quantiles)
    if len(levels) > 1:
        return columns
    return {heading.partition("-")[0]: probability for heading, probability in columns.items()}


def checked_levels(level: Any) -> tuple[float, ...]:
    """The distinct levels in rising order, from none, one or several."""
    return _distinct("levels", map(percentage, listed(level)))


def checked_quantiles(quantiles: Any) -> tuple[float, ...]:
    """The distinct probabilities in rising order, from numbers, "0.1,0.9" or "deciles"."""
    if isinstance(quantiles, str):
        if quantiles.strip().lower() == "deciles":
            return DECILES
        quantiles = [_number(part) for part in quantiles.split(",")]
    return _distinct("quantiles", map(_probability, listed(quantiles)))


def _distinct(kind: str, values: Iterable[float]) -> tuple[float, ...]:
    found = tuple(sorted(set(values)))
    if len(found) > MOST_QUANTILES:
        raise InputError(f"{len(found):,} {kind} are too many: ask for at most {MOST_QUANTILES}")
    return found


def _number(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _probability(value: Any) -> float:
    # A float32 means the decimal that it prints as.
    number = float(str(value)) if hasattr(value, "dtype") and value.dtype.kind == "f" else value
    if not isinstance(number, Real) or not 0 < round(float(number), _DIGITS) < 1:
        raise InputError(
            f"quantiles lie between 0 and 1, like 0.1,0.5,0.9, or are 'deciles', not {value!r}"
        )
    return round(float(number), _DIGITS)
