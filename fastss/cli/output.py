"""What the commands print of a result."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from fastss.api.result import Result
from fastss.errors import InputError
from fastss.report import formats, terminal
from fastss.scoring.metrics import MASE, SMAPE


@dataclass(frozen=True)
class View:
    """The terminal gets every table. The other formats get one, so that a program can read it."""

    form: str
    by_horizon: bool
    per_step: bool
    significance: bool

    def __post_init__(self) -> None:
        if self.form != "table" and self.by_horizon and self.significance:
            raise InputError(f"{self.form} holds one table: pass --by-horizon or --significance")

    def show(self, result: Result) -> None:
        if self.form == "table":
            print(*self._blocks(result), sep="\n\n")
        else:
            print(formats.render(self._table(result), self.form), end="")
        show_fallbacks(result.failures())

    def _blocks(self, result: Result) -> Iterator[str]:
        if not self.by_horizon:
            yield from terminal.summary(result._run, result._chosen)
            yield from terminal.by_dataset(result.standings(), "place among the entrants")
        for metric in SMAPE, MASE:
            yield from terminal.horizons(result._run, metric, cumulative=not self.per_step)
        if self.significance:
            yield from _tests(result)

    def _table(self, result: Result) -> pd.DataFrame:
        if self.significance:
            return result.significance()
        if not self.by_horizon:
            return result.summary()
        parts = {
            metric: result.by_horizon(metric, not self.per_step) for metric in ("smape", "mase")
        }
        return pd.concat(parts, names=["metric"]).reset_index("metric").reset_index(drop=True)


def _tests(result: Result) -> Iterator[str]:
    from fastss.report.findings import LEVEL, findings

    for finding in findings(result._run, "mase"):
        yield terminal.table(finding.table, f"{finding.dataset}: {finding.title}")
        sentences = finding.verdict, finding.against_baseline, finding.rank_test
        yield "\n".join(map(terminal.paragraph, filter(None, sentences)))
    yield terminal.paragraph(
        f"The best set is the {LEVEL}% model confidence set. The tests take the series as "
        "independent: if they move together, the evidence is weaker than it looks."
    )


def show_fallbacks(failures: pd.DataFrame) -> None:
    sys.stdout.flush()
    for block in terminal.fallbacks(failures):
        print(block, file=sys.stderr)
