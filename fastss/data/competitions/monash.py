"""The Monash forecasting archive (Godahewa et al., 2021). monash.csv has a line for each set."""

from dataclasses import dataclass
from pathlib import Path

from fastss.data.competitions.listing import File, Listing, Parts, shipped_table
from fastss.errors import InputError


@dataclass(frozen=True)
class Monash:
    zenodo_record: str
    stem: str  # of the file's name

    @property
    def files(self) -> list[File]:
        return [File(f"{self.stem}.zip", f"{self.zenodo_record}/files", f"{self.stem}.tsf")]

    def read(self, paths: list[Path], horizon: int) -> Parts:
        """Hold out each series' last values. Past a series' own horizon, its test row is NaN."""
        import numpy as np

        from fastss.data.formats.tsf import read_tsf

        records = read_tsf(paths[0])
        panel = records.panel
        horizons = np.full(len(panel), horizon) if records.horizons is None else records.horizons
        if horizons.max() != horizon:
            raise InputError(
                f"the longest horizon in {paths[0]} is {horizons.max()}, and the archive's is "
                f"{horizon}: replace the file, with `fastss fetch`"
            )
        rows, origins = np.arange(len(panel)), panel.lengths - horizons
        train = panel.take(rows, stop=np.maximum(origins, 0))
        return train.trimmed(), panel.window(rows, origins, horizon)


def monash_listings() -> dict[str, Listing]:
    return {
        row["name"]: Listing(
            Monash(row["zenodo_record"], row["file"]),
            int(row["series"]),
            int(row["horizon"].removeprefix("up to ")),
            int(row["season_length"]),
            rounded=row["rounded"] == "yes",
            short_at_lag_one=True,
            padded=row["horizon"].startswith("up to "),
        )
        for row in shipped_table("monash.csv")
    }
