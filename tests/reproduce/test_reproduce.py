import io
import lzma

import pandas as pd
import pytest

from fastss.reproduce import competitions as reproduce_m
from fastss.reproduce import sbrana as reproduce_sbrana
from fastss.scoring.published import published


def checks(cli, *args):
    status, out, _ = cli("reproduce", *args, "--format", "csv")
    return status, pd.read_csv(io.StringIO(out))


def m4_with(folder, shared, *frequencies):
    (folder / "m4").mkdir()
    for frequency in frequencies:
        for file in (shared / "data" / "m4").glob(f"{frequency}-*"):
            (folder / "m4" / file.name).symlink_to(file)
    return folder


def test_sbranas_tables_match_to_three_decimals_in_every_cell(cli):
    status, table = checks(cli, "sbrana2020")
    fixed = table[table["model"] != "sbrana-damped"]
    # Two tables of six horizons, with 8 figures and 6 ratios; the true sMAPE; the exercise.
    assert len(fixed) == 2 * 6 * 14 + 8 + 8
    assert fixed["computed"].round(3).tolist() == fixed["published"].tolist()
    assert (status, table["match"].all()) == (0, True)


def test_a_slip_in_the_last_digit_is_a_mismatch(cli, monkeypatch):
    def misprinted(name):
        table = published(name)
        if name == "sbrana2020":
            table.loc[0, "mean"] += 0.001
            table.loc[29, "mean"] += 0.3  # the damped model's
        return table

    monkeypatch.setattr(reproduce_sbrana, "published", misprinted)
    status, out, _ = cli("reproduce", "sbrana2020")
    assert status == 1
    assert out.endswith("2 of 234 figures do NOT match\n")
    assert "mean  computed      1.988  1.852       1.910     1.868" in out
    assert "6  true         16.956  16.377      16.184    15.993" in out
    for phrase in "indexing slip", "over 30 seeds", "m3-quarterly", "Source: Sbrana (2020)":
        assert phrase in out
    assert max(map(len, out.splitlines())) <= 80


def test_m3_shows_our_models_among_the_24_entrants(cli, monkeypatch):
    monkeypatch.setattr(reproduce_m, "M3_MODELS", ["theta-kf", "naive2"])
    status, out, _ = cli("reproduce", "m3")
    assert status == 0
    assert out.endswith("all 4 figures match\n")
    rows = [line.split() for line in out.splitlines()]
    assert ["THETA", "M3", "13.051", "1", "12.762", "1"] in rows
    assert ["theta-kf", "fastss", "16.995", "9.396"] in [row[:4] for row in rows]
    assert all(f"\n{method} " in out for method in published("m3")["method"])


def test_a_figure_that_was_not_computed_is_a_mismatch(cli, monkeypatch):
    monkeypatch.setattr(reproduce_m, "M3_MODELS", ["naive"])
    status, table = checks(cli, "m3")
    assert (status, len(table), table["match"].any()) == (1, 4, False)


def test_the_m4_benchmarks_match_on_four_frequencies(cli, shared, tmp_path):
    folder = m4_with(tmp_path, shared, "Yearly", "Quarterly", "Weekly", "Hourly")
    status, table = checks(cli, "m4", "--data-dir", folder)
    counts = {"smape": 32, "mase": 32, "owa": 32, "msis": 4, "acd": 4}
    assert table["measure"].value_counts().to_dict() == counts
    assert ((table["computed"] - table["published"]).abs() < 0.001).all()
    assert status == 0


def test_m4_says_what_it_could_not_check(cli, shared, tmp_path):
    status, out, _ = cli("reproduce", "m4", "--data-dir", m4_with(tmp_path, shared, "Hourly"))
    assert status == 0
    assert "m4-monthly, m4-weekly, m4-daily and the total" in " ".join(out.split())


def test_m4_takes_a_part(cli, shared):
    status, table = checks(cli, "m4-hourly", "--data-dir", shared / "data")
    assert (status, len(table), set(table["dataset"])) == (0, 26, {"m4-hourly"})


def test_m4_refuses_files_that_are_cut_short(cli, shared, tmp_path):
    for file in (m4_with(tmp_path, shared, "Hourly") / "m4").glob("*.xz"):
        lines = lzma.decompress(file.read_bytes()).splitlines(keepends=True)
        file.with_suffix("").write_bytes(b"".join(lines[:11]))
    status, _, err = cli("reproduce", "m4", "--data-dir", tmp_path)
    assert status == 2
    assert "m4-hourly has 10 series" in err


@pytest.mark.parametrize(("study", "remedy"), [("m4", "fastss fetch m4"), ("m5", "sbrana2020")])
def test_a_mistake_is_one_line(study, remedy, cli, tmp_path):
    status, out, err = cli("reproduce", study, "--data-dir", tmp_path)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert remedy in err


def test_monash_checks_the_sets_on_disk(cli, shared):
    status, table = checks(cli, "monash", "--data-dir", shared / "data")
    assert table["model"].value_counts().to_dict() == {"SES": 8, "naive": 8, "snaive": 8}
    assert (status, table["match"].all()) == (0, True)
    _, out, _ = cli("reproduce", "monash-us-births", "--data-dir", shared / "data")
    assert "monash-us-births  SES       4.343      4.343" in out
    assert out.endswith("all 3 figures match\n")


def test_monash_fails_on_other_data_and_shows_a_doubted_figure_unchecked(cli, tmp_path):
    (tmp_path / "monash").mkdir()
    lines = [f"T{n}:{','.join(str(n + t * t) for t in range(50))}" for n in range(18)]
    file = tmp_path / "monash" / "bitcoin_dataset_without_missing_values.tsf"
    file.write_text("\n".join(["@relation r", "@attribute series_name string", "@data", *lines]))
    status, out, _ = cli("reproduce", "monash", "--data-dir", tmp_path)
    assert (status, out.splitlines()[-1]) == (1, "monash: 2 of 2 figures do NOT match")
    for phrase in "the paper prints 4.327. That is not checked", "42 of the archive's 43 sets":
        assert phrase in " ".join(out.split())
