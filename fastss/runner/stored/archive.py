"""The Parquet files of a stored run: pieces of forecasts, and what they are held against."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from fastss.panel import Floats
from fastss.results import Forecasts, Truth
from fastss.runner.pieces import Piece, Slot
from fastss.runner.stored.disk import read_table, write_table

REFERENCE = 0  # the number of the naive2 that OWA refers to

_PIECE = re.compile(r"d(\d+)-m(\d+)-(\d+)-(\d+)(?:-by(\d+))?-[0-9a-f]{8}\.parquet")


def piece_files(folder: Path) -> dict[Slot, Path]:
    paths = sorted([*folder.glob("forecasts/*.parquet"), *folder.glob("reference/*.parquet")])
    matches = {path: _PIECE.fullmatch(path.name) for path in paths}
    return {Slot(*map(int, match.groups("1"))): path for path, match in matches.items() if match}


def read_piece(path: Path, slot: Slot, horizon: int, spread: dict[str, float]) -> Piece:
    remedy = "delete that file and run the same command again, which redoes only it"
    headings = {probability: heading for heading, probability in spread.items()}
    table = read_table(path, remedy, ["forecast", *headings.values(), "failure"])

    def matrix(heading: str) -> Floats:
        return table[heading].to_numpy().reshape(-1, horizon)

    failures = {}
    if table["failure"].null_count < len(table):
        reasons = table["failure"].take(np.arange(0, len(table), horizon)).to_pylist()
        failures = {row: reason for row, reason in enumerate(reasons) if reason is not None}
    quantiles = {probability: matrix(headings[probability]) for probability in sorted(headings)}
    seconds = float(table.schema.metadata[b"seconds"])
    notes = tuple(json.loads(table.schema.metadata.get(b"notes", "[]")))
    return Piece(slot, Forecasts(matrix("forecast"), quantiles, failures, seconds, notes))


def write_piece(
    folder: Path, piece: Piece, truth: Truth, label: str, spread: dict[str, float]
) -> None:
    slot, found = piece.slot, piece.forecasts
    count, horizon = found.mean.shape

    def per_row(codes: Any, texts: Any) -> pa.Array:
        codes = np.repeat(np.broadcast_to(codes, count).astype(np.int32), horizon)
        mask = codes < 0 if codes.min() < 0 else None
        return pa.DictionaryArray.from_arrays(codes, pa.array(texts, pa.string()), mask, safe=False)

    messages = {text: code for code, text in enumerate(dict.fromkeys(found.failures.values()))}
    reasons = np.full(count, -1)
    reasons[list(found.failures)] = [messages[text] for text in found.failures.values()]
    series = np.arange(slot.start, slot.stop, slot.step) // truth.windows
    ids = truth.ids[:: truth.windows][series[0] : series[-1] + 1]
    columns = {
        "dataset": per_row(0, [truth.name]),
        "unique_id": per_row(series - series[0], list(map(str, ids))),
        "model": per_row(0, [label]),
        "horizon": np.tile(np.arange(1, horizon + 1, dtype=np.int32), count),
        "y": truth.actual[slot.rows].ravel(),
        "forecast": found.mean.ravel(),
    }
    columns |= {heading: found.quantiles[p].ravel() for heading, p in spread.items()}
    if truth.cutoffs is not None:
        columns["cutoff"] = per_row(*pd.factorize(truth.cutoffs[slot.rows].astype(str).to_numpy()))
    columns["failure"] = per_row(reasons, list(messages))
    arrays = {name: pa.array(column) for name, column in columns.items()}
    # A column that cannot be null is quicker to write.
    fields = [pa.field(name, array.type, name == "failure") for name, array in arrays.items()]
    metadata = {"seconds": repr(found.seconds), "notes": json.dumps(found.notes)}
    stem = f"d{slot.dataset}-m{slot.model}-{slot.start:08}-{slot.stop:08}"
    write_table(
        folder / ("reference" if slot.model == REFERENCE else "forecasts"),
        stem if slot.step == 1 else f"{stem}-by{slot.step}",
        pa.table(arrays, pa.schema(fields, metadata)),
    )


def read_truth(folder: Path, dataset: dict[str, Any]) -> Truth:
    table = read_table(folder / dataset["file"], "run the same command again, which writes it anew")
    actual, history = (
        table[name].combine_chunks().flatten().to_numpy().reshape(len(table), -1)
        for name in ("actual", "history")
    )
    flat = table.drop_columns(["actual", "history"]).to_pandas()
    return Truth(
        name=dataset["name"],
        ids=flat["unique_id"].to_numpy(dtype=object),
        lengths=flat["length"].to_numpy(),
        actual=actual,
        scale=flat["scale"].to_numpy(),
        history=history,
        season_length=dataset["season_length"],
        windows=dataset["windows"],
        cutoffs=pd.Index(flat["cutoff"]).rename(None) if "cutoff" in flat else None,
        squared_scale=flat["squared_scale"].to_numpy() if "squared_scale" in flat else None,
        rounded=dataset["rounded"],
        padded=dataset["padded"],
    )


def write_truth(folder: Path, number: int, truth: Truth) -> str:
    """Gives the file's path within the folder."""

    def lists(matrix: Floats) -> pa.Array:
        return pa.LargeListArray.from_arrays(
            np.arange(len(matrix) + 1) * matrix.shape[1], matrix.ravel()
        )

    ids = pd.Series(truth.ids)
    kind = pd.api.types.infer_dtype(ids, skipna=False)
    if kind not in ("string", "integer", "floating", "datetime"):
        ids = ids.map(str)  # Parquet has no column of mixed types
    cutoff = {} if truth.cutoffs is None else {"cutoff": truth.cutoffs}
    scales = {"scale": truth.scale, "squared_scale": truth.squared_scale}
    flat = pd.DataFrame({"unique_id": ids, **cutoff, "length": truth.lengths, **scales})
    table = pa.Table.from_pandas(flat, preserve_index=False, nthreads=1)
    table = table.append_column("actual", lists(truth.actual))
    table = table.append_column("history", lists(truth.history))
    return write_table(folder / "series", f"d{number}", table).relative_to(folder).as_posix()
