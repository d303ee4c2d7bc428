"""How a model is written as text.

theta-kf:drift=nonnegative,seasonal=none
arima:order=1/1/1
my_models.py:holt:seasonal=auto
Ridge=my_models.py:ridge:lags=2
package.module:name
median(theta-kf,damped,my_models.py:holt)
"""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fastss.errors import InputError

_OPTIONS = r"(?::(?P<options>.*))?"
_DECIMAL = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"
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


def split_label(text: str) -> tuple[str | None, str]:
    """The label before an equals sign, if there is one, and the model."""
    label, equals, rest = text.partition("=")
    in_model = ":" in label or label.count("(") != label.count(")")
    if not (equals and label.strip()) or in_model or Path(text.partition(":")[0]).is_file():
        return None, text
    return label.strip(), rest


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
    written = ",".join(f"{key}={_written(value)}" for key, value in sorted(options.items()))
    return (
        f"{name}{',' if re.search(r':[^()]*=[^()]*$', name) else ':'}{written}" if written else name
    )


def _option(text: str) -> tuple[str, Any]:
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals and value):
        hint = ", and a list with slashes, as in 1/1/1" if key[:1].isdigit() else ""
        raise InputError(f"cannot read the model option {text!r}: write option=value{hint}")
    return key.replace("-", "_"), value if key == "version" else _typed(value)


def _typed(text: str) -> Any:
    if re.fullmatch(r"-?\d+", text):
        return int(text)
    if re.fullmatch(_DECIMAL, text):
        return float(text)
    if re.fullmatch(rf"({_DECIMAL}/)+({_DECIMAL})?", text):
        return tuple(map(_typed, text.rstrip("/").split("/")))
    if text == "None":
        return None
    return {"true": True, "false": False}.get(text.lower(), text)


def _written(value: Any) -> str:
    if isinstance(value, tuple | list):
        return "/".join(map(str, value)) + "/" * (len(value) == 1)
    text = getattr(value, "__name__", None) or str(value)
    return " ".join(re.sub(r" at 0x\w+", "", text).split())  # an address differs from run to run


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
