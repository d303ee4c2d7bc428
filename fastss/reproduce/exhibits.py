"""Computed figures beside published ones: what every reproduction is made of."""

from dataclasses import dataclass

import pandas as pd

from fastss.scoring.published import SOURCES

FIGURES = ["computed", "published", "difference"]
_KEYS = ["dataset", "model", "measure", "horizon"]


@dataclass(frozen=True, eq=False)
class Exhibit:
    """A table for a reader, whose first `keys` columns name its rows."""

    title: str
    table: pd.DataFrame
    keys: int = 1


@dataclass(frozen=True, eq=False)
class Reproduction:
    checks: pd.DataFrame  # as `compare` gives them
    pages: list[Exhibit | str]  # tables and paragraphs, in reading order

    @property
    def mismatches(self) -> pd.DataFrame:
        return self.checks[~self.checks["match"]]


def compare(computed: pd.DataFrame, published: pd.DataFrame, source: str) -> pd.DataFrame:
    """A row for each published figure. One that was not computed is a mismatch.

    Both tables have dataset, model, measure, horizon and value. `computed` also has the tolerance.
    """
    table = published[_KEYS].assign(published=published["value"])
    table = table.merge(computed.rename(columns={"value": "computed"}), "left", _KEYS)
    table["difference"] = table["computed"] - table["published"]
    table["match"] = table["difference"].abs() <= table["tolerance"]
    return table[[*_KEYS, *FIGURES, "tolerance", "match"]].assign(source=SOURCES[source])


def side_by_side(title: str, checks: pd.DataFrame, keys: list[str] | None = None) -> Exhibit:
    """By default, only those keys are shown that tell the rows apart."""
    keys = keys or [key for key in _KEYS if checks[key].nunique() > 1]
    return Exhibit(title, as_printed(checks)[[*keys, *FIGURES, "match"]], len(keys))


def as_printed(checks: pd.DataFrame) -> pd.DataFrame:
    """With the differences to three decimals, which is all that the published figures have."""
    return checks.assign(
        difference=checks["difference"].round(3) + 0.0,  # never -0.000
        match=checks["match"].map({True: "yes", False: "NO"}),
    )
