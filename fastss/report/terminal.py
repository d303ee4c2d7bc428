"""Tables for a terminal, readable at 80 columns. No figure or name is ever cut short."""

import shutil
import textwrap
from collections.abc import Iterator, Sequence

import pandas as pd

from fastss.report.formats import cell, cells, heading, numeric
from fastss.results import Run
from fastss.scoring import tables
from fastss.scoring.metrics import Metric

_GAP = "  "


def table(frame: pd.DataFrame, title: str = "", keys: int = 1) -> str:
    """Columns that do not fit continue below, again beside the first `keys` columns."""
    heads = [heading(name) for name in frame.columns]
    rows = [heads, *cells(frame)]
    widths = [max(len(row[i]) for row in rows) for i in range(len(heads))]
    pads = [str.rjust if right else str.ljust for right in numeric(frame)]
    blocks = []
    for shown in _fitting(widths, keys):
        lines = [_GAP.join(pads[i](row[i], widths[i]) for i in shown).rstrip() for row in rows]
        rule = _GAP.join("-" * widths[i] for i in shown)
        blocks.append("\n".join([lines[0], rule, *lines[1:]]))
    return (f"{paragraph(title)}\n" if title else "") + "\n\n".join(blocks)


def paragraph(text: str, indent: str = "") -> str:
    return textwrap.fill(
        cell(text),
        _width(),
        initial_indent=indent,
        subsequent_indent=indent * 2,
        break_on_hyphens=False,
    )


def by_dataset(frame: pd.DataFrame, title: str) -> Iterator[str]:
    for name, rows in frame.groupby("dataset", sort=False):
        yield table(rows.drop(columns="dataset"), f"{name}: {title}")


def summary(run: Run, chosen: Sequence[Metric] = ()) -> Iterator[str]:
    for name, rows in tables.summary(run, chosen).groupby("dataset", sort=False):
        title = f"{name}: {rows['series'].iloc[0]:,} series"
        yield table(rows.drop(columns=["dataset", "series"]), title)


def horizons(run: Run, metric: Metric, cumulative: bool) -> Iterator[str]:
    span = "over steps 1..h" if cumulative else "at step h"
    for name, rows in tables.by_horizon(run, metric, cumulative).groupby("dataset", sort=False):
        for figure in "mean", "median":
            titles = {figure: f"{figure} {metric.heading} {span}"}
            if len(run.labels) > 1:
                titles[f"{figure}_ratio"] = f"the same, as a ratio to {run.baseline}"
            for column, title in titles.items():
                wide = rows.pivot(index="model", columns="horizon", values=column).loc[run.labels]
                yield table(wide.add_prefix("h=").reset_index(), f"{name}: {title}")


def fallbacks(failures: pd.DataFrame, most: int = 5) -> Iterator[str]:
    """Grouped by model and message, commonest first."""
    for label, rows in failures.groupby("model", sort=False):
        lines = [paragraph(f"{label} fell back on naive2 (else naive) {len(rows):,} times:")]
        groups = sorted(rows.groupby("reason")["unique_id"], key=lambda group: -len(group[1]))
        for reason, ids in groups[:most]:
            names = ", ".join(map(str, ids[:3])) + (", ..." if len(ids) > 3 else "")
            lines.append(paragraph(f"{len(ids):,} x {reason} ({names})", indent="  "))
        if len(groups) > most:
            lines.append(f"  and {len(groups) - most:,} other messages")
        yield "\n".join(lines)


def _width() -> int:
    return max(shutil.get_terminal_size().columns, 40)


def _fitting(widths: Sequence[int], keys: int) -> Iterator[list[int]]:
    shown = list(range(keys))
    for column in range(keys, len(widths)):
        needed = sum(widths[i] + len(_GAP) for i in shown) + widths[column]
        if needed > _width() and len(shown) > keys:
            yield shown
            shown = list(range(keys))
        shown.append(column)
    yield shown
