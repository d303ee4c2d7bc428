"""A program written against commit 7a7c8cf keeps working. tests/released holds its interface."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.released import survey

RELEASED = json.loads((Path(__file__).parent / "released" / "interface.json").read_text("utf-8"))


def by_position(arguments):
    marks = [at for at, argument in enumerate(arguments) if argument.startswith("*")]
    return [argument.partition("=")[0] for argument in arguments[: min(marks, default=None)]]


def breaks(before, now):
    """How a call that worked with the arguments `before` could fail, or mean something else."""
    old, new = (dict(argument.partition("=")[::2] for argument in side) for side in (before, now))
    found = []
    if by_position(now)[: len(by_position(before))] != by_position(before):
        found.append("the order changed")
    for name, default in old.items():
        if name not in new and name not in ("*", "/"):
            found.append(f"{name} is gone")
        elif default and new[name] not in (default, "None"):  # None: it is now inferred
            found.append(f"{name} has another default")
    added = (name for name in new.keys() - old.keys() if name[0].isalpha())
    return found + [f"{name} is new and required" for name in added if not new[name]]


@pytest.mark.parametrize(
    ("now", "fault"),
    [
        ("y, h=1, *, level=95, more=0", None),
        ("y, h=1, level=95", None),
        ("h, y, *, level=95", "order"),
        ("y, *, h=1, level=95", "order"),
        ("y, h=1", "level is gone"),
        ("y, h=2, *, level=95", "another default"),
        ("y, h=1, *, level=95, more", "new and required"),
    ],
)
def test_a_break_is_recognised(now, fault):
    found = breaks(["y", "h=1", "*", "level=95"], now.split(", "))
    assert fault in found[0] if fault else not found


def test_every_name_is_there_and_takes_the_same_arguments():
    now = survey.members()
    assert RELEASED["members"].keys() - now.keys() == set()
    functions = {name: before for name, before in RELEASED["members"].items() if before is not None}
    found = {name: breaks(before, now[name]) for name, before in functions.items()}
    assert {name: faults for name, faults in found.items() if faults} == {}


@pytest.mark.parametrize("part", ["flags", "choices"])
def test_nothing_that_could_be_typed_is_gone(part):
    now = getattr(survey, part)()
    gone = {name: set(before) - set(now[name]) for name, before in RELEASED[part].items()}
    assert {name: words for name, words in gone.items() if words} == {}


def test_every_table_has_the_same_columns_in_the_same_order():
    assert survey.columns() == RELEASED["columns"]


def test_the_imports_that_its_manual_showed_work_in_a_new_process():
    names = [name for name in RELEASED["members"] if "." not in name]
    code = (
        f"from fastss import *; from fastss import {', '.join(names)}; from fastss.cli import main"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
