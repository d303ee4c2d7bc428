"""Series and systems that several tests share."""

import numpy as np
from scipy.linalg import block_diag

from fastss import StateSpace

# fmt: off
# R's `datasets::lh`: luteinizing hormone in blood samples, every ten minutes.
LH = np.array([
    2.4, 2.4, 2.4, 2.2, 2.1, 1.5, 2.3, 2.3, 2.5, 2, 1.9, 1.7, 2.2, 1.8, 3.2, 3.2, 2.7, 2.2, 2.2,
    1.9, 1.9, 1.8, 2.7, 3, 2.3, 2, 2, 2.9, 2.9, 2.7, 2.7, 2.3, 2.6, 2.4, 1.8, 1.7, 1.5, 1.4,
    2.1, 3.3, 3.5, 3.5, 3.1, 2.6, 2.1, 3.4, 3, 2.9,
])
# R's `datasets::Nile`: the yearly flow at Aswan, 1871 to 1970.
NILE = np.array([
    1120, 1160, 963, 1210, 1160, 1160, 813, 1230, 1370, 1140, 995, 935, 1110, 994, 1020, 960,
    1180, 799, 958, 1140, 1100, 1210, 1150, 1250, 1260, 1220, 1030, 1100, 774, 840, 874, 694,
    940, 833, 701, 916, 692, 1020, 1050, 969, 831, 726, 456, 824, 702, 1120, 1100, 832, 764,
    821, 768, 845, 864, 862, 698, 845, 744, 796, 1040, 759, 781, 865, 845, 944, 984, 897, 822,
    1010, 771, 676, 649, 846, 812, 742, 801, 1040, 860, 874, 848, 890, 744, 749, 838, 1050, 918,
    986, 797, 923, 975, 815, 1020, 906, 901, 1170, 912, 746, 919, 718, 714, 740,
], dtype=float)
# fmt: on

TREND = np.array([[1.0, 1.0], [0.0, 1.0]])
VARIANCES = {"V": (0, None), "W": (0, None)}


def local_level(V, W, **rest):
    return StateSpace(transition=1, design=1, state_cov=W, obs_var=V, **rest)


def seasonal_trend(period, waves=False):
    """The transition and design of a trend with a season, as dummies or as waves."""
    if not waves:
        season = np.vstack([-np.ones(period - 1), np.eye(period - 1)[:-1]])
        return {"transition": block_diag(TREND, season), "design": [1, 0, 1] + [0] * (period - 2)}
    angles = 2 * np.pi * np.arange(1, period // 2) / period
    turns = [[[np.cos(a), np.sin(a)], [-np.sin(a), np.cos(a)]] for a in angles]
    return {"transition": block_diag(TREND, *turns, -1.0), "design": [1, 0] * (period // 2) + [1]}


def with_gaps(y, share, seed=0):
    return np.where(np.random.default_rng(seed).random(len(y)) < share, np.nan, y)
