"""Other programs' headings of quantiles and bounds, respelled as ours: MODEL-q0.1, MODEL-lo-95."""

import logging
import re

from fastss.data.cells.table import some
from fastss.data.cells.words import key
from fastss.errors import InputError
from fastss.quantiles import plain_level, quantile_name

NO_MODEL = {"y", "cutoff", "dataset", "index", "column 1"}  # the last two are row numbers

_NUMBER = r"(?P<number>\d*\.?\d+)"
_MODEL = r"(?:(?P<model>.+?)[-_ .])??"
_BOUND = re.compile(
    rf"{_MODEL}(?P<side>lo|hi|lower|upper)(?:[-_ .]?bound)?(?:[-_ .]?{_NUMBER}%?)?", re.IGNORECASE
)
_QUANTILE = re.compile(rf"{_MODEL}(?P<mark>q|ql|quantile|p)[-_ ]?{_NUMBER}", re.IGNORECASE)
_BARE = re.compile(r"(?P<fraction>0?\.\d+)|(?P<percent>\d\d?(?:\.\d+)?) ?%")
_USUAL_TAILS = 0.5, 1, 2.5, 97.5, 99, 99.5  # other percentiles come in fives, or in pairs
_log = logging.getLogger("fastss")


def respelled(names: list[str], level: float | None) -> list[str | None]:
    """Theta Lo 95 is a bound of the model theta, and theta-q-10 its quantile at 0.1.

    `level` is that of bounds that name none. Without it they are None, and are not to be read.
    """
    known = {key(name): name for name in names}
    quantiles = {name: found for name in names if (found := _QUANTILE.fullmatch(name))}

    def prefix(found: re.Match[str]) -> str | None:
        """What starts our heading. None if it names a model that has no column."""
        if (model := found["model"]) is None:
            return ""
        model = model if model in names else known.get(key(model))
        return None if model is None else f"{model}-"

    def spelling(name: str) -> str | None:
        if bare := _BARE.fullmatch(name):
            return quantile_name(float(bare["fraction"] or float(bare["percent"]) / 100))
        if (bound := _BOUND.fullmatch(name)) and (start := prefix(bound)) is not None:
            side = "lo" if bound["side"].lower().startswith("lo") else "hi"
            percent = float(bound["number"]) if bound["number"] else level
            return None if percent is None else f"{start}{side}-{plain_level(percent)}"
        if found := quantiles.get(name):
            kin = [m for m in quantiles.values() if m.group(1, 2) == found.group(1, 2)]
            start = prefix(found)
            if probability := _probability(found, kin, owned=start is not None):
                start = f"{found['model']}-" if start is None else start
                return start + quantile_name(probability)
        return name

    spellings = list(map(spelling, names))
    if changed := [f"{a!r} as {b}" for a, b in zip(names, spellings, strict=True) if b and a != b]:
        _log.info(f"read as quantiles or bounds, and not as models: {some(changed)}")
    if unread := [name for name, ours in zip(names, spellings, strict=True) if ours is None]:
        _log.warning(
            f"not scored, as bounds without a level: {', '.join(map(repr, unread))}. "
            "To score them, pass their one level (--level)"
        )
    return spellings


def _probability(found: re.Match[str], kin: list[re.Match[str]], owned: bool) -> float | None:
    """None for a model with an order in its name, such as ar-p2.

    `kin` holds the headings that differ only in their number, and `owned` says that the heading
    names no model, or one that has a column.
    """
    numbers = [float(other["number"]) for other in kin]
    number, highest, is_p = float(found["number"]), max(numbers), found["mark"].lower() == "p"
    if highest < 1 and "." in found["number"] and not is_p:
        return number
    if not 50 <= highest < 100 and (is_p or not owned):
        return None
    is_usual = all(n % 5 == 0 or n in _USUAL_TAILS or 100 - n in numbers for n in numbers)
    if highest < 10 or not is_usual:
        _log.warning(
            f"{found[0]!r} is scored as a model: if it is a quantile, name it like MODEL-q0.1"
        )
        return None
    if not (highest < 100 and number > 0):  # q975 is no percentage
        raise InputError(
            f"column {found[0]!r} looks like a quantile, but not of which probability: "
            "name it like MODEL-q0.1, or rename it if it is a model"
        )
    return number / 100
