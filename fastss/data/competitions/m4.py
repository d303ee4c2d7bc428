"""The files of the M4 competition, and the categories of its series."""

from dataclasses import dataclass
from pathlib import Path

from fastss.data.competitions.listing import File, Parts, shipped_table
from fastss.errors import InputError


@dataclass(frozen=True)
class M4:
    frequency: str  # as in the files' names

    @property
    def files(self) -> list[File]:
        train, test = f"{self.frequency}-train.csv", f"{self.frequency}-test.csv"
        return [File(train, "Train", train), File(test, "Test", test)]

    def read(self, paths: list[Path], horizon: int) -> Parts:
        import numpy as np

        from fastss.data.formats.m4_layout import read_rows

        train, test = map(read_rows, paths)
        rows = {series: row for row, series in enumerate(test.ids)}
        if odd := rows.keys() ^ set(train.ids):
            raise InputError(
                f"series {min(odd)!r} is in only one of {paths[0]} and {paths[1].name}: "
                "run `fastss fetch m4` for whole files"
            )
        if (wrong := np.flatnonzero(test.lengths != horizon)).size:
            raise InputError(
                f"series {test.ids[wrong[0]]!r} has {test.lengths[wrong[0]]} values in {paths[1]}, "
                f"not {horizon}: run `fastss fetch m4` for whole files"
            )
        return train.trimmed(), test.tail(horizon)[[rows[series] for series in train.ids]]

    def categories(self) -> dict[str, str]:
        """Each series' category, by id, as the organisers' M4-info.csv has it."""
        letter = self.frequency[0]
        return {
            f"{letter}{number}": row["category"]
            for row in shipped_table("m4_categories.csv")
            if row["letter"] == letter
            for number in range(int(row["first"]), int(row["last"]) + 1)
        }
