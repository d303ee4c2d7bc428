"""The peak memory of `fastss run m4` at full size.

Monthly and daily files that are not on disk are simulated in the official shapes. Their scores
mean nothing, so none is shown.
"""

import numpy as np
import pytest

from benchmarks.processes import output_and_peak
from fastss.data.competitions.catalogue import CATALOGUE, available

# The shortest, mean and longest training part in the official files.
LENGTHS = {"m4-monthly": (42, 216, 2794), "m4-daily": (93, 2357, 9919)}


def simulate(name, folder):
    listing, (shortest, mean, longest) = CATALOGUE[name], LENGTHS[name]
    rng, frequency, h = np.random.default_rng(0), name[3:].title(), listing.horizon
    lengths = (shortest + rng.gamma(2, (mean - shortest) / 2, listing.series)).astype(int)
    lengths[:2] = shortest, longest
    with (
        (folder / f"{frequency}-train.csv").open("w") as train,
        (folder / f"{frequency}-test.csv").open("w") as test,
    ):
        write_row(train, [f"V{i + 1}" for i in range(longest + 1)], longest)
        write_row(test, [f"V{i + 1}" for i in range(h + 1)], h)
        for row, n in enumerate(lengths.clip(max=longest)):
            season = np.resize(rng.normal(0, 0.05, listing.season_length), n + h)
            y = 5000 * np.exp(rng.normal(0, 0.01, n + h).cumsum() + season)
            cells, series = list(map(str, y.round(2).tolist())), f"{frequency[0]}{row + 1}"
            write_row(train, [series, *cells[:n]], longest)
            write_row(test, [series, *cells[n:]], h)


def write_row(file, cells, width):
    file.write('"' + '","'.join(cells) + '"' + "," * (width + 1 - len(cells)) + "\n")


@pytest.fixture(scope="module")
def full_size(data_dir, tmp_path_factory):
    folder = tmp_path_factory.mktemp("full") / "m4"
    folder.mkdir()
    for file in (data_dir / "m4").iterdir():
        (folder / file.name).symlink_to(file)
    for name in LENGTHS:
        if not available(name, data_dir):
            simulate(name, folder)
    return folder.parent


def test_all_of_m4_fits_in_memory(full_size, benchmark, figure):
    arguments = "-m", "fastss", "run", "m4", "--data-dir", full_size
    out, peak = benchmark.pedantic(output_and_peak, arguments, rounds=1)
    assert "total: 100,000 series" in out
    assert "m4: place among the entrants" in out
    note = f"{benchmark.stats['min']:.0f} s from start to exit"
    figure("fastss run m4 at full size, peak memory", peak, "GB", at_most=1.5, note=note)
