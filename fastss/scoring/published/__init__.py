"""Published scores: one CSV file beside this module for each key of `SOURCES`."""

from importlib.resources import files

import pandas as pd

SOURCES = {
    "sbrana2020": "Sbrana (2020), For-R-casting state-space using R: its two M3 yearly tables",
    "sbrana2020_in_r": "the book's protocol, run with optim in R 4.2",
    "m3": "the M3 entrants' forecasts, from the R package Mcomp, scored anew",
    "m4": "the M4 organisers' workbook of results, github.com/Mcompetitions/M4-methods",
    "monash": "Godahewa et al. (2021), Monash Time Series Forecasting Archive: mean MASE",
    "monash_naive": "the archive's protocol, recomputed for the naive methods outside fastss",
    "gift_eval": "the results of GIFT-Eval (Aksu et al., 2024)",
}


def published(name: str) -> pd.DataFrame:
    with files(__name__).joinpath(f"{name}.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file, dtype={"method": str})


def entrants(competition: str) -> pd.DataFrame:
    """Scores by `dataset` and `method`. The competition's own name stands for its total."""
    table = published(competition)
    if "frequency" in table:
        whole = table["frequency"].isin(["all", "total"])
        table["dataset"] = (f"{competition}-" + table["frequency"]).mask(whole, competition)
    if "series" in table:  # AAM1 and AAM2 left out two frequencies, so their totals are no rivals
        table = table[table["series"] == table.groupby("dataset")["series"].transform("max")]
    return table
