"""The files of a stored run, and how they are read. docs/stored-runs.md gives the format."""

import json
import re
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from fastss.errors import InputError
from fastss.panel import Floats
from fastss.quantiles import checked_levels, probabilities_of
from fastss.results import Contest, Forecasts, Run, Truth
from fastss.runner.pieces import Piece, Slot, join, missing
from fastss.runner.stored.disk import read_table, write_table, write_text

FORMAT = 1
MANIFEST = "manifest.json"
REFERENCE = 0  # the number of the naive2 that OWA refers to

_KIND = "fastss run"
_PIECE = re.compile(r"d(\d+)-m(\d+)-(\d+)-(\d+)-[0-9a-f]{8}\.parquet")


def read_run(folder: Path) -> Run:
    manifest = read_manifest(folder)
    datasets, settings = manifest["datasets"], manifest["settings"]
    numbers = {label: entry["number"] for label, entry in manifest["models"].items()}
    files = piece_files(folder)

    def undone(number: int) -> int:
        slots = [slot for slot in files if slot.model == number]
        gaps = (
            missing(data["rows"], [s for s in slots if s.dataset == d])
            for d, data in enumerate(datasets)
        )
        return sum(stop - start for spans in gaps for start, stop in spans)

    asked = {label: numbers.get(label, -1) for label in settings["models"]} | {
        "OWA's naive2": REFERENCE
    }
    if lacking := [label for label, number in asked.items() if undone(number)]:
        raise InputError(
            f"the run in {folder} is not finished for {', '.join(lacking)}: "
            "run the same command again to resume it"
        )
    labels = [
        label
        for label in dict.fromkeys([*settings["models"], *numbers])
        if not undone(numbers[label])
    ]
    notes = [f"{label} is stored in part, and left out" for label in numbers if label not in labels]
    found: dict[tuple[int, int], Forecasts] = {}
    for number in REFERENCE, *map(numbers.get, labels):  # model by model, to hold few pieces
        slots = [slot for slot in files if slot.model == number]
        found |= join(
            [
                read_piece(files[slot], slot, datasets[slot.dataset], settings.get("level"))
                for slot in slots
            ]
        )
    contests = [
        Contest(
            _read_truth(folder / data["file"], data),
            {label: found[d, numbers[label]] for label in labels},
            found[d, REFERENCE],
        )
        for d, data in enumerate(datasets)
    ]
    settings["models"] = {label: manifest["models"][label]["spec"] for label in labels}
    level, version = checked_levels(settings.get("level")), manifest["fastss_version"]
    return Run(
        contests, settings["baseline"], level, settings, version, (*manifest["notes"], *notes)
    )


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not path.is_file():
        raise InputError(f"{folder} holds no stored run: make one with out= (--out)")
    try:
        manifest = json.loads(path.read_bytes())
    except ValueError:
        raise InputError(
            f"{path} is damaged, or not fastss's: restore it, or use another folder"
        ) from None
    if not isinstance(manifest, dict) or manifest.pop("kind", None) != _KIND:
        raise InputError(f"{path} is not fastss's: use another folder")
    version = manifest.pop("format_version", None)
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{folder} has format {version}, which is newer than this fastss reads ({FORMAT}): "
            "upgrade fastss"
        )
    if version != FORMAT or manifest.pop("checksum", None) != _checksum(manifest):
        raise InputError(f"{path} is damaged or was edited: restore it, or use another folder")
    return manifest


def write_manifest(folder: Path, manifest: dict[str, Any]) -> None:
    whole = {"kind": _KIND, "format_version": FORMAT} | manifest | {"checksum": _checksum(manifest)}
    write_text(folder / MANIFEST, json.dumps(whole, indent=2) + "\n")


def _checksum(manifest: dict[str, Any]) -> str:
    return f"{zlib.crc32(json.dumps(manifest, sort_keys=True).encode()):08x}"


def piece_files(folder: Path) -> dict[Slot, Path]:
    paths = sorted([*folder.glob("forecasts/*.parquet"), *folder.glob("reference/*.parquet")])
    matches = {path: _PIECE.fullmatch(path.name) for path in paths}
    return {Slot(*map(int, match.groups())): path for path, match in matches.items() if match}


