"""Download the official M4 files. Nothing else in fastss downloads anything."""

import logging
import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import pooch

from fastss.data.competitions.catalogue import NAMES, expand
from fastss.errors import InputError, one_of

OFFICIAL_URL = (
    "https://raw.githubusercontent.com/Mcompetitions/M4-methods/"
    "6c1067e5a57161249b17289a565178dc7a3fb3ca/Dataset"
)
_PAUSES = (1, 3)  # seconds before each new try
_TIMEOUT = 30  # seconds of silence
_log = logging.getLogger("fastss")


def checksums() -> dict[str, str]:
    """The SHA-256 of each official file, by name."""
    lines = files(__package__).joinpath("m4.sha256").read_text(encoding="ascii").splitlines()
    return {name: digest for digest, name in map(str.split, lines)}


def files_of(name: str) -> list[str]:
    if not one_of("data set", name.lower(), NAMES).startswith("m4"):
        raise InputError(f"{name} is installed with fastss: only m4 needs fetching")
    frequencies = [listed.removeprefix("m4-").title() for listed in expand(name)]
    return [f"{frequency}-{part}.csv" for frequency in frequencies for part in ("train", "test")]


def fetch(file: str, folder: Path, progress: Callable[[int, int], None]) -> None:
    """The file takes its name only once it is whole and its checksum is right."""
    digest, url = checksums()[file], _url(file)
    if (folder / file).is_file() and pooch.file_hash(str(folder / file)) == digest:
        _log.info(f"{file} is already here")
        return
    _log.info(f"fetching {file}")
    folder.mkdir(parents=True, exist_ok=True)
    pooch.get_logger().setLevel(logging.WARNING)
    for pause in (*_PAUSES, None):
        download = pooch.HTTPDownloader(_Meter(progress), chunk_size=2**16, timeout=_TIMEOUT)
        try:
            pooch.retrieve(url, digest, file, folder, downloader=download)
            return
        except (OSError, ValueError) as error:
            cause, lasting = _diagnosis(error)
        if lasting or pause is None:
            raise InputError(
                f"cannot fetch {file} ({cause}): try again later, or name "
                f"{'another' if os.environ.get('FASTSS_M4_URL') else 'a'} mirror in FASTSS_M4_URL"
            )
        _log.warning(f"{file}: {cause}; trying again")
        time.sleep(pause)


def _url(file: str) -> str:
    base = os.environ.get("FASTSS_M4_URL") or OFFICIAL_URL
    if not base.lower().startswith(("http://", "https://")):
        raise InputError("FASTSS_M4_URL must start with http:// or https://: correct or unset it")
    return f"{base.rstrip('/')}/{'Train' if 'train' in file else 'Test'}/{file}"


def _diagnosis(error: Exception) -> tuple[str, bool]:
    """What went wrong, and whether another try would only meet it again."""
    if not hasattr(error, "response"):  # which every error of the requests library has
        if isinstance(error, OSError):
            raise error  # the disk's
        return "its checksum is not that of the official file", False
    if error.response is None:
        return f"the connection failed or broke off: {type(error).__name__}", False
    status = error.response.status_code
    return f"the server answered {status}", status < 500 and status not in (408, 429)


@dataclass
class _Meter:
    """The part of tqdm's interface that pooch calls."""

    progress: Callable[[int, int], None]
    total: int = 0
    done: int = 0

    def update(self, count: int) -> None:
        self.done += count
        self.progress(min(self.done, self.total), self.total)

    def reset(self) -> None:
        self.done = 0

    close = reset
