"""What a user's program can rely on: names, arguments, flags and the columns of tables.

interface.json is this survey of commit 7a7c8cf. It was made with that commit on the path, by
`python tests/released/survey.py > tests/released/interface.json`. Never record it from later code.
"""

import contextlib
import inspect
import io
import json
import tempfile
from pathlib import Path

import numpy as np
import typer

import fastss
from fastss.cli import app
from fastss.models.builtin import BUILTIN

SALES = str(Path(__file__).parents[2] / "datasets" / "examples" / "sales.csv")
SERIES = np.array([10.2, 11.9, 11.0, 13.1, 15.8, 16.0, 19.5, 22.4, 24.1, 28.3, 30.9, 35.6])
RESULT_TABLES = "summary by_horizon scores forecasts failures standings significance"


def arguments(function):
    """Each as `name`, `name=default` or `**name`, with `*` before those that need their keyword."""
    parameters = inspect.signature(function).parameters.values()
    bare = [parameter.replace(annotation=parameter.empty) for parameter in parameters]
    return str(inspect.Signature(bare))[1:-1].split(", ") if bare else []


def returned_objects():
    def level(V):
        return fastss.StateSpace(transition=1, design=1, state_cov=1, obs_var=V, initial_cov=9)

    system = level(1)
    return {
        "Result": fastss.compete(SALES, ["naive"], horizon=6, n_jobs=1),
        "Task": fastss.load("m3-other"),
        "Fit": fastss.fit(SERIES, "theta-kf"),
        "Decomposition": fastss.decompose(SERIES, 4),
        "StateSpace": system,
        "Filtered": system.filter(SERIES),
        "Smoothed": system.smooth(SERIES),
        "State": system.update(None, 1.0),
        "Forecast": system.forecast(system.filter(SERIES), 2),
        "Simulation": system.simulate(3, seed=0),
        "Estimate": system.estimate(level, SERIES, {"V": 1}, {"V": (0.1, 99)}),
        "Grid": system.likelihood_grid(level, SERIES, {"V": [1, 2]}),
    }


def members():
    """The arguments of each function and method, and None for each attribute."""
    found = {name: getattr(fastss, name) for name in [*fastss.__all__, "__version__"]}
    for kind, thing in returned_objects().items():
        names = set(dir(thing)) - set(dir(tuple))
        found |= {f"{kind}.{n}": getattr(thing, n) for n in sorted(names) if n[0] != "_"}
    return {name: arguments(member) if _is_ours(member) else None for name, member in found.items()}


def _is_ours(member):
    is_error = isinstance(member, type) and issubclass(member, Exception)
    return callable(member) and not is_error and member.__module__.startswith("fastss")


def flags():
    """Each spelling of each flag, with its default, and each command's arguments in order."""
    found = {}
    for name, command in typer.main.get_command(app).commands.items():
        places = [p for p in command.params if p.param_type_name == "argument"]
        found[name] = [f"argument {place + 1} takes {p.nargs}" for place, p in enumerate(places)]
        found[name] += [f"argument {i + 1} takes 1" for i, p in enumerate(places) if p.nargs < 0]
        for option in (p for p in command.params if p not in places):
            default = getattr(option.default, "value", option.default)
            if option.multiple and default:  # a flag that may now be repeated
                (default,) = default
            found[name] += [f"{spelling}={default}" for spelling in option.opts]
    return found


def columns():
    found = {}
    for label, settings in {"": {}, " level": {"level": 95}, " windows": {"windows": 2}}.items():
        result = fastss.compete(SALES, ["naive", "snaive"], horizon=6, n_jobs=1, **settings)
        found |= {name + label: list(getattr(result, name)()) for name in RESULT_TABLES.split()}
    found["forecast level"] = list(fastss.forecast(SALES, ["naive"], 6, level=95, n_jobs=1))

    with tempfile.TemporaryDirectory() as folder:
        outside = Path(folder, "outside.csv")
        outside.write_text(_printed("forecast", "m3-other", "-m", "naive", "-j1"), "utf-8")
        run = "run", "m3-other", "-m", "naive", "-m", "naive2", "-j1"
        commands = {
            "run": run,
            "run --level": (*run, "--level", "95"),
            "run --by-horizon": (*run, "--by-horizon"),
            "run --significance": (*run, "--significance"),
            "forecast --level": ("forecast", "m3-other", "-m", "naive", "--level", "95", "-j1"),
            "score": ("score", "m3-other", str(outside)),
        }
        for label, command in commands.items():
            header = _printed(*command, "--format", "csv").splitlines()[0]
            found[f"fastss {label}, csv"] = header.split(",")
            found[f"fastss {label}, json"] = list(
                json.loads(_printed(*command, "--format", "json"))[0]
            )
    return found


def _printed(*command):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        app(list(command), standalone_mode=False)
    return output.getvalue()


def choices():
    """The built-in models with their options, and the named data sets."""
    lines = _printed("datasets").split("\n\n")[0].splitlines()[1:]
    options = [f"{name}:{k}={v}" for name, e in BUILTIN.items() for k, v in e.options.items()]
    return {"models": [*BUILTIN, *options], "datasets": [line.split()[0] for line in lines]}


if __name__ == "__main__":
    parts = []
    for survey in members, flags, columns, choices:
        lines = ",\n".join(f"    {json.dumps(k)}: {json.dumps(v)}" for k, v in survey().items())
        parts.append(f'  "{survey.__name__}": {{\n{lines}\n  }}')
    print("{", ",\n".join(parts), "}", sep="\n")
