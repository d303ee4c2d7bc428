"""Our best forecast from a series' own history.

The season and any longer cycle are taken out, and five unlike models forecast the rest. Each is
weighted by the inverse of its loss, tilted by the series' traits. The two tables were fitted to
windows cut from the competitions' training parts: benchmarks/calibrate_auto.py prints them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fastss.models.base import Model, Prediction, Request
from fastss.models.families.auto.members import MEMBERS, Members
from fastss.panel import Floats, Panel
from fastss.quantiles import level_of

Table = Mapping[str, Sequence[float]]

# fmt: off
# What a unit of each trait adds to the log weight of theta, ar, level, dotm and damped.
TILTS: Table = {
    "constant":      ( 0.51, -0.91,  0.50,  0.01, -0.11),
    "step":          (-0.44,  1.40,  0.66, -0.62, -1.00),
    "length":        (-0.77,  0.02, -0.13,  0.51,  0.37),
    "growth":        ( 2.22, -0.08, -1.50,  0.46, -1.10),
    "last change":   ( 0.28, -0.52, -0.43, -0.08,  0.75),
    "smoothness":    (-1.57, -0.84,  0.38,  0.77,  1.26),
    "volatility":    (-0.34,  0.17,  0.88,  0.35, -1.06),
    "drift gain":    ( 2.05,  0.31, -0.31, -0.94, -1.12),
}
# What it adds to the log distance from the forecast to its lower and upper 95% bound.
REACHES: Table = {
    "constant":      ( 1.08,  1.46),
    "step":          ( 0.19,  0.25),
    "length":        (-0.15, -0.12),
    "growth":        ( 0.18,  0.13),
    "last change":   (-0.07,  0.08),
    "smoothness":    (-0.24, -0.11),
    "volatility":    (-0.35, -0.01),
    "drift gain":    ( 0.12,  0.20),
    "cyclic":        ( 0.25,  0.10),
    "cyclic step":   (-0.15, -0.17),
    "recent change": ( 0.36,  0.31),
    "model error":   (-0.15, -0.07),
    "disagreement":  ( 0.34,  0.29),
    "move":          (-0.01,  0.10),
}
# fmt: on
TAIL_FREEDOM = 4  # other levels follow Student's distribution with these degrees of freedom


@dataclass(frozen=True)
class Auto(Model):
    chunk_size = 2**16

    def fewest_values(self, request: Request) -> int:
        return max(member.fewest_values(request) for member in MEMBERS.values())

    def _predict(self, panel: Panel, request: Request) -> Prediction:
        members = Members(panel, request)
        weights = weigh(members, TILTS)
        mean = blend(weights, members.means)
        kinds = np.where(members.multiplies, "multiplicative", "additive")
        prediction = Prediction(
            members.restore(mean),
            params={f"weight_{name}": w[:, 0] for name, w in zip(MEMBERS, weights, strict=True)},
            facts={"adjustment": np.where(members.cyclic, kinds, "none").astype(object)},
        )
        if request.quantiles:
            size, traits = members.uncertainty(mean)
            below, above = map(np.exp, scores(traits, REACHES))
            for probability in request.quantiles:
                reach = size * widening(level_of(probability))
                offset = -reach * below if probability < 0.5 else reach * above
                prediction.quantiles[probability] = members.restore(mean + offset)
        if request.paths:
            fitted = blend([members.each_value(w[:, 0]) for w in weights], members.fitted)
            prediction.facts["loss"] = members.loss_of(fitted)
            prediction.paths = {"fitted": members.restore_fitted(fitted)}
        return prediction


def weigh(members: Members, tilts: Table) -> list[Floats]:
    """Each member's weight, by series and step."""
    tilted = scores(members.traits, tilts)
    odds = [np.exp(score - loss) for score, loss in zip(tilted, members.log_losses, strict=True)]
    total = sum(odds)
    return [odd / total for odd in odds]


def blend(weights: list[Floats], parts: list[Floats]) -> Floats:
    """The weighted mean, which is exact where the parts agree."""
    return parts[0] + sum(w * (part - parts[0]) for w, part in zip(weights, parts, strict=True))


def widening(level: float) -> float:
    """The width of an interval over that of the 95% one."""
    from scipy.special import stdtrit

    return stdtrit(TAIL_FREEDOM, 0.5 + level / 200) / stdtrit(TAIL_FREEDOM, 0.975)


def scores(traits: dict[str, Floats], table: Table) -> list[Floats]:
    # A matrix product would round differently for one series than for many.
    names = sorted(table, key=lambda name: "step" in name)  # the columns before the matrix
    return [
        sum((traits[name] * table[name][column] for name in names), np.zeros(1))
        for column in range(len(table["constant"]))
    ]
