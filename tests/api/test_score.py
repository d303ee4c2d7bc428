import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fastss
from fastss.api.score import score
from fastss.scoring.standings import official_scores

SALES = Path(__file__).parents[2] / "datasets" / "examples" / "sales.csv"
DATA = {"a": [1, 2, 4, 5, 6], "b": [10, 20, 10, 20, 10]}
LONG = "unique_id,horizon,mine\na,1,4\na,2,4\nb,1,20\nb,2,30\n"
ROWS = "id,F1,F2,F3\nb,20,30,NA\na,4,4,\n"
BOUNDS = "id,h,m,m-lo-80,m-hi-80\na,1,4,3,5\na,2,4,3,5\nb,1,20,0,40\nb,2,30,20,40\n"


@pytest.fixture
def scored(tmp_path):
    def run(text, data=DATA, **options):
        (tmp_path / "mine.csv").write_text(text)
        return score(data, tmp_path / "mine.csv", horizon=2, **options)

    return run


def assert_same_scores(found, expected):
    pd.testing.assert_frame_equal(found.scores(), expected.scores(), rtol=1e-12)
    np.testing.assert_allclose(found.summary()["owa"], expected.summary()["owa"], rtol=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        LONG,
        ROWS,
        "unique_id,ds,y,mine\nb,5,10,30\nb,4,20,20\na,4,5,4\na,5,6,4\n",
        "Unique ID,DS,Y,mine\nb,5,10,30\nb,4,20,20\na,4,5,4\na,5,6,4\n",
        ",unique_id,horizon,mine\n0,a,1,4\n1,a,2,4\n2,b,1,20\n3,b,2,30\n",
        "method;id;h2;h1\nmine;a;4,0;4,0\nmine;b;30,0;20,0\n",
    ],
)
def test_every_layout_gives_the_scores_worked_by_hand(text, scored):
    table = scored(text).scores()
    assert list(table["model"]) == ["mine", "mine"]
    assert list(table["mase"]) == pytest.approx([1.5 / 1.5, 10 / 10])
    assert list(table["smape"]) == pytest.approx([100 * (1 / 9 + 2 / 10), 100 * 20 / 40])


@pytest.mark.parametrize("names", ["m-lo-80,m-hi-80", "M-LO-80,M-HI-80", "M Lo 80,m_hi_80"])
def test_intervals_are_scored_at_the_level_of_their_columns(scored, names):
    table = scored(BOUNDS.replace("m-lo-80,m-hi-80", names)).scores()
    assert list(table["coverage"]) == [0.5, 0.5]
    assert list(table["msis"]) == pytest.approx([(2 + 2 + 10) / 2 / 1.5, (40 + 20 + 100) / 2 / 10])


def test_all_levels_are_scored_unless_some_are_chosen():
    table = pd.read_csv(io.StringIO(BOUNDS)).assign(**{"m-lo-95": 0, "m-hi-95": 99})
    assert score(DATA, table, horizon=2).summary().filter(like="coverage").columns.tolist() == [
        "coverage-80",
        "coverage-95",
    ]
    with pytest.raises(ValueError, match="MODEL-lo-90"):
        score(DATA, table, horizon=2, level=90)
    assert score(DATA, table, horizon=2, level=95).summary()["coverage"].item() == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LONG.replace("b,2,30\n", ""), "mine has no finite forecast for step 2 of series 'b'"),
        (LONG.replace("30", "NaN"), "step 2 of series 'b'"),
        (LONG.replace("30", "inf"), "step 2 of series 'b'|row 5, column 'mine'"),
        (LONG.replace("30", "oops"), "row 5, column 'mine'"),
        (LONG + "c,1,3\n", "series 'c' is not in data"),
        (LONG + "a,3,3\n", "series 'a' has a forecast for step 3"),
        (LONG + "b,0,3\n", "series 'b' has a forecast for step 0"),
        (LONG + "b,1.5,3\n", "series 'b' has a forecast for step 1.5"),
        (LONG + "b,1,20\n", "series 'b' has two forecasts for step 1"),
        (LONG + ",1,20\n", "row 6, column 'unique_id' is empty"),
        (LONG.replace("horizon", "ds"), "for time 1, but its test values run from 4 to 5"),
        (ROWS.replace("a,4,4,\n", ""), "step 1 of series 'a'"),
        (ROWS.replace("a,4", "a,"), "step 1 of series 'a'"),
        (ROWS.replace("NA", "7"), "series 'b' has a forecast for step 3"),
        (ROWS + "a,4,4,\n", "series 'a' has two forecasts"),
        (ROWS + "c,4,4,\n", "series 'c' is not in data"),
        ("method,id,h1,h2\nx,a,1,1\nx,b,1,1\nz,a,1,1\n", "z has no finite .* series 'b'"),
        ("method,id,h1,h2\nx,a,1,1\nx,b,1,1\nz,a,,\nz,b,,\n", "z has no finite .* series 'a'"),
        (BOUNDS.replace("0,40\nb", "50,40\nb"), "series 'b': a lower bound is above"),
        (BOUNDS.replace("20,40\n", "20,\n"), "series 'b': the interval is not finite"),
        (BOUNDS.replace("3,5", ","), "series 'a': the interval is missing"),
        (BOUNDS.replace("m-hi-80", "other"), "needs a model's column 'm-hi-80'"),
        ("id,mine\na,1\nb,2\n", "add a column horizon or ds"),
        ("horizon,mine\n1,1\n2,2\n", "call it unique_id"),
        ("id,horizon\na,1\n", "no column holds forecasts"),
        ("id,horizon,m,m\na,1,2,3\n", "two columns are named 'm'"),
    ],
)
def test_a_fault_is_refused_by_name(text, message, scored):
    with pytest.raises(ValueError, match=f"^mine.csv: .*({message})"):
        scored(text)


