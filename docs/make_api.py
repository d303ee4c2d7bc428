"""Write docs/api.md from the docstrings: `python docs/make_api.py`. A test keeps it current."""

import dataclasses
import inspect
import re
import sys
import textwrap
import typing
from functools import cached_property
from importlib import import_module
from pathlib import Path

import fastss

PAGE = Path(__file__).with_name("api.md")
OPENING = """# Python reference

These names are public, with the objects that they return. Every submodule is private.
`python docs/make_api.py` writes this page from the docstrings."""
OPAQUE = {"Competitor"}  # what `model` returns is only ever passed on
SECTION = re.compile(r"(Args|Attributes|Returns|Raises):\n(.*)", re.S)


def documented():
    """The public functions and classes, and then the classes that they return."""
    things = [getattr(fastss, name) for name in sorted(fastss.__all__, key=str.swapcase)]
    for thing in things:  # which grows
        things += [kind for kind in dict.fromkeys(returned_by(thing)) if kind not in things]
    return things


def page():
    things = documented()
    anchors = {thing.__name__: heading(thing).lower().replace(" ", "-") for thing in things}
    contents = ", ".join(f"[`{name}`](#{anchor})" for name, anchor in anchors.items())
    blocks = [OPENING, textwrap.fill(contents, 100, break_on_hyphens=False)]
    for thing in things:
        prefix = "fastss." if thing.__name__ in fastss.__all__ else ""
        blocks += [f"## {heading(thing)}", *entry(prefix + thing.__name__, thing)]
        for name, member in members(thing).items():
            label = f"{thing.__name__}.{name}"
            blocks += [f"### {label}", *entry(label, member)]
    return "\n\n".join(blocks) + "\n"


def members(thing):
    """A class's own public methods and properties."""
    kinds = property, cached_property, staticmethod, classmethod
    return {
        name: getattr(thing, name)
        for name, member in (vars(thing) if inspect.isclass(thing) else {}).items()
        if name[0] != "_" and (inspect.isfunction(member) or isinstance(member, kinds))
    }


def returned_by(thing):
    """The classes of fastss that a function, or a class's methods, are annotated to return."""
    for function in filter(inspect.isfunction, [thing, *members(thing).values()]):
        kind = function.__annotations__.get("return")
        if isinstance(kind, str):
            kind = resolved(kind, sys.modules[function.__module__])
        kind = typing.get_origin(kind) or kind
        ours = inspect.isclass(kind) and kind.__module__.startswith("fastss.")
        if ours and kind.__name__ not in OPAQUE:
            yield kind


def resolved(name, module):
    """An annotation in quotes may name a class that the module imports only for type checkers."""
    line = rf"from (fastss[\w.]*) import .*\b{re.escape(name)}\b"
    home = re.search(line, inspect.getsource(module))
    return getattr(import_module(home[1]) if home else module, name, None)


def heading(thing):
    return f"class {thing.__name__}" if inspect.isclass(thing) else thing.__name__


def entry(label, thing):
    if inspect.isfunction(thing) or label == "fastss.StateSpace":  # users build no other class
        yield signature(label, thing)
    elif inspect.isclass(thing) and issubclass(thing, Exception):
        yield f"A kind of `{thing.__base__.__name__}`."
    elif (fields := field_names(thing)) and "Attributes:" not in thing.__doc__:
        yield textwrap.fill("Fields: " + ", ".join(f"`{name}`" for name in fields) + ".", 100)
    for paragraph in re.split(r"\n\n+", inspect.getdoc(thing) or ""):
        yield from markdown(paragraph)


def field_names(thing):
    fields = [f.name for f in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    return [name for name in getattr(thing, "_fields", fields) if name[0] != "_"]


def signature(label, function):
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    call = textwrap.fill(f"{label}{inspect.Signature(bare)}", 100, subsequent_indent="    ")
    return f"```py\n{call}\n```"


def markdown(paragraph):
    """A section such as Args becomes a list. Other text is Markdown already."""
    if not (section := SECTION.fullmatch(paragraph)):
        yield from filter(None, [paragraph])
        return
    title, body = section[1].replace("Args", "Arguments"), textwrap.dedent(section[2])
    if title == "Returns":
        yield f"**Returns:** {body}"
    else:
        yield f"**{title}**"
        yield re.sub(r"^(\S[^:\n]*):", r"- `\1`:", body, flags=re.M).replace("\n    ", "\n  ")


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
