"""The Python call and the shell command that repeat a run, from its settings."""

import csv
import io
import keyword
import shlex
from typing import Any

from fastss.scoring.metrics.builtin import is_builtin

_ITEMS = ("cutoffs", "series", "quantiles")  # one flag takes them all, between commas
_REPEATED = {"level": "--level", "metrics": "--metric"}


def python_call(settings: dict[str, Any]) -> str:
    """Whatever was in memory appears as a variable, such as `data` or the function's name."""
    if "runs" in settings:
        return f"fastss.open_run({settings['runs']!r})"
    data, models, keywords = _taken_apart(settings)
    sources = ["data" if source is None else repr(source) for source in data]
    arguments = [f"[{', '.join(sources)}]" if sources[1:] else sources[0]]
    if "forecasts" in settings:
        arguments.append(repr(settings["forecasts"]) if settings["forecasts"] else "forecasts")
    if models:
        items = (repr(given) if given else _in_memory(label) for label, given in models.items())
        arguments.append("[\n" + "".join(f"        {item},\n" for item in items) + "    ]")
    for key, value in keywords.items():
        if key == "metrics":
            items = (repr(name) if _is_spelled(name) else _in_memory(name) for name in value)
            arguments.append(f"metrics=[{', '.join(items)}]")
        else:
            arguments.append(f"{key}={value!r}")
    verb = "score" if "forecasts" in settings else "compete"
    return f"fastss.{verb}(\n" + "".join(f"    {argument},\n" for argument in arguments) + ")"


def shell_command(settings: dict[str, Any]) -> str | None:
    """None if any data, model or metric was in memory, so that no text can name it."""
    if "runs" in settings:
        return shlex.join(["fastss", "table", *settings["runs"]])
    files, models, keywords = _taken_apart(settings)
    if "forecasts" in settings:
        files = [*files, settings["forecasts"]]
    if None in (*files, *models.values()) or not all(map(_is_spelled, keywords.get("metrics", []))):
        return None
    lines = [["fastss", "score" if "forecasts" in settings else "run", *files]]
    lines += [["-m", argument] for argument in models.values()]
    lines += [[word for key, value in keywords.items() for word in _flags(key, value)]]
    return " \\\n    ".join(map(shlex.join, filter(None, lines)))


def _taken_apart(settings: dict[str, Any]) -> tuple[list[Any], dict[str, Any], dict[str, Any]]:
    """The data, the models that were run, and the other keywords."""
    keywords = dict(settings)
    data, models = keywords.pop("data"), keywords.pop("models", {})
    keywords.pop("forecasts", None)
    entrants = keywords.pop("entrants", [])
    return data, {label: models[label] for label in models if label not in entrants}, keywords


def _is_spelled(metric: str) -> bool:
    return ":" in metric or is_builtin(metric)


def _in_memory(name: str) -> str:
    return name if name.isidentifier() and not keyword.iskeyword(name) else f"{{{name!r}: ...}}"


def _flags(key: str, value: Any) -> list[str]:
    values = value if isinstance(value, list) else [value]
    if key in _REPEATED:
        return [word for one in values for word in (_REPEATED[key], str(one))]
    if key in _ITEMS:
        line = io.StringIO()
        csv.writer(line, lineterminator="").writerow(values)
        return [f"--{key}", line.getvalue()]
    return [] if value is None else [f"--{key.replace('_', '-')}", ",".join(map(str, values))]
