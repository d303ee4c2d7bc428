"""What the commands print of a result."""

import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from fastss.api.result import Result
from fastss.cli.streams import prints_to_stderr
from fastss.errors import InputError
from fastss.report import formats, overview, terminal
from fastss.report.grid import costs_last, grid_of
from fastss.report.paper import is_coverage, marked_grid, protocol_note
from fastss.scoring.metrics import MASE, OWA, SMAPE, Metric, checked_metrics


@dataclass(frozen=True)
class View:
    """The terminal gets several tables. The other formats get one, which a program can read."""

    form: str
    by_horizon: bool
    per_step: bool
    significance: bool

    def __post_init__(self) -> None:
        if self.form != "table" and self.by_horizon and self.significance:
            raise InputError(f"{self.form} holds one table: pass --by-horizon or --significance")

    def show(self, result: Result) -> None:
        with prints_to_stderr():  # a user's metric may print
            if self.form == "table":
                text = "\n\n".join(self._blocks(result)) + "\n"
            elif self.form in formats.FOR_READERS:
                run, own = result._run, [metric.name for metric in result._chosen]
                grid = grid_of(costs_last(self._table(result)), own=own, levels=run.levels)
                text = formats.FOR_READERS[self.form](replace(grid, note=protocol_note(run)))
            else:
                text = formats.render(self._table(result), self.form)
        print(text, end="")
        show_fallbacks(result.failures())

    def _blocks(self, result: Result) -> Iterator[str]:
        run, cumulative = result._run, not self.per_step
        if self.by_horizon:
            for metric in _by_step(result):
                yield from terminal.horizons(run, metric, cumulative)
        else:
            yield from overview.overview(run, result._chosen, cumulative)
        if note := protocol_note(run):
            yield terminal.paragraph(note)
        if self.significance:
            yield from _tests(result)
        if not self.by_horizon:
            yield "For the means, medians and ratios at every step, add --by-horizon."

    def _table(self, result: Result) -> pd.DataFrame:
        if self.significance:
            tested = _tested(result)
            table = _stacked(tested, result.significance)
            return table if tested[1:] else table.drop(columns="metric")
        if self.by_horizon:
            return _stacked(_by_step(result), lambda m: result.by_horizon(m, not self.per_step))
        return result.summary()


def paper_table(
    result: Result, metrics: Sequence[str] | None, form: str, published: Sequence[str] = ()
) -> str:
    """Models by data sets. In CSV and JSON a column is named by its data set and metric."""
    if form in formats.FOR_READERS:
        grid = marked_grid(result._run, result._tabled(metrics), published)
        return formats.FOR_READERS[form](grid)
    if published:
        raise InputError("--published is for a paper's table: add --format latex or markdown")
    if form == "table":
        blocks = [overview.by_dataset(result._run, result._tabled(metrics))]
        if note := protocol_note(result._run):
            blocks.append(terminal.paragraph(note))
        if len(result._run.labels) > 1:
            blocks.append(
                "* is the best. For tests of significance, add --format latex or markdown."
            )
        return "\n\n".join(blocks) + "\n"
    table = result.table(metrics)
    table.columns = [f"{dataset} {metric}" for dataset, metric in table.columns]
    return formats.render(table.reset_index(), form)


def show_fallbacks(failures: pd.DataFrame) -> None:
    sys.stdout.flush()
    for block in terminal.fallbacks(failures):
        print(block, file=sys.stderr)


def _by_step(result: Result) -> Sequence[Metric]:
    return [m for m in checked_metrics([SMAPE, MASE, *result._chosen]) if m.name != OWA.name]


def _tested(result: Result) -> Sequence[Metric]:
    return [metric for metric in result._chosen if not is_coverage(metric)] or [MASE]


def _stacked(metrics: Sequence[Metric], table_of: Callable[[Metric], pd.DataFrame]) -> pd.DataFrame:
    tables = {metric.name: table_of(metric) for metric in metrics}
    for table in tables.values():
        table.attrs = {}  # pandas would compare them
    return pd.concat(tables, names=["metric"]).reset_index("metric").reset_index(drop=True)


def _tests(result: Result) -> Iterator[str]:
    from fastss.report.findings import findings
    from fastss.scoring.significance import LEVEL

    for metric in _tested(result):
        for finding in findings(result._run, metric):
            yield terminal.table(finding.table, f"{finding.dataset}: {finding.title}")
            sentences = finding.verdict, finding.against_baseline, finding.rank_test
            yield "\n".join(map(terminal.paragraph, filter(None, sentences)))
    yield terminal.paragraph(
        f"The best set is the {LEVEL}% model confidence set. The tests take the series as "
        "independent: if they move together, the evidence is weaker than it looks."
    )
