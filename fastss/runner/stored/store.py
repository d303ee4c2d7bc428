"""The one writer of a stored run. It lets a run resume only where nothing has changed."""

import json
import logging
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from filelock import Timeout

from fastss.errors import InputError
from fastss.models.wrapper import Competitor
from fastss.panel import Task
from fastss.quantiles import spread_columns
from fastss.results import Truth
from fastss.runner import fingerprint
from fastss.runner.pieces import Piece, Slot
from fastss.runner.stored import archive, disk
from fastss.runner.stored.manifest import (
    MANIFEST,
    Manifest,
    levels_and_quantiles,
    read_manifest,
    write_manifest,
)
from fastss.version import __version__

_BEGINNINGS = {disk.LOCK, disk.SOFT_LOCK, f".{MANIFEST}{disk.PARTIAL}"}  # of a run killed early
_ELSEWHERE = "or store this run in another folder"
_ANEW = f"give it a new label, as in {{label: model}} or -m LABEL=MODEL, {_ELSEWHERE}"
_log = logging.getLogger("fastss")


class Store:
    """A context in which pieces are kept. The last of the competitors is OWA's reference.

    On disk, data sets and models keep the numbers that they got when they were first stored.
    `given` holds forecasts that were made elsewhere.
    """

    def __init__(
        self,
        folder: Path,
        tasks: Sequence[Task],
        truths: Sequence[Truth],
        competitors: Sequence[Competitor],
        settings: dict[str, Any],
        notes: Sequence[str],
        given: Sequence[Piece] = (),
    ) -> None:
        self._folder, self._tasks, self._truths = folder.expanduser(), tasks, truths
        self._competitors, self._given = competitors, given
        self._checked: set[int] = set()  # the data sets whose truth is on disk
        self._manifest: Manifest = {
            "fastss_version": __version__,
            "settings": json.loads(json.dumps(settings, default=str)),
            "notes": list(notes),
            "latest": [task.name for task in tasks],
            "datasets": [],
            "models": {},
        }
        self._spread = spread_columns(*levels_and_quantiles(self._manifest))

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(self._locked())
            earlier = self._adopt() if (self._folder / MANIFEST).exists() else {}
            files = archive.piece_files(self._folder)
            self._datasets = [self._enrol_data(task, earlier) for task in self._tasks]
            self._models = [self._enrol_model(model, files) for model in self._competitors[:-1]]
            self._models.append(archive.REFERENCE)
            self._kept = [
                self._read(path, slot)
                for slot, path in files.items()
                if slot.model in self._models and slot.dataset in self._datasets
            ]
            new = [piece for piece in self._given if not self._holds(piece)]
            self._prepare()
            for piece in new:
                self.keep(piece)
            self._kept += new
            self._held = stack.pop_all()
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        with self._held:
            if kind is not None and issubclass(kind, KeyboardInterrupt):
                _log.warning(
                    f"stopped. Finished work is in {self._folder}: run the same command to resume"
                )
            self._note_models_as_they_ended()

    def pieces(self) -> list[Piece]:
        kept, self._kept = self._kept, []
        return kept

    def keep(self, piece: Piece) -> None:
        d, m = piece.slot.dataset, piece.slot.model
        self._keep_truth(d)
        slot = replace(piece.slot, dataset=self._datasets[d], model=self._models[m])
        label, spread = self._competitors[m].label, self._spread_of(slot)
        archive.write_piece(self._folder, replace(piece, slot=slot), self._truths[d], label, spread)

    def forget(self, model: int) -> None:
        for slot, path in archive.piece_files(self._folder).items():
            if slot.model == self._models[model] and slot.dataset in self._datasets:
                path.unlink()

    def _spread_of(self, stored: Slot) -> dict[str, float]:
        return {} if stored.model == archive.REFERENCE else self._spread

    def _read(self, path: Path, stored: Slot) -> Piece:
        d, m = self._datasets.index(stored.dataset), self._models.index(stored.model)
        slot = replace(stored, dataset=d, model=m)
        return archive.read_piece(path, slot, self._tasks[d].horizon, self._spread_of(stored))

    def _holds(self, given: Piece) -> bool:
        kept = next((piece for piece in self._kept if piece.slot == given.slot), None)
        if kept is not None and not kept.forecasts.same_as(given.forecasts):
            raise InputError(
                f"{self._folder} holds other forecasts under the label "
                f"{self._competitors[given.slot.model].label}: rename these, {_ELSEWHERE}"
            )
        return kept is not None

    def _locked(self) -> Any:
        folder = self._folder
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file: name a folder to store the run in")
        if (folder / MANIFEST).exists():
            read_manifest(folder)  # not even a lock goes into a folder that is not ours
        elif others := {path.name for path in folder.glob("*")} - _BEGINNINGS:
            raise InputError(
                f"{folder} is not a stored run, and holds other files ({min(others)}): "
                "name a new or empty folder"
            )
        try:
            disk.make_folder(folder)
            return disk.lock(folder)
        except Timeout as held:
            soft = held.lock_file.endswith(disk.SOFT_LOCK)
            raise InputError(
                f"another run is writing to {folder}: wait for it, {_ELSEWHERE}"
                + (f". If none is, delete {held.lock_file}" if soft else "")
            ) from None
        except OSError as error:
            raise InputError(f"cannot write to {folder}: {error.strerror}") from None

    def _adopt(self) -> dict[str, Any]:
        """Take over the stored data sets and models. Gives the settings of the last command."""
        stored, ours = read_manifest(self._folder), self._manifest
        for key in "level", "quantiles":
            self._require_same(key, stored["settings"].get(key), ours["settings"].get(key))
        ours["models"], ours["datasets"] = stored["models"], stored["datasets"]
        names = {data["name"] for data in stored["datasets"]} - set(ours["latest"])
        ours["notes"] += [note for note in stored["notes"] if note.partition(": ")[0] in names]
        return stored["settings"]

    def _require_same(self, what: str, before: Any, now: Any) -> None:
        if before != now:
            raise InputError(
                f"{what} changed since {self._folder} was stored, from {before} to {now}: "
                f"go back to that, {_ELSEWHERE}"
            )

    def _enrol_data(self, task: Task, earlier: dict[str, Any]) -> int:
        datasets, settings = self._manifest["datasets"], self._manifest["settings"]
        now, names = _describe(task, settings["data"]), [data["name"] for data in datasets]
        if task.name not in names:
            datasets.append(now)
            return len(names)
        before = datasets[names.index(task.name)]
        for key in "horizon", "season_length", "windows":
            self._require_same(key, before[key], now[key])
        if before["fingerprint"] != now["fingerprint"]:
            for key in "step", "cutoffs", "sample", "seed":
                self._require_same(key, earlier.get(key), settings.get(key))
            raise InputError(
                f"the data of {task.name} changed since {self._folder} was stored (its "
                f"values, ids or dates differ): go back to that data, {_ELSEWHERE}"
            )
        return names.index(task.name)

    def _enrol_model(self, competitor: Competitor, files: dict[Slot, Path]) -> int:
        models, label = self._manifest["models"], competitor.label
        known = models.get(label)
        if not known or all(slot.model != known["number"] for slot in files):
            models[label] = known = {
                "number": known["number"] if known else len(models) + 1,
                "spec": competitor.spec,
                "revision": competitor.revision,
                "fastss_version": __version__,
                "fingerprints": [fingerprint.of_model(competitor)],
            }
        elif not fingerprint.matches(competitor, known["fingerprints"]):
            what = "its source or a value that it uses differs"
            if known["spec"] != competitor.spec:
                what = f"it was {known['spec']} and is {competitor.spec}"
            raise InputError(
                f"model {label} changed since {self._folder} was stored ({what}): {_ANEW}"
            )
        elif known["revision"] != competitor.revision:
            raise InputError(
                f"model {label} gives other numbers since {self._folder} was stored by fastss "
                f"{known['fastss_version']} (revision {known['revision']} then, "
                f"{competitor.revision} now): leave it out, {_ANEW}"
            )
        known["argument"] = competitor.argument
        return int(known["number"])

    def _prepare(self) -> None:
        """The manifest comes first: it marks the folder as ours, wherever we may be stopped."""
        write_manifest(self._folder, self._manifest)
        for leftover in self._folder.glob(f"*/.*.parquet{disk.PARTIAL}"):
            leftover.unlink()
        for piece in self._kept:
            self._keep_truth(piece.slot.dataset)

    def _keep_truth(self, d: int) -> None:
        """Before a data set's first piece and no sooner, so that the workers need not wait."""
        if d in self._checked:
            return
        data = self._manifest["datasets"][self._datasets[d]]
        before = self._folder / data["file"]
        if not (data["has_squared_scale"] and disk.is_intact(before)):
            file = archive.write_truth(self._folder, self._datasets[d], self._truths[d])
            data |= {"file": file, "has_squared_scale": True}
            write_manifest(self._folder, self._manifest)
            if before.is_file() and before != self._folder / file:
                before.unlink()
        self._checked.add(d)

    def _note_models_as_they_ended(self) -> None:
        """A model that filled a cache or counted its calls is still the same model."""
        for competitor in self._competitors[:-1]:
            known = self._manifest["models"][competitor.label]["fingerprints"]
            if (digest := fingerprint.of_model(competitor)) not in known:
                known.append(digest)
                write_manifest(self._folder, self._manifest)


def _describe(task: Task, sources: list[str | None]) -> dict[str, Any]:
    return {
        "name": task.name,
        "rows": len(task.train),
        "horizon": task.horizon,
        "season_length": task.season_length,
        "windows": task.windows,
        "rounded": task.rounded,
        "padded": task.padded,
        "sampled": task.sampled,
        "sources": sources,
        "fingerprint": fingerprint.of_task(task),
        "file": "",
        "has_squared_scale": True,
    }
