"""The forms of exponential smoothing: how they are spelt, and which of them a spelling allows."""

import re
from dataclasses import dataclass, replace
from itertools import product

from fastss.errors import InputError
from fastss.kernels.ets.recursion import ALPHA, BETA, GAMMA, LEVEL, PHI, SLOPE

_SPELLING = re.compile("([AMZ])(N|Ad|A|M|Z)([NAMZ])")
_CHOICES = ("A", "M"), ("N", "A", "Ad"), ("N", "A", "M")  # what each Z stands for

_FEW_WAVES = 4, 12  # two harmonics, or six


@dataclass(frozen=True)
class Form:
    """Three letters, and the number of first seasonal states that are estimated."""

    error: str
    trend: str
    season: str
    m: int  # 1 without a season
    seasonal_unknowns: int

    def __str__(self) -> str:
        return self.error + self.trend + self.season

    @property
    def smooth(self) -> bool:
        """Whether the first season is made of a few waves alone."""
        return self.seasonal_unknowns < self.m - 1

    @property
    def states(self) -> list[int]:
        """The slots of the first states that are estimated, the season's aside."""
        return [LEVEL] if self.trend == "N" else [LEVEL, SLOPE]

    @property
    def parameters(self) -> list[int]:
        """The slots of the smoothing parameters that are estimated."""
        has = {
            ALPHA: True,
            GAMMA: self.season != "N",
            BETA: self.trend != "N",
            PHI: self.trend == "Ad",
        }
        return [slot for slot in has if has[slot]]

    @property
    def unknowns(self) -> int:
        return len(self.parameters) + len(self.states) + self.seasonal_unknowns

    @property
    def fewest_values(self) -> int:
        """AICc needs three more than the unknowns. Indices need two seasons, and waves 1½."""
        return max(self.unknowns + 3, 3 * self.m // 2 if self.smooth else 2 * self.m)


def letters_of(spelling: object) -> tuple[str, ...]:
    """The error, trend and season in a spelling such as "AAdZ"."""
    if not isinstance(spelling, str) or not (match := _SPELLING.fullmatch(spelling)):
        raise InputError(
            f"cannot read the form {spelling!r}: give the error (A, M), trend (N, A, Ad, M) "
            "and season (N, A, M), with Z for any that ets should choose, as in AAdN or ZZM"
        )
    return match.groups()


def allowed_forms(spelling: str, m: int, long_season: int) -> list[Form]:
    """The forms to choose among, with the simplest first so that it wins a tie.

    A long season has so many first states that AICc rejects it unless it is very strong or seen
    very often. So beyond m = `long_season`, seasons that start as a few waves compete too.
    """
    asked = letters_of(spelling)
    if m == 1 and asked[2] in "AM":
        raise InputError(f"the form {spelling} has a season: give a season_length above 1")
    choices = (*_CHOICES[:2], _CHOICES[2] if m > 1 else "N")
    parts = [any_ if part == "Z" else [part] for part, any_ in zip(asked, choices, strict=True)]
    forms = [
        Form(error, trend, season, 1, 0) if season == "N" else Form(error, trend, season, m, m - 1)
        for error, trend, season in product(*parts)
    ]
    # An additive error with a multiplicative season has no finite variance.
    forms = [form for form in forms if (form.error, form.season) != ("A", "M")] or forms
    if "Z" in spelling:
        long = [form for form in forms if form.m > long_season]
        forms += [replace(form, seasonal_unknowns=waves) for form in long for waves in _FEW_WAVES]
    return forms
