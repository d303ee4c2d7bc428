"""The manifest of a stored run: what it holds, and how it was made."""

import json
import zlib
from pathlib import Path
from typing import Any

from fastss.errors import InputError
from fastss.quantiles import checked_levels, checked_quantiles
from fastss.runner.stored.disk import write_text

FORMAT = 2
MANIFEST = "manifest.json"

Manifest = dict[str, Any]

_KIND = "fastss run"


def read_manifest(folder: Path) -> Manifest:
    """The manifest in today's format, whichever format it was stored in."""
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
    if version not in (1, FORMAT) or manifest.pop("checksum", None) != _checksum(manifest):
        raise InputError(f"{path} is damaged or was edited: restore it, or use another folder")
    return _from_format_1(manifest) if version == 1 else manifest


def write_manifest(folder: Path, manifest: Manifest) -> None:
    whole = {"kind": _KIND, "format_version": FORMAT} | manifest | {"checksum": _checksum(manifest)}
    write_text(folder / MANIFEST, json.dumps(whole, indent=2) + "\n")


def levels_and_quantiles(manifest: Manifest) -> tuple[tuple[float, ...], tuple[float, ...]]:
    settings = manifest["settings"]
    return checked_levels(settings.get("level")), checked_quantiles(settings.get("quantiles"))


def _from_format_1(manifest: Manifest) -> Manifest:
    """Format 2 only adds keys and columns, so the files of format 1 stay as they are."""
    for data in manifest["datasets"]:
        data |= {"sources": manifest["settings"]["data"], "has_squared_scale": False}
        data |= dict.fromkeys(("rounded", "padded", "sampled"), False)
    for label, entry in manifest["models"].items():
        spec = entry["spec"]
        entry |= {"revision": 1, "argument": spec if spec == label else f"{label}={spec}"}
    return manifest | {"latest": [data["name"] for data in manifest["datasets"]]}


def _checksum(manifest: Manifest) -> str:
    return f"{zlib.crc32(json.dumps(manifest, sort_keys=True).encode()):08x}"
