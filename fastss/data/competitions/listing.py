"""What the catalogue knows of a named data set."""

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from fastss.panel import Floats, Panel

Parts = tuple["Panel", "Floats"]  # the training parts, and the matrix of test values

PACKED = (".xz", ".gz", ".bz2", ".zip")


@dataclass(frozen=True)
class File:
    """A file that `fastss fetch` downloads."""

    name: str
    remote_folder: str  # below the competition's address
    unpacked_name: str  # of the one file in it, if it is an archive; else its own name

    def find(self, folder: Path) -> Path | None:
        """The copy in this folder, plain or compressed. The fetched one comes first."""
        plain = self.unpacked_name
        names = [self.name, plain, *(plain + ending for ending in PACKED)]
        return next(filter(Path.is_file, map(folder.joinpath, names)), None)


class Source(Protocol):
    """Where a data set's series come from."""

    @property
    def files(self) -> list[File]:
        """Those that must be on disk. Data that is installed with fastss has none."""

    def read(self, paths: list[Path], horizon: int) -> Parts:
        """The data set, given the path of each of `files`."""


@dataclass(frozen=True)
class Listing:
    """A data set and the rules that it is scored by. `Task` explains the last three."""

    source: Source
    series: int
    horizon: int  # the longest, where each series has its own
    season_length: int
    rounded: bool = False
    short_at_lag_one: bool = False
    padded: bool = False


def shipped_table(name: str) -> list[dict[str, str]]:
    """The rows of a CSV file that lies beside this module."""
    return list(csv.DictReader(Path(__file__).with_name(name).read_text("ascii").splitlines()))
