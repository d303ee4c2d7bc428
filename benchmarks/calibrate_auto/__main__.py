"""Fit the tables of `auto`, and write them into the package.

    python -m benchmarks.calibrate_auto [--cache FOLDER] [--leave-out]

It needs the M4 and Monash files (`fastss fetch`, or FASTSS_DATA), and sees no test part. With
--leave-out it writes nothing, and scores each family of data sets by tables fitted without it.
"""

import argparse
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.calibrate_auto.diet import SOURCES, cut, examine, rows_of
from benchmarks.calibrate_auto.fitting import fit_reaches, fit_weights, forecast
from fastss.models.families.auto import tables
from fastss.models.families.auto.members import NAMES

FOLDS = [
    {"m4-yearly", "m4-hourly", "tourism", "cif-2016", "sunspot"},
    {"m4-quarterly", "m4-daily", "m3", "car-parts", "weekly", "saugeenday"},
    {"m4-monthly", "m4-weekly", "m1", "hospital", "us-births"},
]


def windows_of(name, cache):
    if cache is None:
        return examine(*cut(name))
    if not (path := cache / f"{name}.pickle").exists():
        cache.mkdir(parents=True, exist_ok=True)
        path.write_bytes(pickle.dumps(examine(*cut(name))))
    return pickle.loads(path.read_bytes())


def fit(diet):
    weigher = fit_weights(diet)
    return weigher, fit_reaches(diet, weigher)


def scores(windows, weigher, reacher):
    """MASE, also over that of the best member in hindsight, and the intervals' coverage."""
    windows = rows_of(windows, ~windows.evidence.intermittent)
    evidence, scaled = windows.evidence, windows.scale[:, 0] > 1e-9

    def mase(mean):
        return (np.abs(mean - windows.actual)[scaled] / windows.scale[scaled]).mean()

    weights, mean = forecast(windows, weigher)
    best = min(mase(np.maximum(evidence.forecasts[:, k], windows.floor)) for k in range(len(NAMES)))
    row = {"mase": mase(mean), "over best member": mase(mean) / best}
    size, terms = tables.uncertainty(evidence, weights, mean)
    log_scales, tails = tables.log_reaches(terms, reacher(evidence.traits_in_season))
    for level in 50, 80, 95, 99:
        reach = size[:, None] * np.exp(log_scales + tables.log_shape(0.5 + level / 200, tails))
        inside = (mean - reach[:, 0] <= windows.actual) & (windows.actual <= mean + reach[:, 1])
        row[f"in {level}"] = 100 * inside.mean()
    return row


def write(weigher, reacher):
    networks = {"weights": weigher, "reaches": reacher}
    lists = {name: [table.tolist() for table in network] for name, network in networks.items()}
    text = json.dumps(lists, separators=(",", ":")).replace("],", "],\n")
    Path(tables.__file__).with_name("tables.json").write_text(text + "\n", "utf-8")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, help="keep the members' forecasts in this folder")
    parser.add_argument("--leave-out", action="store_true")
    arguments = parser.parse_args()
    diet = {name: windows_of(name, arguments.cache) for name in SOURCES}
    present, rows = (tables.network("weights"), tables.network("reaches")), {}
    if arguments.leave_out:
        for fold in FOLDS:
            left_out = [name for name in diet if SOURCES[name].family in fold]
            networks = fit({name: diet[name] for name in diet if name not in left_out})
            for name in left_out:
                rows[name] = scores(diet[name], *networks)
    else:
        networks = fit(diet)
        write(*networks)
        rows = {name: scores(windows, *networks) for name, windows in diet.items()}
    for name, row in rows.items():
        row["over present tables"] = row["mase"] / scores(diet[name], *present)["mase"]
    print(pd.DataFrame(rows).T.round(3).to_string())


if __name__ == "__main__":
    main()
