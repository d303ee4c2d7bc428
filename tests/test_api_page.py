"""docs/api.md is current, and the docstrings behind it say what goes in and what comes back."""

import inspect
import re
import runpy
from pathlib import Path

import pytest

import fastss

SCRIPT = runpy.run_path(str(Path(__file__).parents[1] / "docs" / "make_api.py"))
THINGS = SCRIPT["documented"]()
FUNCTIONS = [
    function
    for thing in THINGS
    for function in (thing, *SCRIPT["members"](thing).values())
    if inspect.isfunction(function)
]


def test_the_page_is_current_and_has_every_public_name():
    page = SCRIPT["page"]()
    assert SCRIPT["PAGE"].read_text("utf-8") == page, "run `python docs/make_api.py`"
    for name in *fastss.__all__, "Result.summary", "Fit.forecast", "Decomposition", "Estimate":
        assert f" {name}\n" in page


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__qualname__)
def test_a_docstring_names_each_argument_and_what_comes_back(function):
    text, signature = inspect.getdoc(function) or "", inspect.signature(function)
    if "those of `compete`" in text:
        text += inspect.getdoc(fastss.compete)
    unnamed = set(signature.parameters) - set(re.findall(r"\w+", text)) - {"self"}
    assert unnamed == set()
    assert signature.return_annotation is None or re.search(r"\b[Rr]eturns?\b", text)


@pytest.mark.parametrize("kind", list(filter(inspect.isclass, THINGS)), ids=lambda k: k.__name__)
def test_a_class_explains_its_fields_and_properties(kind):
    assert not kind.__doc__.startswith(f"{kind.__name__}(")  # which a dataclass makes up
    inherited = " ".join(base.__doc__ or "" for base in kind.__mro__)
    assert set(SCRIPT["field_names"](kind)) - set(re.findall(r"\w+", inherited)) == set()
    assert [name for name, member in SCRIPT["members"](kind).items() if not member.__doc__] == []
