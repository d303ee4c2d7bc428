"""Where the search for a form's parameters may go, and where it starts."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fastss.kernels.ets.recursion import ALPHA, BETA, GAMMA, LANES, MOST_WAVES, PHI, WAVES
from fastss.kernels.ets.search import Search
from fastss.kernels.ets.steps import Box
from fastss.models.families.ets.forms import Form

# Grids of starts for α, β/α and γ/(1 - α). Each gives one descent. The later ones hold the minima
# where a state is rigid or restless, which the narrow bounds mostly shut out.
_LOW, _HIGH = np.geomspace(0.002, 0.2, 8), np.linspace(0.3, 0.97, 8)
_REGIONS = (
    ([0.05, 0.12, 0.2, 0.35, 0.5, 0.65, 0.8, 0.95], [0.02, 0.3], [0.02, 0.3]),
    (_LOW, [0, 0.05], [0.4, 0.8]),
    (_LOW / 10, [0, 0.01], [0, 0.01]),
    (_LOW, [0.6, 1], [0, 0.3]),
    (_HIGH, [0, 0.01], [0, 0.01]),
    (_HIGH, [0, 0.01], [0.7, 1]),
    (_HIGH, [0.6, 1], [0, 0.7]),
)
_FIRST_PHI = 0.95


@dataclass(frozen=True)
class Bounds:
    """The ranges of α, β/α, γ/(1 - α) and φ, and what else a search is held to."""

    alpha: tuple[float, float] = 1e-4, 0.9999
    beta: tuple[float, float] = 1e-4, 1.0
    gamma: tuple[float, float] = 1e-4, 1.0
    phi: tuple[float, float] = 0.8, 0.98
    admissible: bool = False
    regions: int = len(_REGIONS)  # how many of them are searched
    long_season: int = 24  # the longest that R's `ets` fits; see `allowed_forms`


FIXED_FORM = Bounds()
USUAL = Bounds(admissible=True)
# Among many forms, the likeliest is too often a rigid line or a slope that chases the last few
# values. These bounds forecast better on windows cut from the competitions' training parts.
NARROW = Bounds(alpha=(0.1, 0.9999), beta=(1e-4, 0.1), regions=1, long_season=13)


@lru_cache(maxsize=256)
def search_for(form: Form, bounds: Bounds) -> Search:
    """The free slots, bounds and starts of this form, as the kernel takes them."""
    slots = WAVES + min(form.seasonal_unknowns, MOST_WAVES)
    free = np.array([*range(WAVES, slots), *form.states, *form.parameters], np.int64)
    low, high = np.full(slots, -np.inf), np.full(slots, np.inf)
    ranges = {ALPHA: bounds.alpha, BETA: bounds.beta, GAMMA: bounds.gamma, PHI: bounds.phi}
    for slot, ends in ranges.items():
        absent = 1.0 if slot == PHI else 0.0
        low[slot], high[slot] = ends if slot in form.parameters else (absent, absent)

    # The classical indices of a long season are often poor, and α near 1 hides that. The second
    # region starts from a slow level and a quick season instead.
    is_long = form.seasonal_unknowns >= bounds.long_season
    regions = []
    for axes in _REGIONS[: bounds.regions + is_long]:
        grid = np.reshape(np.meshgrid(*axes, [_FIRST_PHI]), (len(ranges), -1)).T
        distinct = np.unique(grid.clip(low[: len(ranges)], high[: len(ranges)]), axis=0)
        strips = np.resize(distinct, (-(-len(distinct) // LANES), LANES, len(ranges)))
        regions.append(strips.transpose(0, 2, 1))
    return Search(
        box=Box(free, low, high),
        starts=np.ascontiguousarray(np.concatenate(regions)),
        regions=np.cumsum([0, *map(len, regions)], dtype=np.int64),
        admissible=bounds.admissible and form.trend != "N" and form.season != "N",
    )
