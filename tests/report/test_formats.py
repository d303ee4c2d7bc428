import csv
import html
import io
import json
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from fastss.report import terminal
from fastss.report.formats import render

HOSTILE = ["<b>x", "[red]x", "a_b&c", "a|b", "=1+1", "$x$", "_x_", "a\\|b", '"a,b"', "50%", "`x`"]


def named(names):
    return pd.DataFrame({"model": names, "value": 1.5})


def tabular(text):
    return re.search(r"\\begin{tabular}.*\\end{tabular}", text, re.DOTALL)[0].splitlines()


def test_latex_uses_booktabs_and_marks_the_best_of_each_data_set():
    table = pd.DataFrame(
        {
            "dataset": ["x", "x", "x", "y", "y", "z"],
            "model": list("abcaba"),
            "mase": [2.0, 1.0, np.nan, 3.0, 3.0, 0.5],
            "coverage": 0.9,
        }
    )
    assert tabular(render(table, "latex")) == [
        r"\begin{tabular}{lrr}",
        r"\toprule",
        r"Model & MASE & Coverage \\",
        r"\midrule",
        r"\multicolumn{3}{l}{\textit{x}} \\",
        r"a & 2.000 & 0.900 \\",
        r"b & \textbf{1.000} & 0.900 \\",
        r"c & -- & 0.900 \\",
        r"\midrule",
        r"\multicolumn{3}{l}{\textit{y}} \\",
        r"a & \textbf{3.000} & 0.900 \\",
        r"b & \textbf{3.000} & 0.900 \\",
        r"\midrule",
        r"\multicolumn{3}{l}{\textit{z}} \\",
        r"a & 0.500 & 0.900 \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]


@pytest.mark.parametrize(
    ("form", "row"),
    [
        ("latex", r"a & $-2.868\times10^{-5}$ & ${<}0.001$ & yes \\"),
        ("markdown", "| a | -2.868 × 10⁻⁵ | &lt;0.001 | yes |"),
    ],
)
def test_readers_get_no_raw_python_values(form, row):
    columns = {"difference": -2.868e-05, "p_value": 1e-9, "in_confidence_set": True}
    text = render(pd.DataFrame({"model": ["a"]} | columns), form)
    assert row in text.splitlines()
    assert re.search(r"Model . Difference . p \(Holm\) . In best set", text)


def test_each_metric_has_its_own_decimals():
    table = pd.DataFrame({"metric": ["wql", "smape", "wql"], "mean": [0.0216, 12.0, 0.5]})
    assert re.findall(r"\d+\.\d+", render(table, "markdown")) == ["0.0216", "12.000", "0.5000"]


def test_latex_marks_the_best_at_each_horizon():
    table = pd.DataFrame({"horizon": [1, 2, 1, 2], "mean": [1.0, 4.0, 2.0, 3.0]})
    assert re.findall(r"textbf{(.*?)}", render(table, "latex")) == ["1.000", "3.000"]


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("a_b&c", r"a\_b\&c"),
        ("<b>x|", r"\textless{}b\textgreater{}x\textbar{}"),
        ("[red]x", "{[}red]x"),  # after \\ it would be read as a length
        ("*x", "{*}x"),
        (r"\input{x}", r"\textbackslash{}input\{x\}"),
        ("$5#%", r"\$5\#\%"),
        ("~^", r"\textasciitilde{}\textasciicircum{}"),
        ("a\n\nb", "a  b"),
    ],
)
def test_names_stay_text_in_latex(name, written):
    assert tabular(render(named([name]), "latex"))[4] == rf"{written} & 1.500 \\"


@given(st.lists(st.text("ab1_*|\\`<>&[]()!~$#;:", min_size=1), min_size=1, max_size=4))
@example(HOSTILE)
def test_names_stay_text_in_markdown(names):
    parser = MarkdownIt().enable(["table", "strikethrough"])
    cells = re.findall("<td>(.*)</td>", parser.render(render(named(names), "markdown")))
    assert cells == [html.escape(name, quote=False).replace('"', "&quot;") for name in names]


def test_names_stay_text_in_a_spreadsheet():
    formulas = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1"]
    plain = [name for name in HOSTILE if name not in formulas] + ["-1", "a\nb"]
    _, *rows = csv.reader(io.StringIO(render(named(formulas + plain), "csv")))
    assert rows == [[name, "1.5"] for name in [f"'{text}" for text in formulas] + plain]


def test_json_keeps_every_name_and_digit():
    table = named(HOSTILE).assign(value=0.1 + 0.2, gap=np.nan)
    expected = [{"model": name, "value": 0.1 + 0.2, "gap": None} for name in HOSTILE]
    assert json.loads(render(table, "json")) == expected


def test_names_stay_text_in_the_terminal():
    lines = terminal.table(named([*HOSTILE, "\x1b[2Jx"])).splitlines()[2:]
    assert [line.split()[0] for line in lines] == [*HOSTILE, "[2Jx"]


def test_in_a_table_of_forecasts_a_label_like_one_of_our_columns_stays_as_it_is():
    labels = ["model", "mase", "lo", "seconds"]
    table = pd.DataFrame({"unique_id": ["a"], "ds": [1]} | dict.fromkeys(labels, 0.01234))
    heads, _, row = render(table, "markdown").splitlines()
    assert heads == "| Series | Time | model | mase | lo | seconds |"
    assert row == "| a | 1 | 0.012 | 0.012 | 0.012 | 0.012 |"