def test_ids_stay_text_and_a_series_with_nothing_to_fit_needs_no_forecast(scored):
    ids = ["NA", "null", "001", "01", 1, "=1+1"]
    data = {name: [0, 1, 1, 1 + at] for at, name in enumerate(ids)} | {"short": [1]}
    text = "id,F1,F2\n" + "".join(f"{name},1,1\n" for name in ids[::-1]).replace("=", "'=")
    np.testing.assert_array_equal(scored(text, data).scores()["mase"], [*np.arange(6) / 2, np.nan])


@given(st.randoms())
def test_the_order_of_the_rows_does_not_matter(random):
    table = pd.read_csv(io.StringIO(LONG))
    shuffled = table.iloc[random.sample(range(4), 4)]
    assert score(DATA, shuffled, horizon=2).forecasts()["forecast"].tolist() == [4, 4, 20, 30]


@pytest.mark.parametrize(
    "times",
    [
        pd.date_range("2020-01-31", periods=30, freq="ME"),
        pd.date_range("2020-03-28", periods=30, freq="h", tz="Europe/Paris"),
        pd.period_range("2020Q1", periods=30, freq="Q"),
        pd.period_range("1990", periods=30, freq="Y"),
        pd.period_range("2020-01-06", periods=30, freq="W"),
        pd.Index(range(1990, 2020)),
    ],
    ids=lambda times: str(times.dtype),
)
def test_what_forecast_writes_scores_as_run_does(times, cli, tmp_path):
    y = np.random.default_rng(0).uniform(1, 2, 60)
    whole = pd.DataFrame({"unique_id": [7] * 30 + [8] * 30, "ds": times.append(times), "y": y})
    whole[whole["ds"] < times[-3]].to_parquet(tmp_path / "past.parquet")
    flags = "--horizon", 3, "--level", 95, "-m", "naive", "-m", "m4-ses"
    (tmp_path / "f.csv").write_text(cli("forecast", tmp_path / "past.parquet", *flags)[1])
    expected = fastss.compete(whole, ["naive", "m4-ses"], horizon=3, level=95)
    assert_same_scores(score(whole, tmp_path / "f.csv", horizon=3), expected)


def test_a_named_data_set_counts_its_times_from_one():
    found = score("m3-other", fastss.forecast("m3-other", ["naive", "theta-kf"]))
    assert_same_scores(found, fastss.compete("m3-other", ["naive", "theta-kf"]))


def test_the_m3_entrants_get_their_published_scores(shared):
    file = shared / "data" / "m3" / "M3Forecast.csv.xz"
    whole, part = score("m3", file), score(["m3-quarterly", "m3-monthly"], file)
    assert whole.notes[0] == "AAM1 is left out: it has no forecasts for m3-yearly or m3-other"
    two = part.summary().query("model in ['AAM1', 'AAM2']")
    found = pd.concat([official_scores(whole._run, "m3"), two])
    found["frequency"] = found["dataset"].str[3:].replace({"": "all", "al": "all"})
    expected = pd.read_csv(shared / "expected" / "m3_entrants.csv", index_col=[0, 1])
    found = found.set_index(["model", "frequency"]).loc[expected.index, expected.columns]
    expected.loc[["AAM1", "AAM2"], "smape_pooled"] = np.nan  # only all of M3 is pooled
    # Four cells lie within 0.000005 of a tie, and show that the reference was rounded twice.
    np.testing.assert_array_equal(found.map(lambda value: round(round(value, 5), 3)), expected)


