"""Open stored runs: one, or several of the same data as one."""

import logging
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fastss.errors import InputError
from fastss.models.outside import OUTSIDE
from fastss.quantiles import probabilities_of, spread_columns
from fastss.results import Contest, Forecasts, Run
from fastss.runner.pieces import join, undone
from fastss.runner.stored import archive
from fastss.runner.stored.manifest import levels_and_quantiles, read_manifest

_log = logging.getLogger("fastss")


class Stored:
    """What is finished in one folder: the models and data sets that make a full table."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.manifest = folder, read_manifest(folder)
        self.levels, self.quantiles = levels_and_quantiles(self.manifest)
        self.models = self.manifest["models"]
        self._files = archive.piece_files(folder)
        stored = {data["name"]: data for data in self.manifest["datasets"]}
        self._numbers = {name: number for number, name in enumerate(stored)}
        asked, latest = list(self.manifest["settings"]["models"]), self.manifest["latest"]
        if lacking := self._unfinished([*asked, None], latest):
            raise InputError(
                f"the run in {folder} is not finished for {lacking}: "
                "run the same command again to resume it"
            )
        earlier = {n: self._unfinished([*asked, None], [n]) for n in stored if n not in latest}
        names = [*(name for name, lacking in earlier.items() if not lacking), *latest]
        self.datasets = {name: stored[name] for name in names}
        known = dict.fromkeys([*asked, *self.models])
        self.labels = [label for label in known if not self._unfinished([label], names)]
        self._incomplete = {name: lacking for name, lacking in earlier.items() if lacking}

    def left_out(self, shown: Collection[str]) -> Iterator[str]:
        """Notes on the stored data sets, and the models but those `shown`, that the table lacks."""

        def note(part: str, lacking: str, models: str, names: str) -> str:
            return (
                f"{part} is stored in {self.folder} but left out, as it lacks {lacking}. To have "
                f"it too, run or score {models} on {names} with the same out (--out). To go back "
                "to it, repeat the command that stored it, which refits nothing"
            )

        for name, lacking in self._incomplete.items():
            yield note(name, lacking, lacking, name)
        for label in (label for label in self.models if label not in shown):
            names = ", ".join(name for name in self.datasets if self._unfinished([label], [name]))
            yield note(label, names, label, names)

    def forecasts(self, name: str, label: str | None) -> Forecasts:
        """Of one model on one data set. None is the label of OWA's reference."""
        key, horizon = self._key(name, label), self.datasets[name]["horizon"]
        spread = {} if label is None else spread_columns(self.levels, self.quantiles)
        return join(
            archive.read_piece(path, slot, horizon, spread)
            for slot, path in self._files.items()
            if (slot.dataset, slot.model) == key
        )[key]

    def _key(self, name: str, label: str | None) -> tuple[int, int]:
        model = archive.REFERENCE if label is None else self.models[label]["number"]
        return self._numbers[name], model

    def _unfinished(self, labels: Sequence[str | None], names: Sequence[str]) -> str:
        """Those of the models that lack forecasts on any of these data sets, as text."""

        def lacks(label: str | None, name: str) -> bool:
            key = self._key(name, label)
            slots = [slot for slot in self._files if (slot.dataset, slot.model) == key]
            return bool(undone(self.manifest["datasets"][key[0]]["rows"], slots).any())

        lacking = [label for label in labels if any(lacks(label, name) for name in names)]
        return ", ".join("OWA's naive2" if label is None else label for label in lacking)


def read_runs(folders: Sequence[Path]) -> Run:
    """The models of all these runs, side by side. The first run gives the baseline."""
    runs = [Stored(folder.expanduser()) for folder in folders]
    first = runs[0]
    for other in runs[1:]:
        _check_same_data(first, other)
    holders: dict[str, list[Stored]] = {}
    for run in runs:
        for label in run.labels:
            holders.setdefault(label, []).append(run)
            _check_same_model(label, holders[label][0], run)
    levels = tuple(sorted({level for run in runs for level in run.levels}))
    quantiles = tuple(sorted({probability for run in runs for probability in run.quantiles}))
    probabilities = probabilities_of(levels, quantiles)

    contests = []
    for name in first.datasets:
        fullest = max(runs, key=lambda run: run.datasets[name]["has_squared_scale"])
        truth = archive.read_truth(fullest.folder, fullest.datasets[name])
        entries = {
            label: _entry(name, label, held, probabilities) for label, held in holders.items()
        }
        contests.append(Contest(truth, entries, first.forecasts(name, None)))
    notes = dict.fromkeys(note for run in runs for note in run.manifest["notes"])
    left_out = dict.fromkeys(note for run in runs for note in run.left_out(holders))
    for note in notes:
        _log.info(note)
    for note in left_out:
        _log.warning(note)
    return Run(
        contests,
        baseline=first.manifest["settings"]["baseline"],
        levels=levels,
        settings=_settings(runs, holders),
        version=first.manifest["fastss_version"],
        notes=(*notes, *left_out),
        quantiles=quantiles,
        sampled=any(data["sampled"] for data in first.datasets.values()),
    )


