"""`auto-global` on the real test parts. To try a change, use validate_auto_global.py instead."""

import io
import time
import tracemalloc

import pandas as pd
import pytest

import fastss
from benchmarks.processes import output_and_peak

SMALL = "m1", "m3", "tourism", "monash-hospital", "monash-car-parts", "monash-nn5-weekly"


def test_the_whole_of_m4(data_dir, benchmark, figure):
    command = "-m", "fastss", "run", "m4", "-m", "auto-global", "--data-dir", data_dir
    flags = "--level", 95, "--quantiles", "deciles", "--format", "csv"
    out, peak = benchmark.pedantic(output_and_peak, (*command, *flags), rounds=1)
    scores = pd.read_csv(io.StringIO(out), index_col="dataset")
    total, note = scores.loc["total"], f"{benchmark.stats['min']:.0f} s from start to exit"
    figure("auto-global on M4: peak", peak, "GB", at_most=3, note=note)
    figure("auto-global on M4: MSIS", total["msis"], "", at_most=12.23)
    figure("auto-global on M4: coverage", 100 * total["coverage"], "%", at_least=94, at_most=96)
    figure("auto-global on M4: daily OWA", 100 * scores["owa"]["m4-daily"], "%", at_most=100)
    figure("auto-global on M4: OWA", 100 * total["owa"], "%", at_most=81)


@pytest.mark.parametrize("name", [*SMALL, "monash-solar-weekly"])
def test_it_is_hardly_ever_worse_than_auto(name, data_dir, benchmark, figure):
    contest = name, ["auto", "auto-global"]
    result = benchmark.pedantic(fastss.compete, contest, {"data_dir": data_dir}, rounds=1)
    owa = result.summary().pivot(index="dataset", columns="model", values="owa")
    worst = 100 * (owa["auto-global"] / owa["auto"]).max()
    figure(f"auto-global / auto on {name}: worst OWA", worst, "%", at_most=101)


def test_cost_grows_no_faster_than_the_number_of_series(data_dir, benchmark, figure):
    task = fastss.load("m4-quarterly", data_dir)

    def cost(count):
        tracemalloc.start()
        started = time.process_time()
        fastss.compete(task, ["auto-global"], sample=count)
        found = time.process_time() - started, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    cost(200)  # compiles
    few, many = cost(2000), benchmark.pedantic(cost, (20_000,), rounds=1)
    figure("auto-global, ten times the series: time", many[0] / few[0], "x as long", at_most=10)
    figure("auto-global, ten times the series: memory", many[1] / few[1], "x as much", at_most=10)
