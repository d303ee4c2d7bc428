"""A data frame as CSV, JSON, Markdown or LaTeX. Ids and labels stay text in each."""

import json
import re
from typing import Any

import pandas as pd

from fastss.report.grid import grid_of, is_time
from fastss.report.latex import latex
from fastss.report.markdown import markdown

FOR_READERS = {"markdown": markdown, "latex": latex}


def render(table: pd.DataFrame, form: str) -> str:
    """CSV and JSON keep every digit. The others are for readers."""
    if form in FOR_READERS:
        return FOR_READERS[form](grid_of(table))
    return {"csv": _csv, "json": _json}[form](table)


def _csv(table: pd.DataFrame) -> str:
    def defuse(value: Any) -> Any:
        """A spreadsheet would run text that starts like a formula. It takes ' to mean text."""
        formula = isinstance(value, str) and re.match(r"[=+\-@\t\r](?![\d.]*$)", value)
        return f"'{value}" if formula else value

    text = [
        name for name, column in table.items() if column.dtype.kind == "O" and not is_time(column)
    ]
    safe = table.assign(**{name: table[name].map(defuse) for name in text})
    return safe.rename(columns=defuse).to_csv(index=False, lineterminator="\n")


def _json(table: pd.DataFrame) -> str:
    # pandas' own writer stops at 15 digits.
    times = {name: column.astype(str) for name, column in table.items() if is_time(column)}
    finite = table.assign(**times).replace([float("inf"), -float("inf")], float("nan"))
    records = finite.astype(object).where(finite.notna(), None).to_dict("records")
    return "[\n" + ",\n".join(json.dumps(record, default=str) for record in records) + "\n]\n"
