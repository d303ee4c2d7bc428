"""The digest of a user's model that runs stored in format 1 hold. It serves only to resume them."""

from types import ModuleType
from typing import Any

from fastss.runner.fingerprint.libraries import PYTHONS_OWN, package_of
from fastss.runner.fingerprint.walk import Walk


class Format1Walk(Walk):
    """It knows libraries only in Python's own folders, and pickles their objects whole."""

    def _is_library(self, package: str, file: str) -> bool:
        return file.startswith(PYTHONS_OWN)

    def _home_of(self, root: Any) -> str:
        return package_of(getattr(root, "__module__", None))

    def _own_modules(self, used: list[Any], names: list[str]) -> list[ModuleType]:
        return list(filter(self._is_own_module, used))

    def _pickled_digest(self, thing: Any) -> str | None:
        import joblib

        try:
            return joblib.hash(thing)
        except Exception:
            return None
