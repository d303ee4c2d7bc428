"""How a model is written as text.

theta-kf:drift=nonnegative,seasonal=none
my_models.py:holt:seasonal=auto
package.module:name
median(theta-kf,damped,my_models.py:holt)
"""

import re
from dataclasses import dataclass, field
from typing import Any

from fastss.errors import InputError

_OPTIONS = r"(?::(?P<options>.*))?"
_FORMS = [
    rf"(?P<name>\w+)\((?P<members>.*)\){_OPTIONS}",
    rf"(?P<origin>.+?\.py|[\w.]+):(?P<name>\w+){_OPTIONS}",
    rf"(?P<name>[^:()]+){_OPTIONS}",
]


@dataclass(frozen=True)
class Spelling:
    name: str
    origin: str | None = None  # the file or module that defines the name
    members: list[str] | None = None  # of a combination
    options: dict[str, Any] = field(default_factory=dict)


def parse(text: str) -> Spelling:
    for form in _FORMS:
        if match := re.fullmatch(form, text.strip()):
            parts = match.groupdict()
            members = None if parts.get("members") is None else _split(parts["members"])
            options = dict(map(_option, parts["options"].split(","))) if parts["options"] else {}
            return Spelling(parts["name"], parts.get("origin"), members, options)
    raise InputError(
        f"cannot read the model {text!r}: write NAME, NAME:option=value, file.py:function "
        "or mean(MODEL,MODEL)"
    )


def spell(name: str, options: dict[str, Any]) -> str:
    written = ",".join(f"{key}={value}" for key, value in sorted(options.items()))
    return (
        f"{name}{',' if re.search(r':[^()]*=[^()]*$', name) else ':'}{written}" if written else name
    )


def _option(text: str) -> tuple[str, Any]:
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals and value):
        raise InputError(f"cannot read the model option {text!r}: write option=value")
    flags = {"true": True, "false": False}
    typed = int(value) if re.fullmatch(r"-?\d+", value) else flags.get(value.lower(), value)
    return key.replace("-", "_"), typed


def _split(members: str) -> list[str]:
    """At each comma that is outside brackets, and does not start another option."""
    found: list[str] = []
    for piece in members.split(","):
        inside = found and found[-1].count("(") > found[-1].count(")")
        if inside or (found and re.match(r"\s*[\w-]+\s*=", piece)):
            found[-1] += f",{piece}"
        else:
            found.append(piece)
    return [member for member in found if member.strip()]