def read_piece(path: Path, slot: Slot, dataset: dict[str, Any], level: Any) -> Piece:
    remedy = "delete that file and run the same command again, which redoes only it"
    table = read_table(path, remedy, ["forecast", "lo", "hi", "failure"])
    mean, lo, hi = (
        table[name].to_numpy().reshape(-1, dataset["horizon"])
        if name in table.column_names
        else None
        for name in ("forecast", "lo", "hi")
    )
    quantiles = dict(zip(probabilities_of(checked_levels(level)), (lo, hi), strict=False))
    reasons = table["failure"].take(np.arange(0, len(table), dataset["horizon"])).to_pylist()
    failures = {row: reason for row, reason in enumerate(reasons) if reason is not None}
    seconds = float(table.schema.metadata[b"seconds"])
    return Piece(slot, Forecasts(np.asarray(mean), quantiles, failures, seconds))


def write_piece(folder: Path, piece: Piece, truth: Truth, label: str) -> None:
    slot, found = piece.slot, piece.forecasts
    span, (count, horizon) = slice(slot.start, slot.stop), found.mean.shape

    def per_row(codes: Any, texts: Any) -> pa.Array:
        codes = np.repeat(np.broadcast_to(codes, count).astype(np.int32), horizon)
        mask = codes < 0 if codes.min() < 0 else None
        return pa.DictionaryArray.from_arrays(codes, pa.array(texts, pa.string()), mask, safe=False)

    messages = {text: code for code, text in enumerate(dict.fromkeys(found.failures.values()))}
    reasons = np.full(count, -1)
    reasons[list(found.failures)] = [messages[text] for text in found.failures.values()]
    series = np.arange(slot.start, slot.stop) // truth.windows
    ids = truth.ids[:: truth.windows][series[0] : series[-1] + 1]
    columns = {
        "dataset": per_row(0, [truth.name]),
        "unique_id": per_row(series - series[0], list(map(str, ids))),
        "model": per_row(0, [label]),
        "horizon": np.tile(np.arange(1, horizon + 1, dtype=np.int32), count),
    }
    matrices = {"y": truth.actual[span], "forecast": found.mean} | dict(
        zip(("lo", "hi"), found.quantiles.values(), strict=False)
    )
    columns |= {name: matrix.ravel() for name, matrix in matrices.items() if matrix is not None}
    if truth.cutoffs is not None:
        columns["cutoff"] = per_row(*pd.factorize(truth.cutoffs[span].astype(str).to_numpy()))
    columns["failure"] = per_row(reasons, list(messages))
    arrays = {name: pa.array(column) for name, column in columns.items()}
    # A column that cannot be null is quicker to write.
    fields = [pa.field(name, array.type, name == "failure") for name, array in arrays.items()]
    table = pa.table(arrays, pa.schema(fields, {"seconds": repr(found.seconds)}))
    place = folder / ("reference" if slot.model == REFERENCE else "forecasts")
    write_table(place, f"d{slot.dataset}-m{slot.model}-{slot.start:08}-{slot.stop:08}", table)


def _read_truth(path: Path, dataset: dict[str, Any]) -> Truth:
    table = read_table(path, "run the same command again, which writes it anew")
    actual, history = (
        table[name].combine_chunks().flatten().to_numpy().reshape(len(table), -1)
        for name in ("actual", "history")
    )
    flat = table.drop_columns(["actual", "history"]).to_pandas()
    return Truth(
        dataset["name"],
        flat["unique_id"].to_numpy(dtype=object),
        flat["length"].to_numpy(),
        actual,
        flat["scale"].to_numpy(),
        history,
        dataset["season_length"],
        dataset["windows"],
        pd.Index(flat["cutoff"]).rename(None) if "cutoff" in flat else None,
    )


def write_truth(folder: Path, number: int, truth: Truth) -> str:
    """Gives the file's path within the folder."""

    def lists(matrix: Floats) -> pa.Array:
        return pa.LargeListArray.from_arrays(
            np.arange(len(matrix) + 1) * matrix.shape[1], matrix.ravel()
        )

    ids = pd.Series(truth.ids)
    if pd.api.types.infer_dtype(ids, skipna=False) not in (
        "string",
        "integer",
        "floating",
        "datetime",
    ):
        ids = ids.map(str)  # Parquet has no column of mixed types
    cutoff = {} if truth.cutoffs is None else {"cutoff": truth.cutoffs}
    flat = pd.DataFrame({"unique_id": ids, **cutoff, "length": truth.lengths, "scale": truth.scale})
    table = pa.Table.from_pandas(flat, preserve_index=False, nthreads=1)
    table = table.append_column("actual", lists(truth.actual)).append_column(
        "history", lists(truth.history)
    )
    return write_table(folder / "series", f"d{number}", table).relative_to(folder).as_posix()