def _entry(
    name: str, label: str, holders: list[Stored], probabilities: tuple[float, ...]
) -> Forecasts:
    """With the quantiles of all runs that hold this model, and NaN for those that none has."""
    entry = holders[0].forecasts(name, label)
    quantiles = dict(entry.quantiles)
    outside = holders[0].models[label]["spec"] == OUTSIDE
    for other in holders[1:]:
        if not outside and set(probabilities_of(other.levels, other.quantiles)) <= set(quantiles):
            continue
        again = other.forecasts(name, label)
        if outside and not again.same_as(entry):
            raise _two_models(label, holders[0], other, "their forecasts differ")
        quantiles = again.quantiles | quantiles
    absent = np.broadcast_to(np.nan, entry.mean.shape)
    return replace(entry, quantiles={p: quantiles.get(p, absent) for p in probabilities})


def _settings(runs: list[Stored], holders: dict[str, list[Stored]]) -> dict[str, Any]:
    first = runs[0]
    settings = dict(first.manifest["settings"])
    if len(first.datasets) > len(first.manifest["latest"]):
        commands = dict.fromkeys(tuple(data["sources"]) for data in first.datasets.values())
        settings["data"] = list(dict.fromkeys(source for given in commands for source in given))
    settings["models"] = {
        label: held[0].models[label]["argument"] for label, held in holders.items()
    }
    if len(runs) > 1:
        settings["runs"] = [str(run.folder) for run in runs]
    return settings


def _check_same_data(first: Stored, other: Stored) -> None:
    def refuse(cause: str) -> InputError:
        return InputError(f"cannot join {first.folder} and {other.folder}: {cause}")

    if first.datasets.keys() != other.datasets.keys():
        ours, theirs = (", ".join(run.datasets) for run in (first, other))
        raise refuse(
            f"their data sets differ ({ours} against {theirs}). "
            "Add a data set to a run by running it with the same out (--out)"
        )
    for name, ours in first.datasets.items():
        theirs = other.datasets[name]
        for key in "horizon", "season_length", "windows":
            if ours[key] != theirs[key]:
                what = "number of origins (windows)" if key == "windows" else key
                raise refuse(f"the {what} of {name} differs, {ours[key]} against {theirs[key]}")
        if ours["fingerprint"] == theirs["fingerprint"]:
            continue
        for key, what in ("step", "origins"), ("cutoffs", "origins"), ("sample", "series"):
            given = [run.manifest["settings"].get(key) for run in (first, other)]
            if given[0] != given[1]:
                raise refuse(f"their {what} differ: {key} is {given[0]} against {given[1]}")
        raise refuse(f"the data of {name} differ, in their series, values, dates or origins")


def _check_same_model(label: str, first: Stored, other: Stored) -> None:
    ours, theirs = first.models[label], other.models[label]
    if ours["spec"] != theirs["spec"]:
        raise _two_models(label, first, other, f"{ours['spec']} and {theirs['spec']}")
    if ours["revision"] != theirs["revision"]:
        raise _two_models(
            label, first, other, f"revisions {ours['revision']} and {theirs['revision']}"
        )
    if not set(ours["fingerprints"]) & set(theirs["fingerprints"]):
        raise _two_models(label, first, other, "their source or a value that they use differs")


def _two_models(label: str, first: Stored, other: Stored, how: str) -> InputError:
    return InputError(
        f"cannot join {first.folder} and {other.folder}: the label {label} stands for two models "
        f"({how}). Run one of them again under another label, as in -m LABEL=MODEL"
    )