def test_an_m4_submission_may_hold_the_other_frequencies(cli, shared, tmp_path):
    train = fastss.load("m4-hourly", shared / "data").train
    table = pd.DataFrame(np.tile(train.tail(24), 2), train.ids).rename(
        columns=lambda h: f"F{h + 1}"
    )
    table.loc["M48000", :"F18"] = 1.0
    args = "score", "m4-hourly", tmp_path / "118.csv", "--data-dir", shared / "data"
    table.to_csv(args[2], index_label="id", na_rep="NA")
    status, out, err = cli(*args)
    assert (status, out.splitlines()[3].split()[:3]) == (0, ["118", "13.912", "1.193"])
    assert "/60" in out  # its place
    assert "passed over: 1 series" in err
    table.rename({"M48000": "M48001"}).to_csv(args[2], index_label="id")
    assert "'M48001' is not in m4-hourly" in cli(*args)[2]


@pytest.mark.parametrize("flags", ["--significance", "--by-horizon --per-step"])
def test_the_command_prints_what_run_prints(flags, cli, tmp_path):
    table = fastss.compete(SALES, ["naive", "snaive"], horizon=6).forecasts()
    wide = table.pivot(index=["unique_id", "horizon"], columns="model", values="forecast")
    wide.to_csv(tmp_path / "f.csv")
    flags = f"{flags} --horizon 6 --baseline snaive --format markdown".split()
    expected = cli("run", SALES, "-m", "naive", "-m", "snaive", *flags)[1]
    assert cli("score", SALES, tmp_path / "f.csv", *flags)[:2] == (0, expected)


def with_quantiles(headings):
    """The deciles 0.1, 0.5 and 0.9 lie at 3, 4 and 8."""
    table = pd.read_csv(io.StringIO(LONG))
    table[headings] = [3.0, 4.0, 8.0]
    return table


@pytest.mark.parametrize(
    "headings",
    [
        ["mine-q-10", "mine-q-50", "mine-q-90"],
        ["mine-q10", "mine-q50", "mine-q90"],
        ["Mine_P10", "Mine_P50", "Mine_P90"],
        ["mine_ql0.1", "mine_ql0.5", "mine_ql0.9"],
        ["quantile_0.1", "quantile_0.5", "quantile_0.9"],
        ["q10", "q50", "q90"],
        ["10%", "50%", "90%"],
        ["0.1", "0.5", "0.9"],
        [0.1, 0.5, 0.9],
    ],
    ids=lambda headings: repr(headings[0]),
)
def test_other_programs_quantiles_are_no_rivals(headings, scored):
    table = with_quantiles(headings)
    for result in score(DATA, table, horizon=2), scored(table.to_csv(index=False)):
        found = result.forecasts()
        assert set(found["model"]) == {"mine"}
        assert found[["q0.1", "q0.5", "q0.9"]].drop_duplicates().to_numpy().tolist() == [[3, 4, 8]]


def test_quantiles_in_percent_need_no_column_of_forecasts():
    table = with_quantiles(["x-q-5", "x-q-50", "x-q-97.5"]).drop(columns="mine")
    row = score(DATA, table, horizon=2).forecasts().iloc[0]
    assert row[["model", "forecast", "q0.05", "q0.975"]].tolist() == ["x", 4, 3, 8]


def test_a_quantile_of_no_clear_probability_is_refused():
    headings = ["q025", "q500", "q975"]
    with pytest.raises(ValueError, match=rf"'{headings[0]}' looks like a quantile.*MODEL-q0\.1"):
        score(DATA, with_quantiles(headings), horizon=2)


@pytest.mark.parametrize(
    "labels",
    [["ma-q1", "mine-p2", "mine-p12"], ["mine-0.1", "ar-p100", "rate-lo"], ["halo", "p1", "5"]],
)
def test_a_model_may_have_a_number_in_its_name(labels):
    found = score(DATA, with_quantiles(labels), horizon=2).summary()
    assert found["model"].tolist() == ["mine", *labels]


