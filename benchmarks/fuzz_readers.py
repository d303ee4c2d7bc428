"""Damage sample files at random, and list each reading that is slow or raises no InputError.

python -m benchmarks.fuzz_readers SECONDS [SEED]
"""

import random
import re
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

from fastss.data.read import read
from fastss.errors import InputError

ROOT = Path(__file__).parents[1]
FOLDERS = ROOT / "datasets" / "examples", ROOT / "tests" / "data" / "tables" / "published"
SLOW_SECONDS = 5
CELLS = (  # noqa: SIM905
    '|"|,|;|\t|\n|-|:|.|0|1|12|53|-1|1e999|nan|Total|Jan|Q1|M13|year|month|day|hour|week|id|ds|y|'
    "2020|2019-20|FY20|1990.25|9999-12-31|0001-01-01|2020-W53|24:00|2020-01-01T01:00+02:00|²|٣|"
    "#DIV/0!|<1|5%|$5|(5)|1,234|99999999999999999999|rownames|null|[]|{}|```|Source: x|é"
).split("|")
OPTIONS = {
    "layout": ["long", "wide", "rows", "folded"],
    "frequency": ["yearly", "quarterly", "monthly", "weekly", "business", "hourly", "none"],
    "missing": ["zero"],
    "totals": ["keep"],
    "decimal": [".", ","],
    "delimiter": [",", ";", "space"],
    "date_order": ["dmy", "mdy", "ymd"],
    "timezone": ["Europe/Berlin"],
    "id_col": ["column 1", "Country", "Year", "unique_id"],
    "time_col": ["column 1", "date", "Year", "year,month", "Month"],
    "value_col": ["y", "Jan", "2015", "column 2"],
}


def damaged(data: bytes, rng: random.Random) -> bytes:
    """With one change to its bytes, its cells, its lines or its columns."""
    lines, cell = data.split(b"\n"), rng.choice(CELLS).encode()
    at, line = rng.randrange(len(data) + 1), rng.randrange(min(len(lines), rng.choice([3, 999])))
    rows, column = [row.split(b",") for row in lines], rng.randrange(4)
    match rng.randrange(9):
        case 0:
            return data[:at] + rng.randbytes(rng.randrange(3)) + data[at + rng.randrange(4) :]
        case 1:
            return rng.choice([data[:at], data[at:], data[:at] + cell + data[at:]])
        case 2 | 3:
            rows[line][rng.randrange(min(len(rows[line]), rng.choice([2, 99])))] = cell
        case 4:
            rows[line : line + rng.randrange(40)] = rng.choices(rows, k=rng.randrange(3))
        case 5:
            rows = [row[:column] + row[column + rng.choice([1, 99]) :] for row in rows]
        case 6:
            rows = [[*row[:column], cell, *row[column:]] for row in rows]
        case 7:
            rows = list(zip(*(row for row in rows if len(row) == len(rows[line])), strict=True))
        case 8:
            return re.sub(rng.choice([rb"\d+", rb"20\d\d", rb"[a-z]+", b","]), lambda _: cell, data)
    return b"\n".join(b",".join(row) for row in rows)


def main(seconds: float, seed: int) -> int:
    warnings.simplefilter("error", RuntimeWarning)
    files = [path for folder in FOLDERS for path in sorted(folder.iterdir())]
    samples = [path.read_bytes() for path in files if path.suffix not in (".md", ".json")]
    rng, folder, faults, count = random.Random(seed), Path(tempfile.mkdtemp()), set(), 0
    while (started := time.process_time()) < seconds:
        data, count = rng.choice(samples), count + 1
        for _ in range(rng.randint(1, 4)):
            data = damaged(data, rng)
        names = rng.sample(list(OPTIONS), rng.choice([0, 0, 1, 2]))
        options = {name: rng.choice(OPTIONS[name]) for name in names}
        (path := folder / "input").write_bytes(data)
        fault = None
        try:
            read(path, **options).future(3)
        except InputError:
            pass
        except Exception as error:
            ours = [f for f in traceback.extract_tb(error.__traceback__) if "fastss" in f.filename]
            fault = f"{type(error).__name__} in {Path(ours[-1].filename).name}:{ours[-1].lineno}"
        if time.process_time() - started > SLOW_SECONDS:
            fault = f"slow ({count})"
        if fault and fault not in faults:
            faults.add(fault)
            print(fault, path.rename(folder / str(count)), options, flush=True)
    print(f"{count:,} files, {len(faults)} faults")
    return len(faults)


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 0))
