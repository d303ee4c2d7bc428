"""Download the files of M4 and the Monash archive. Nothing else in fastss downloads anything."""

import hashlib
import logging
import os
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pooch

from fastss.data.competitions.catalogue import CATALOGUE, competition_of, expand
from fastss.data.competitions.listing import File
from fastss.data.formats.files import ZIP_START, blocks
from fastss.errors import InputError

OFFICIAL_URLS = {
    "m4": "https://raw.githubusercontent.com/Mcompetitions/M4-methods/"
    "6c1067e5a57161249b17289a565178dc7a3fb3ca/Dataset",
    "monash": "https://zenodo.org/records",
}
_PAUSES = (1, 3)  # seconds before each new try
_TIMEOUT = 30  # seconds of silence
_MOST_BYTES = 4 * 2**30
_log = logging.getLogger("fastss")

Progress = Callable[[int, int], None]


def checksums() -> dict[str, str]:
    """The SHA-256 of each official file for which it is known, by name."""
    texts = (path.read_text("ascii") for path in Path(__file__).parent.glob("*.sha256"))
    return {name: digest for text in texts for digest, name in map(str.split, text.splitlines())}


def files_of(name: str) -> list[File]:
    files = [file for part in expand(name) for file in CATALOGUE[part].source.files]
    if not files:
        raise InputError(f"{name} is installed with fastss: only m4 and monash need fetching")
    return files


def fetch(name: str, file: File, folder: Path, progress: Progress) -> None:
    """Download a file of the data set `name`, unless a good copy is in the folder."""
    mirror = f"FASTSS_{competition_of(name).upper()}_URL"
    base = os.environ.get(mirror) or OFFICIAL_URLS[competition_of(name)]
    if not base.lower().startswith(("http://", "https://")):
        raise InputError(f"{mirror} must start with http:// or https://: correct or unset it")
    target = folder / file.name
    if target.is_file() and _fault(target, file) is None:
        _log.info(f"{file.name} is already here")
    else:
        _log.info(f"fetching {file.name}")
        url = f"{base.rstrip('/')}/{file.remote_folder}/{file.name}"
        if cause := _download_with_retries(url, file, target, progress):
            raise InputError(
                f"cannot fetch {file.name} ({cause}): try again later, or name "
                f"{'another' if os.environ.get(mirror) else 'a'} mirror in {mirror}"
            )
    if not checksums().keys() & {file.name, file.unpacked_name}:
        _log.warning(
            f"no checksum is known for {file.name}: it unpacks without damage, but fastss cannot "
            "tell whether it is the official file"
        )


def _download_with_retries(url: str, file: File, target: Path, progress: Progress) -> str | None:
    """None once the file is in place; else why the last try failed."""
    target.parent.mkdir(parents=True, exist_ok=True)
    for pause in (*_PAUSES, None):
        try:
            cause, lasting = _download(url, file, target, progress), False
        except OSError as error:
            cause, lasting = _diagnosis(error)
        if cause is None or lasting or pause is None:
            break
        _log.warning(f"{file.name}: {cause}; trying again")
        time.sleep(pause)
    return cause


def _download(url: str, file: File, target: Path, progress: Progress) -> str | None:
    """The file takes its name only once it is whole and checked. Returns its fault, if any."""
    download = pooch.HTTPDownloader(_Meter(progress, file.name), chunk_size=2**16, timeout=_TIMEOUT)
    draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}")
    try:
        with draft.open("xb") as stream:  # with the umask's mode, where tempfile would give 0600
            download(url, stream, None)
        if (fault := _fault(draft, file)) is None:
            draft.replace(target)
        return fault
    finally:
        draft.unlink(missing_ok=True)


def _fault(path: Path, file: File) -> str | None:
    """Why this is not the official file. An archive may also prove itself by what it holds."""
    known = checksums()
    if file.name in known and pooch.file_hash(str(path)) == known[file.name]:
        return None
    wrong_checksum = "its checksum is not that of the official file"
    if file.name == file.unpacked_name:
        return wrong_checksum
    content = _content_hash(path)
    if content is None:
        return "it is not a whole zip archive of one file"
    if file.unpacked_name in known:
        return None if content == known[file.unpacked_name] else wrong_checksum
    return wrong_checksum if file.name in known else None


def _content_hash(path: Path) -> str | None:
    """The SHA-256 of the file in a zip archive, or None if that cannot be unpacked."""
    with path.open("rb") as stream:
        if stream.read(len(ZIP_START)) != ZIP_START:
            return None
    digest = hashlib.sha256()
    try:
        for block in blocks(path):
            digest.update(block)
    except InputError:
        return None
    return digest.hexdigest()


def _diagnosis(error: OSError) -> tuple[str, bool]:
    """What went wrong, and whether another try would only meet it again."""
    if not hasattr(error, "response"):  # which every error of the requests library has
        raise error  # the disk's
    if error.response is None:
        return f"the connection failed or broke off: {type(error).__name__}", False
    status = error.response.status_code
    return f"the server answered {status}", status < 500 and status not in (408, 429)


@dataclass
class _Meter:
    """The part of tqdm's interface that pooch calls. It also stops a download that has no end."""

    progress: Progress
    name: str
    total: int = 0
    done: int = 0

    def update(self, count: int) -> None:
        self.done += count
        if self.done > _MOST_BYTES:
            raise InputError(
                f"the server sends more than {_MOST_BYTES / 2**30:g} GiB for {self.name}, which "
                "cannot be the official file: name another mirror"
            )
        self.progress(min(self.done, self.total), self.total)

    def reset(self) -> None:
        self.done = 0

    close = reset
