"""The five models of Sbrana (2020), estimated exactly as the book's code does it."""

from dataclasses import dataclass
from hashlib import blake2b

import numpy as np

from fastss.errors import whole_number
from fastss.kernels.published import objectives
from fastss.kernels.published.batch import minimise
from fastss.models.base import Model, Prediction, Request
from fastss.models.families.published.protocol import predict_at
from fastss.panel import Floats, Panel

_CAP = 500
_PROTOCOLS = {  # the objective, what its coordinates stand for, and where they start
    "ar-ssoe": (objectives.sbrana_ar_ssoe, ("w", "gamma", "drift"), (2, 0.2, 1)),
    "ar-kf": (objectives.sbrana_ar_kf, ("x", "drift", "w"), (0.2, 1, 2)),
    "theta-ssoe": (objectives.sbrana_theta_ssoe, ("gamma", "drift"), (0.3, 1)),
    "theta-kf": (objectives.sbrana_theta_kf, ("x", "drift"), (0.3, 1)),
    "damped": (objectives.sbrana_damped, ("alpha", "beta", "phi"), None),
}


@dataclass(frozen=True)
class Sbrana(Model):
    kind: str
    seed: int = 0

    chunk_size = 2**16

    def __post_init__(self) -> None:
        whole_number("seed", self.seed, least=0)

    def fewest_values(self, request: Request) -> int:
        return len(_PROTOCOLS[self.kind][1]) + 2

    def _predict(self, panel: Panel, request: Request) -> Prediction:
        objective, names, start = _PROTOCOLS[self.kind]
        starts = np.tile(start, (len(panel), 1)) if start else random_starts(panel, self.seed)
        points = minimise(objective, panel, starts, _CAP)
        if self.kind == "damped":
            points[:, 2] = np.minimum(np.abs(points[:, 2]), 1.0)
        params = {name: self._parameter(name, z) for name, z in zip(names, points.T, strict=True)}
        return predict_at(points, objective, params, panel, request)

    def _parameter(self, name: str, z: Floats) -> Floats:
        if name == "w":
            return 1 - np.exp(-np.abs(z))
        if name == "x":  # the book searches the signal-to-noise ratio q
            return np.abs(z) / (1 + np.abs(z))
        return z if (self.kind, name) == ("ar-kf", "drift") else np.abs(z)


def random_starts(panel: Panel, seed: int) -> Floats:
    """Three uniform draws for each series: a hash of the seed and of its own values alone."""
    plain = panel.with_values(np.nan_to_num(panel.values) + 0.0)  # NaN and zero have many forms
    salt = b"%d:" % seed
    # Single precision, so that the last bits of a seasonal adjustment change no draw.
    digests = (blake2b(salt + y.astype("<f4").tobytes(), digest_size=12).digest() for y in plain)
    return np.frombuffer(b"".join(digests), "<u4").reshape(-1, 3) / 2**32
