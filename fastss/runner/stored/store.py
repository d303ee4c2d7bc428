"""The one writer of a stored run. It lets a run resume only where nothing has changed."""

import json
import logging
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from filelock import FileLock, Timeout

from fastss.errors import InputError
from fastss.models.wrapper import Competitor
from fastss.panel import Task
from fastss.results import Truth
from fastss.runner import fingerprint
from fastss.runner.pieces import Piece, missing
from fastss.runner.stored import archive, disk
from fastss.version import __version__

_LOCK = ".lock"
_BEGINNINGS = {_LOCK, f".{archive.MANIFEST}{disk.PARTIAL}"}  # of a run killed at its start
_ELSEWHERE = "or store this run in another folder"
_log = logging.getLogger("fastss")


class Store:
    """A context in which pieces are kept. The last of the competitors is OWA's reference."""

    def __init__(
        self,
        folder: Path,
        tasks: Sequence[Task],
        truths: Sequence[Truth],
        competitors: Sequence[Competitor],
        settings: dict[str, Any],
        notes: Sequence[str],
    ) -> None:
        self._folder, self._truths, self._competitors = folder.expanduser(), truths, competitors
        self._numbers: list[int] = []  # under which each competitor is stored
        self._checked: set[int] = set()  # the data sets whose truth is on disk
        self._manifest: dict[str, Any] = {
            "fastss_version": __version__,
            "settings": json.loads(json.dumps(settings, default=str)),
            "notes": list(notes),
            "datasets": list(map(_describe, tasks)),
            "models": {},
        }

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(self._locked())
            if (self._folder / archive.MANIFEST).exists():
                self._adopt(archive.read_manifest(self._folder))
            files = archive.piece_files(self._folder)
            self._numbers = [
                *(self._enrol(c, files) for c in self._competitors[:-1]),
                archive.REFERENCE,
            ]
            self._kept = [
                archive.read_piece(
                    path,
                    replace(slot, model=self._numbers.index(slot.model)),
                    self._manifest["datasets"][slot.dataset],
                    self._manifest["settings"].get("level"),
                )
                for slot, path in files.items()
                if slot.model in self._numbers
            ]
            self._prepare()
            self._held = stack.pop_all()
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        with self._held:
            if kind is KeyboardInterrupt:
                _log.warning(
                    f"stopped. Finished work is in {self._folder}: run the same command to resume"
                )
            self._note_models_as_they_ended()

    def pieces(self) -> list[Piece]:
        return list(self._kept)

    def keep(self, piece: Piece) -> None:
        slot = piece.slot
        self._keep_truth(slot.dataset)
        stored = replace(piece, slot=replace(slot, model=self._numbers[slot.model]))
        label = self._competitors[slot.model].label
        archive.write_piece(self._folder, stored, self._truths[slot.dataset], label)

    def forget(self, model: int) -> None:
        for slot, path in archive.piece_files(self._folder).items():
            if slot.model == self._numbers[model]:
                path.unlink()

    def _locked(self) -> Any:
        folder = self._folder
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file: name a folder to store the run in")
        if (folder / archive.MANIFEST).exists():
            archive.read_manifest(folder)  # not even a lock goes into a folder that is not ours
        elif others := {path.name for path in folder.glob("*")} - _BEGINNINGS:
            raise InputError(
                f"{folder} is not a stored run, and holds other files ({min(others)}): "
                "name a new or empty folder"
            )
        try:
            folder.mkdir(parents=True, exist_ok=True)
            return FileLock(folder / _LOCK).acquire(timeout=0)
        except Timeout:
            raise InputError(
                f"another run is writing to {folder}: wait for it, {_ELSEWHERE}"
            ) from None
        except OSError as error:
            raise InputError(f"cannot write to {folder}: {error.strerror}") from None

    def _adopt(self, stored: dict[str, Any]) -> None:
        """Take over the stored models, if the data and the settings are the same."""
        ours = self._manifest

        def same(what: str, before: Any, now: Any) -> None:
            if before != now:
                raise InputError(
                    f"{what} changed since {self._folder} was stored, from {before} to {now}: "
                    f"go back to that, {_ELSEWHERE}"
                )

        same("the data", *(", ".join(d["name"] for d in m["datasets"]) for m in (stored, ours)))
        same("level", stored["settings"].get("level"), ours["settings"].get("level"))
        for before, now in zip(stored["datasets"], ours["datasets"], strict=True):
            for key in "horizon", "season_length", "windows":
                same(key, before[key], now[key])
            if before["fingerprint"] != now["fingerprint"]:
                same("step", stored["settings"].get("step"), ours["settings"].get("step"))
                raise InputError(
                    f"the data of {now['name']} changed since {self._folder} was stored (its "
                    f"values, ids or dates differ): go back to that data, {_ELSEWHERE}"
                )
        ours["models"], ours["datasets"] = stored["models"], stored["datasets"]

    def _enrol(self, competitor: Competitor, files: dict[Any, Path]) -> int:
        models, label = self._manifest["models"], competitor.label
        digest, known = fingerprint.of_model(competitor), models.get(label)
        slots = [slot for slot in files if known and slot.model == known["number"]]
        if not slots:
            number = known["number"] if known else len(models) + 1
            entry = {
                "spec": competitor.spec,
                "fastss_version": __version__,
                "fingerprints": [digest],
            }
            models[label] = {"number": number} | entry
            return number
        anew = f"give it a new label, as in {{label: model}} or by renaming it, {_ELSEWHERE}"
        if digest not in known["fingerprints"]:
            what = "its source or a value that it uses differs"
            if known["spec"] != competitor.spec:
                what = f"it was {known['spec']} and is {competitor.spec}"
            raise InputError(
                f"model {label} changed since {self._folder} was stored ({what}): {anew}"
            )
        if known["fastss_version"] != __version__ and any(
            missing(len(truth.ids), [slot for slot in slots if slot.dataset == d])
            for d, truth in enumerate(self._truths)
        ):
            raise InputError(
                f"model {label} was begun by fastss {known['fastss_version']}, and this is "
                f"{__version__}: finish it with that version, {anew}"
            )
        return known["number"]

    def _prepare(self) -> None:
        """The manifest comes first: it marks the folder as ours, wherever we may be stopped."""
        archive.write_manifest(self._folder, self._manifest)
        for leftover in self._folder.glob(f"*/.*.parquet{disk.PARTIAL}"):
            leftover.unlink()
        for slot in archive.piece_files(self._folder):
            self._keep_truth(slot.dataset)

    def _keep_truth(self, number: int) -> None:
        """Before a data set's first piece and no sooner, so that the workers need not wait."""
        data = self._manifest["datasets"][number]
        if number not in self._checked and not disk.is_intact(self._folder / data["file"]):
            data["file"] = archive.write_truth(self._folder, number, self._truths[number])
            archive.write_manifest(self._folder, self._manifest)
        self._checked.add(number)

    def _note_models_as_they_ended(self) -> None:
        """A model that filled a cache or counted its calls is still the same model."""
        for competitor in self._competitors[:-1]:
            known = self._manifest["models"][competitor.label]["fingerprints"]
            if (digest := fingerprint.of_model(competitor)) not in known:
                known.append(digest)
                archive.write_manifest(self._folder, self._manifest)


def _describe(task: Task) -> dict[str, Any]:
    return {
        "name": task.name,
        "rows": len(task.train),
        "horizon": task.horizon,
        "season_length": task.season_length,
        "windows": task.windows,
        "fingerprint": fingerprint.of_task(task),
        "file": "",
    }
