"""A data frame as CSV, JSON, Markdown or LaTeX. Ids and labels stay text in each."""

import json
import re
from typing import Any

import pandas as pd

from fastss.scoring.metrics.builtin import BUILTIN, OWA

# Lowest is best in these columns, among the rows that share a data set, metric and horizon.
_RANKED = ("smape", "mase", "owa", "msis", "mean", "median", "mean_rank")
_HEADINGS = {OWA.name: OWA.heading, "smape_pooled": "sMAPE, pooled", "unique_id": "id"}
_RIVALS = ("dataset", "metric", "horizon")
_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
} | {special: f"\\{special}" for special in "&%$#_{}"}


def render(table: pd.DataFrame, form: str) -> str:
    """CSV and JSON keep every digit. The others are for readers, and round."""
    return {"csv": _csv, "json": _json, "markdown": _markdown, "latex": _latex}[form](table)


def cell(value: Any) -> str:
    if pd.isna(value):
        return "-"
    if isinstance(value, float):
        return f"{value:.3e}" if 0 < abs(value) < 5e-4 or abs(value) >= 1e12 else f"{value:.3f}"
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", str(value))


def heading(column: Any) -> str:
    """A column's name for readers."""
    family, dash, level = str(column).partition("-")
    if family in BUILTIN and (not dash or level.replace(".", "").isdigit()):
        return BUILTIN[family].heading + dash + level
    return _HEADINGS.get(column, cell(column))


def cells(table: pd.DataFrame) -> list[list[str]]:
    """The rows as text."""
    table = table.round({"seconds": 3})
    columns = [column.astype(str) if _is_time(column) else column for _, column in table.items()]
    return [[cell(value) for value in row] for row in zip(*columns, strict=True)]


def numeric(table: pd.DataFrame) -> list[bool]:
    return [pd.api.types.is_numeric_dtype(dtype) for dtype in table.dtypes]


def best(table: pd.DataFrame) -> pd.DataFrame:
    """Which cells hold the lowest value among their rivals."""
    marks = pd.DataFrame(False, index=table.index, columns=table.columns)
    rivals = [table[key] for key in _RIVALS if key in table] or [pd.Series(0, index=table.index)]
    for name in table.columns.intersection(_RANKED):
        group = table[name].groupby(rivals)
        marks[name] = (table[name] == group.transform("min")) & (group.transform("count") > 1)
    return marks


def _is_time(column: pd.Series) -> bool:
    return column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype)


def _csv(table: pd.DataFrame) -> str:
    def defuse(value: Any) -> Any:
        """A spreadsheet would run text that starts like a formula. It takes ' to mean text."""
        formula = isinstance(value, str) and re.match(r"[=+\-@\t\r](?![\d.]*$)", value)
        return f"'{value}" if formula else value

    text = [
        name for name, column in table.items() if column.dtype.kind == "O" and not _is_time(column)
    ]
    safe = table.assign(**{name: table[name].map(defuse) for name in text})
    return safe.rename(columns=defuse).to_csv(index=False, lineterminator="\n")


def _json(table: pd.DataFrame) -> str:
    # pandas' own writer stops at 15 digits.
    times = {name: column.astype(str) for name, column in table.items() if _is_time(column)}
    finite = table.assign(**times).replace([float("inf"), -float("inf")], float("nan"))
    records = finite.astype(object).where(finite.notna(), None).to_dict("records")
    return "[\n" + ",\n".join(json.dumps(record, default=str) for record in records) + "\n]\n"


def _markdown(table: pd.DataFrame) -> str:
    def escape(text: str) -> str:
        text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
        return re.sub(r"[\\|`*\[\]~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)

    rule = ["---:" if right else "---" for right in numeric(table)]
    head, *body = (
        [escape(text) for text in row] for row in [map(cell, table.columns), *cells(table)]
    )
    return "".join(f"| {' | '.join(row)} |\n" for row in [head, rule, *body])


def _latex(table: pd.DataFrame) -> str:
    def line(row: Any, marks: Any) -> str:
        texts = (text.translate(str.maketrans(_LATEX)) for text in row)
        marked = (rf"\textbf{{{t}}}" if mark else t for t, mark in zip(texts, marks, strict=True))
        return " & ".join(marked) + r" \\"

    alignment = "".join("r" if right else "l" for right in numeric(table))
    lines = [
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        line(map(cell, table.columns), [False] * table.shape[1]),
        r"\midrule",
        *map(line, cells(table), best(table).to_numpy()),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"
