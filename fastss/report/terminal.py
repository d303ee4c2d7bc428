"""Tables for a terminal, readable at 80 columns. No figure or name is ever cut short."""

import shutil
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from fastss.report.grid import Cell, Grid, cell, grid_of
from fastss.results import Run
from fastss.scoring import tables
from fastss.scoring.metrics import Metric

_GAP = "  "
_SHORT_NAME = 10


def table(frame: pd.DataFrame, title: str = "", keys: int = 1) -> str:
    """Columns that do not fit continue below, again beside the first `keys` columns."""
    grid = grid_of(frame, title, formal=False)
    rows = [[one._replace(best=False) for one in row] for row in grid.rows]
    return text(replace(grid, rows=rows, keys=keys))


def text(grid: Grid) -> str:
    """A * follows the best figures. A row of one cell is a heading within the table."""
    full = [row for row in [grid.heads, *grid.rows] if len(row) == len(grid.heads)]
    widths = [max(len(one.text) for one in column) for column in zip(*full, strict=True)]
    excess = sum(widths) + len(_GAP) * (len(widths) - 1) + 1 - width()
    if grid.keys == 1 and 0 < excess <= widths[0] - _SHORT_NAME:
        # A name that is too long gets a line to itself, which is better than a second table.
        widths[0] = max(len(row[0].text) for row in full if len(row[0].text) <= widths[0] - excess)
    blocks = []
    for shown in _fitting(widths, grid.keys):
        head, *lines = (_line(row, shown, widths) for row in [grid.heads, *grid.rows])
        blocks.append("\n".join([head, _GAP.join("-" * widths[i] for i in shown), *lines]))
    title = f"{paragraph(grid.caption)}\n" if grid.caption else ""
    return title + "\n\n".join(blocks) + (f"\n{paragraph(grid.note)}" if grid.note else "")


def _line(row: Sequence[Cell], shown: list[int], widths: list[int]) -> str:
    if len(row) < len(widths):
        return paragraph(row[0].text)
    above = ""
    if len(row[0].text) > widths[0]:
        above, row = f"{row[0].text}\n", [Cell(""), *row[1:]]
    texts = (
        (row[i].text.rjust if row[i].number else row[i].text.ljust)(widths[i])
        + ("* " if row[i].best else _GAP)
        for i in shown
    )
    return above + "".join(texts).rstrip()


def paragraph(words: str, indent: str = "") -> str:
    return textwrap.fill(
        cell(words),
        width(),
        initial_indent=indent,
        subsequent_indent=indent * 2,
        break_on_hyphens=False,
    )


def horizons(run: Run, metric: Metric, cumulative: bool) -> Iterator[str]:
    span = "over steps 1..h" if cumulative else "at step h"
    for name, rows in tables.by_horizon(run, metric, cumulative).groupby("dataset", sort=False):
        for figure, called in ("mean", metric.average), ("median", f"median {metric.heading}"):
            titles = {figure: f"{called} {span}"}
            if len(run.labels) > 1:
                titles[f"{figure}_ratio"] = f"the same, as a ratio to {run.baseline}"
            for column, title in titles.items():
                wide = rows.pivot(index="model", columns="horizon", values=column).loc[run.labels]
                yield table(wide.add_prefix("h=").reset_index(), f"{name}: {title}")


def fallbacks(failures: pd.DataFrame, most: int = 5) -> Iterator[str]:
    """Grouped by model and message, commonest first."""
    for label, rows in failures.groupby("model", sort=False):
        times = "once" if len(rows) == 1 else f"{len(rows):,} times"
        lines = [paragraph(f"{label} fell back on naive2 (else naive) {times}:")]
        groups = sorted(rows.groupby("reason")["unique_id"], key=lambda group: -len(group[1]))
        for reason, ids in groups[:most]:
            names = ", ".join(map(str, ids[:3])) + (", ..." if len(ids) > 3 else "")
            lines.append(paragraph(f"{len(ids):,} x {reason} ({names})", indent="  "))
        if len(groups) > most:
            lines.append(f"  and {len(groups) - most:,} other messages")
        yield "\n".join(lines)


def width() -> int:
    return max(shutil.get_terminal_size().columns, 40)


def _fitting(widths: Sequence[int], keys: int) -> Iterator[list[int]]:
    shown = list(range(keys))
    for column in range(keys, len(widths)):
        needed = sum(widths[i] + len(_GAP) for i in shown) + widths[column]
        if needed >= width() and len(shown) > keys:
            yield shown
            shown = list(range(keys))
        shown.append(column)
    yield shown
