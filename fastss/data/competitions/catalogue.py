"""The competition data sets, by name. A name starts with that of its competition and a hyphen."""

import logging
import os
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fastss.data.competitions.bundled import Bundled
from fastss.data.competitions.listing import Listing
from fastss.data.competitions.m4 import M4
from fastss.data.competitions.monash import monash_listings
from fastss.errors import InputError, one_of

if TYPE_CHECKING:
    from fastss.panel import Task

Folder = str | os.PathLike[str] | None

_log = logging.getLogger("fastss")

# The source, the number of series, the horizon and the season length.
CATALOGUE = {
    "m1-yearly": Listing(Bundled("m1", "yearly"), 181, 6, 1),
    "m1-quarterly": Listing(Bundled("m1", "quarterly"), 203, 8, 4),
    "m1-monthly": Listing(Bundled("m1", "monthly"), 617, 18, 12),
    "m3-yearly": Listing(Bundled("m3", "yearly"), 645, 6, 1),
    "m3-quarterly": Listing(Bundled("m3", "quarterly"), 756, 8, 4),
    "m3-monthly": Listing(Bundled("m3", "monthly"), 1428, 18, 12),
    "m3-other": Listing(Bundled("m3", "other"), 174, 8, 1),
    "m4-yearly": Listing(M4("Yearly"), 23_000, 6, 1),
    "m4-quarterly": Listing(M4("Quarterly"), 24_000, 8, 4),
    "m4-monthly": Listing(M4("Monthly"), 48_000, 18, 12),
    "m4-weekly": Listing(M4("Weekly"), 359, 13, 1),
    "m4-daily": Listing(M4("Daily"), 4227, 14, 1),
    "m4-hourly": Listing(M4("Hourly"), 414, 48, 24),
    "tourism-yearly": Listing(Bundled("tourism", "yearly"), 518, 4, 1),
    "tourism-quarterly": Listing(Bundled("tourism", "quarterly"), 427, 8, 4),
    "tourism-monthly": Listing(Bundled("tourism", "monthly"), 366, 24, 12),
    **monash_listings(),
}


def competition_of(name: str) -> str:
    return name.partition("-")[0]


COMPETITIONS = list(dict.fromkeys(map(competition_of, CATALOGUE)))
NAMES = [*COMPETITIONS, *CATALOGUE]


def load(name: str, data_dir: Folder = None) -> "Task | list[Task]":
    """Load a named data set, already split into its training and test parts.

    Args:
        name: One data set, such as "m3-yearly" or "monash-hospital", or a whole competition, such
            as "m3". `fastss datasets` lists them.
        data_dir: The folder that holds `m4/` and `monash/`. By default the environment variable
            `FASTSS_DATA`, else the user's cache folder, where `fastss fetch` puts them.

    Returns:
        A `Task` for one data set, and a list of them for a competition. `compete` takes either.

    Raises:
        InputError: The name is unknown, or its files are absent or damaged.
    """
    tasks = load_all(expand(name), data_dir)
    return tasks[0] if name.lower() in CATALOGUE else tasks


def expand(name: str) -> list[str]:
    """The data sets that a name stands for."""
    name = one_of("data set", name.lower() if isinstance(name, str) else name, NAMES)
    return [listed for listed in CATALOGUE if name in (listed, competition_of(listed))]


def load_all(names: list[str], data_dir: Folder = None) -> "list[Task]":
    if absent := [name for name in names if not available(name, data_dir)]:
        raise _no_files(absent, data_dir)
    return [_task(name, data_dir) for name in names]


def available(name: str, data_dir: Folder = None) -> bool:
    return len(_paths(name, data_dir)) == len(CATALOGUE[name].source.files)


def folder_of(name: str, data_dir: Folder = None) -> Path:
    """Where the files of a data set, or of a competition, belong."""
    if root := data_dir or os.environ.get("FASTSS_DATA"):
        return Path(root).expanduser() / competition_of(name)
    from platformdirs import user_cache_path

    return user_cache_path("fastss") / competition_of(name)


def categories(name: str, ids: Iterable[Any]) -> list[str]:
    """M4's category of each of these series of a data set: Macro, Micro, Finance and so on."""
    source = CATALOGUE[name].source if name in CATALOGUE else None
    remedy = "pass `by` as a mapping from id to group"
    if not isinstance(source, M4):
        raise InputError(f"{name} has no categories, as only M4 has them: {remedy}")
    known = source.categories()
    try:
        return [known[series] for series in ids]
    except KeyError as error:
        raise InputError(f"series {error} is not one of the official {name}: {remedy}") from None


def ids_of_other_parts(names: list[str]) -> set[str]:
    """The series that a submission to these data sets' whole competition would also hold.

    The sets of the Monash archive are no parts of one task, and all call their series T1, T2, ...
    """
    competitions = {competition_of(name) for name in names if name in CATALOGUE}
    ids: set[str] = set()
    for other in {part for whole in competitions for part in expand(whole)} - set(names):
        source = CATALOGUE[other].source
        if isinstance(source, M4):
            ids.update(source.categories())  # so the files need not be on disk
        elif not source.files:
            ids.update(_task(other, None).train.ids)
    return ids


def _paths(name: str, data_dir: Folder) -> list[Path]:
    """Those of a data set's files that are on disk."""
    found = (file.find(folder_of(name, data_dir)) for file in CATALOGUE[name].source.files)
    return list(filter(None, found))


def _task(name: str, data_dir: Folder) -> "Task":
    from fastss.panel import Task

    listing, paths = CATALOGUE[name], _paths(name, data_dir)
    read = partial(listing.source.read, paths, listing.horizon)
    if paths:
        from fastss.data.competitions.cache import cached

        train, test = cached(name, repr(listing), paths, read)
    else:
        train, test = read()
    if len(train) != listing.series:
        _log.warning(
            f"{name} has {len(train):,} series in {folder_of(name, data_dir)}, not the official "
            f"{listing.series:,}, so its scores are not comparable: run `fastss fetch {name}`"
        )
    return Task(
        name,
        train,
        test,
        listing.season_length,
        rounded=listing.rounded,
        short_at_lag_one=listing.short_at_lag_one,
        padded=listing.padded,
    )


def _no_files(absent: list[str], data_dir: Folder) -> InputError:
    first, whole = absent[0], competition_of(absent[0])
    listed = ", ".join(absent[:6]) + (f" and {len(absent) - 6} more" if len(absent) > 6 else "")
    # M4 is best fetched whole; the whole of the Monash archive is seldom wanted.
    wanted = first if len(absent) == 1 and whole != "m4" else whole
    example = CATALOGUE[first].source.files[0].unpacked_name
    return InputError(
        f"no files for {listed} in {folder_of(first, data_dir)}: run `fastss fetch {wanted}`, or "
        f"point --data-dir or FASTSS_DATA at a folder with {whole}/{example} and the like"
    )