@pytest.mark.parametrize("labels", [["118"], ["036", "36"], ["A", "118"], ["118", "245", "Com"]])
def test_a_model_may_be_named_by_a_number(labels, scored):
    long = "unique_id,horizon,forecast,model\n" + "".join(
        f"{row},{label}\n" for label in labels for row in LONG.splitlines()[1:]
    )
    rows = "method,id,h1,h2\n" + "".join(f"{label},a,4,4\n{label},b,20,30\n" for label in labels)
    for text in long, rows:
        found = scored(text).summary()
        assert found["model"].tolist() == labels
        assert set(found["smape"]) == set(scored(LONG).summary()["smape"])


def test_a_model_may_be_called_model(scored):
    table = "unique_id,horizon,model,forecast\na,1,4.5,4\na,2,4.5,4\nb,1,20,20\nb,2,30,30\n"
    assert scored(table).summary()["model"].tolist() == ["model", "forecast"]


@pytest.mark.parametrize(
    "labels",
    [["mine-q1", "mine-q2", "mine-q3"], ["Q1", "Q2", "Q4"], ["mine-p1", "mine-p12", "mine-p52"]],
)
def test_orders_of_a_model_stay_models_with_a_warning(labels, caplog):
    found = score(DATA, with_quantiles(labels), horizon=2).summary()
    assert found["model"].tolist() == ["mine", *labels]
    assert f"{labels[0]!r} is scored as a model" in caplog.text


@pytest.mark.parametrize("names", ["lo,hi", "Lower,Upper", "m_lower,m_upper", "m-lo,m-hi"])
def test_bounds_without_a_level_are_scored_only_if_it_is_given(names, scored, caplog):
    text = BOUNDS.replace("m-lo-80,m-hi-80", names)
    assert scored(text).summary()["model"].tolist() == ["m"]
    assert "pass their one level (--level)" in caplog.text
    assert_same_scores(scored(text, level=80), scored(BOUNDS))


@pytest.mark.parametrize(
    "asked",
    [{}, {"level": 90}, {"level": [80, 95], "quantiles": "deciles"}, {"level": 80, "windows": 2}],
    ids=str,
)
@pytest.mark.parametrize("models", [{"118": "naive"}, ["theta-kf", "m4-ses", "naive"]], ids=str)
def test_a_runs_own_forecasts_score_as_the_run(models, asked, tmp_path):
    run = fastss.compete("m3-other", models, n_jobs=1, out=tmp_path / "run", **asked)
    assert_same_scores(score("m3-other", run.forecasts()), run)
    run.forecasts().to_csv(tmp_path / "f.csv", index=False)
    for table in tmp_path / "f.csv", pd.read_parquet(tmp_path / "run" / "forecasts"):
        assert_same_scores(score("m3-other", table, level=asked.get("level")), run)


def test_a_runs_bounds_are_not_scored_at_another_level():
    table = fastss.compete(DATA, "naive", horizon=2, level=95).forecasts()
    with pytest.raises(ValueError, match="MODEL-lo-80"):
        score(DATA, table, horizon=2, level=80)
    with pytest.raises(ValueError, match="only one of 'forecast', 'error' can hold"):
        score(DATA, table[["unique_id", "horizon", "model", "forecast"]].assign(error=1), horizon=2)


def test_swapped_arguments_are_named(cli):
    assert "the arguments are swapped" in cli("score", "sub.csv", "m4-hourly")[2]


def test_point_forecasts_join_a_stored_run_with_quantiles(scored, tmp_path):
    asked = {"horizon": 2, "level": 80, "quantiles": "deciles", "out": tmp_path / "run"}
    before = fastss.compete(DATA, "naive", **asked).summary()
    scored(LONG, out=tmp_path / "run")
    joined = fastss.open_run(tmp_path / "run")
    np.testing.assert_array_equal(joined.summary()["wql"], [np.nan, before["wql"].item()])
    assert joined.notes[-1].startswith("mine has no MSIS, coverage, WQL, SQL: it did not give")


def test_bounds_that_a_stored_run_has_no_place_for_are_named(scored, tmp_path, caplog):
    fastss.compete(DATA, "naive", horizon=2, out=tmp_path / "run")
    assert "msis" not in scored(BOUNDS, out=tmp_path / "run").summary()
    assert "has no such quantiles or bounds: q0.1, q0.9" in caplog.text
