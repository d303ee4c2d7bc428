"""Each kind of table in other words, languages and separators than the published ones."""

import pandas as pd
import pytest

from fastss.data.read import read
from fastss.errors import InputError
from tests.data.reading import read_text, series_of, stamps_of

MONTHS = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
GERMAN = "Januar;Februar;März;April;Mai;Juni;Juli;August;September;Oktober;November;Dezember"
FRENCH = "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc."


def run(first, count=12, mark=","):
    return mark.join(map(str, range(first, first + count)))


# One series that counts from 1: the table, its first time, its season length and its length.
COUNTING = {
    "German months across": (
        f"Umsatz\n\nJahr;{GERMAN};Gesamt\n2020;{run(1, 12, ';')};78\n2021;{run(13, 12, ';')};222\n"
        f"Mittelwert;{run(7, 12, ';')};150\nQuelle: Amt\n",
        ("2020-01-01", 12, 24),
    ),
    "French months down": (
        "Mois;2019;2020;Total\n"
        + "".join(f"{month};{n},0;{n + 12},0;9\n" for n, month in enumerate(FRENCH.split(), 1))
        + "Total;78;222;300\n",
        ("2019-01-01", 12, 24),
    ),
    "April to March": (
        f"Year,{MONTHS[12:]},{MONTHS[:11]}\n2019-20,{run(1)}\n2020-21,{run(13)}\n",
        ("2019-04-01", 12, 24),
    ),
    "a pivot table with months under their years": (
        "Sum of Qty,Column Labels,\nRow Labels,a,Grand Total\n2020,3,3\nNov,1,1\nDec,2,2\n"
        "2021,12,12\nJan,3,3\nFeb,4,4\nMar,5,5\nGrand Total,15,15\n",
        ("2020-11-01", 12, 5),
    ),
    "a pivot table with quarters too": (
        "Row Labels,a\n2020,3\nQtr4,3\nNov,1\nDec,2\n"
        "2021,7\nQtr1,7\nJan,3\nFeb,4\nGrand Total,10\n",
        ("2020-11-01", 12, 4),
    ),
    "quarters under bare years": (
        ",a\n2020,\nQ3,1\nQ4,2\n2020 Total,3\n2021,\nQ1,3\nQ2,4\n2021 Total,7\n",
        ("2020-07-01", 4, 4),
    ),
    "the years last": ("Q1,Q2,Q3,Q4,Year\n1,2,3,4,2020\n5,6,7,8,2021\n", ("2020-01-01", 4, 8)),
    "unnamed dates in digits": (",a\n202011,1\n202012,2\n202101,3\n", ("2020-11-01", 12, 3)),
    "a year that lasts from November to October": (
        "Year,Month,a\n"
        + "".join(f"{2021 + n // 12},{(n + 10) % 12 + 1},{n + 1}\n" for n in range(20)),
        ("2021-11-01", 12, 20),
    ),
    "a fiscal year and its months": (
        "Year,Month,a\n2019-20,Dec,1\n2019-20,Jan,2\n",
        ("2019-12-01", 12, 2),
    ),
    "numbered months": (f"Year,{run(1)}\n2020,{run(1)}\n2021,{run(13)}\n", ("2020-01-01", 12, 24)),
    "newest year first": (
        f",{MONTHS}\n2021,13,14,,,,,,,,,,\n2020,{run(1)}\n",
        ("2020-01-01", 12, 14),
    ),
    "Roman quarters": ("Año;I;II;III;IV\n2020;1;2;3;4\n2021;5;6;7;8\n", ("2020-01-01", 4, 8)),
    "quarters down": ("Quarter,2019,2020\nQ1,1,5\nQ2,2,6\nQ3,3,7\nQ4,4,\n", ("2019-01-01", 4, 7)),
    "weeks down": (
        "Week,2021,2022\n" + "".join(f"{n},{n},{n + 52}\n" for n in range(1, 53)),
        ("2021-01-04", 52, 104),
    ),
    "a header of two rows": (
        "Region,2020,,,,2021,\n,Q1,Q2,Q3,Q4,Q1,Q2\nNorth,1,2,3,4,5,6\n",
        ("2020-01-01", 4, 6),
    ),
    "a year written once": (
        "Year,Quarter,a\n2020,Q3,1\n,Q4,2\n2021,Q1,3\n,Q2,4\n",
        ("2020-07-01", 4, 4),
    ),
    "unnamed year and month": (
        "Tabelle: 61111\nPreise;;\n;;Index\n;;2020=100\n2022;Januar;1,0\n2022;Februar;2,0\n"
        "2022;März;3,0\n__________\n© Amt, 2024\nStand: 19.03.2024 / 10:00:00\n",
        ("2022-01-01", 12, 3),
    ),
    "Russian": (
        "Год;Месяц;a\n2020;ноябрь;1\n2020;декабрь;2\n2021;январь;3\n",
        ("2020-11-01", 12, 3),
    ),
    "Japanese": ("年,月,売上\n2020,11,1\n2020,12,2\n2021,1,3\n", ("2020-11-01", 12, 3)),
    "Spanish": ("Fecha;a\n1 de enero de 2020;1\n1 de febrero de 2020;2\n", ("2020-01-01", 12, 2)),
    "Dutch": (
        '"Perioden";"a"\n"2020 1e kwartaal";"1"\n"2020 2e kwartaal*";"2"\n"Bron: bureau"\n',
        ("2020-01-01", 4, 2),
    ),
    "days of the week": ("Datum;a\nMo, 13.01.2020;1\nDi, 14.01.2020;2\n", ("2020-01-13", 7, 2)),
    "year and week": ("Jahr;KW;a\n2020;52;1\n2020;53;2\n2021;1;3\n", ("2020-12-21", 52, 3)),
    "hours from 1 to 24": (
        "date,hour,y\n"
        + "".join(f"2020-01-0{1 + n // 24},{1 + n % 24},{1 + n}\n" for n in range(48)),
        ("2020-01-01 01:00:00", 24, 48),
    ),
    "half years": ("Period,a\n2020-H1,1\n2020-H2,2\n2021-H1,3\n", ("2020-01-01", 2, 3)),
    "year.month": ("Date,P\n1871.09,1\n1871.1,2\n1871.11,3\n1871.12,4\n", ("1871-09-01", 12, 4)),
    "a decimal date too": (
        "year,month,decimal date,a\n1958,3,1958.2027,1\n1958,4,1958.2877,2\n",
        ("1958-03-01", 12, 2),
    ),
    "fiscal years across": ("State,1998/99,1999/00,2000/01\nA,1,2,3\n", ("1998", 1, 3)),
    "FY": ("Item,FY19,FY20,FY21\nA,1,2,3\n", ("2019", 1, 3)),
    "R's names for years": ("Country,X2019,X2020,X2021\nA,1,2,3\n", ("2019", 1, 3)),
    "a marked year": ("Year,a\n2019,1\n2020,2\n2021*,3\n* provisional\n", ("2019", 1, 3)),
    "a date of export": (
        "LAST UPDATE,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
        "19/03/24,AT,2020,1,\n19/03/24,AT,2021,2,p\n",
        ("2020", 1, 2),
    ),
    "shuffled row numbers": (
        "Unnamed: 0,date,a\n5,2020-01,1\n9,2020-02,2\n7,2020-03,3\n",
        ("2020-01-01", 12, 3),
    ),
    "R's write.table": (
        '"date" "a"\n"1" "2020-01-01" 1\n"2" "2020-02-01" 2\n',
        ("2020-01-01", 12, 2),
    ),
    "Markdown": (
        "| date | a |\n|---|---|\n| 2020-01 | 1 |\n| 2020-02 | 2 |\n",
        ("2020-01-01", 12, 2),
    ),
    "dashes for units": ("date,a\n,-\n2020-01,1\n2020-02,2\n", ("2020-01-01", 12, 2)),
    "a total after each year": (
        "Month,a\nNov 2020,1\nDec 2020,2\nTotal 2020,3\nJan 2021,3\nTotal 2021,3\n",
        ("2020-11-01", 12, 3),
    ),
    "two files joined": (
        "date,a\n2020-01,1\n2020-02,2\ndate,a\n2020-03,3\n",
        ("2020-01-01", 12, 3),
    ),
    "a legend": (
        "Country,2019,2020,2021\nA,1,2,3\n\nSpecial value,,,\n:,not available,,\np,provisional,,\n",
        ("2019", 1, 3),
    ),
    "JSON rows": (
        '```json\n{"date":"2020-01-01","y":1}\n{"date":"2020-02-01","y":2}\n```\n',
        ("2020-01-01", 12, 2),
    ),
}


@pytest.mark.parametrize("case", COUNTING)
def test_one_series(case, tmp_path):
    text, (start, season_length, length) = COUNTING[case]
    dataset = read_text(tmp_path, text)
    assert list(series_of(dataset).values()) == [list(range(1, length + 1))]
    assert (stamps_of(dataset, [0]), dataset.season_length) == ([start], season_length)


TWO_SERIES = {
    "a column of totals": "date,a,b,Total\n2020-01,1,2,3\n2020-02,2,5,7\n2020-03,4,4,8\n",
    "a total first": "Produkt;2020;2021;2022\nInsgesamt;3;7;8\na;1;2;4\nb;2;5;4\n",
    "totals both ways": "k,2020Q1,2020Q2,2020Q3,Sum\na,1,2,4,7\nb,2,5,4,11\nGrand Total,3,7,8,18\n",
    "a mean": "k,2020,2021,2022\na,1,2,4\nb,2,5,4\nMoyenne,1.5,3.5,4\n",
    "an unlabelled total": "k,2020,2021,2022\na,1,2,4\nb,2,5,4\n,3,7,8\n",
    "a total in a long table": "shop,year,sales\n"
    + "".join(
        f"a,{t},{a}\nb,{t},{b}\nTotal,{t},{a + b}\n"
        for t, a, b in ((2020, 1, 2), (2021, 2, 5), (2022, 4, 4))
    ),
    "headings": "Country,2019,2020,2021\nEurope,,,\na,1,2,4\nAsia,,,\nb,2,5,4\n",
    "codes and changes": "Code,Land,2019,2020,2021,Change %\n11,a,1,2,4,100\n12,b,2,5,4,-20\n",
    "a name and its code": "Entity,Code,Year,Pop\n"
    "a,A,2000,1\na,A,2001,2\na,A,2002,4\nb,,2000,2\nb,,2001,5\nb,,2002,4\n",
    "row numbers in a long table": "rownames,state,year,sales\n"
    "1,a,2000,1\n2,a,2001,2\n3,a,2002,4\n4,b,2000,2\n5,b,2001,5\n6,b,2002,4\n",
}


@pytest.mark.parametrize("case", TWO_SERIES)
def test_what_is_no_series_is_left_out_and_named(case, tmp_path):
    dataset = read_text(tmp_path, TWO_SERIES[case])
    assert series_of(dataset) == {"a": [1, 2, 4], "b": [2, 5, 4]}
    assert any("skipped" in note or "not used" in note for note in dataset.notes)


def test_a_series_called_total_stays_reachable(tmp_path):
    text = TWO_SERIES["a column of totals"]
    assert series_of(read_text(tmp_path, text, totals="keep"))["Total"] == [3, 7, 8]
    assert series_of(read_text(tmp_path, text, value_col="Total")) == {"Total": [3, 7, 8]}
    oil = read_text(tmp_path, "date,BP,Shell,Total\n2020-01,10,20,14\n2020-02,12,25,17\n")
    assert list(oil.panel.ids) == ["BP", "Shell", "Total"]
    assert "not the sum of other series, and so kept: 'Total'" in oil.notes
    hierarchy = pd.DataFrame({"unique_id": ["a", "b", "Total"], "ds": 1, "y": [1, 2, 3]})
    assert len(read(hierarchy).panel) == 3


def test_labels_that_are_written_once_and_subtotals(tmp_path):
    text = (
        "Region,Item,2020,2021\nN,a,1,2\n,b,2,3\nN Total,,3,5\n"
        "S,a,10,20\n,b,20,30\nS Total,,30,50\nGrand Total,,33,55\n"
    )
    expected = {"N/a": [1, 2], "N/b": [2, 3], "S/a": [10, 20], "S/b": [20, 30]}
    assert series_of(read_text(tmp_path, text)) == expected
    text = "Item,2020,2021\nN,,\na,1,2\nb,2,3\nS,,\na,10,20\nb,20,30\n"
    assert series_of(read_text(tmp_path, text)) == expected


def test_several_series_folded(tmp_path):
    text = f"Region,Year,{MONTHS}\nN,2020,{run(1)}\n,2021,{run(13)}\nS,2021,{run(31)}\n"
    expected = {"N": list(range(1, 25)), "S": list(range(31, 43))}
    assert series_of(read_text(tmp_path, text)) == expected


def test_names_that_only_look_like_times_stay_series(tmp_path):
    for text, ids in (
        ("date,2001,2002\n2020-01,1,2\n2020-02,4,5\n", ["2001", "2002"]),
        ("year,Q1,Q2,Q3,Q4,Q5\n2020,1,2,3,4,5\n2021,2,3,4,5,7\n", ["Q1", "Q2", "Q3", "Q4", "Q5"]),
        ("year,MO,KS\n2020,100,200\n2021,110,190\n", ["MO", "KS"]),
    ):
        assert list(read_text(tmp_path, text).panel.ids) == ids
    text = "year,Q1,Q2,Q3,Q4\n2020,1,2,3,4\n2021,2,3,4,6\n"
    assert len(read_text(tmp_path, text, layout="wide").panel) == 4


@pytest.mark.parametrize(
    "text",
    [
        "k,2020Q3,2020Q4,2020,2021Q1\na,1,2,9,3\n",
        "Title,a\nUnit,kg\n2020,9\n2020 Q3,1\n2020 Q4,2\n2021 Q1,3\n2021 JAN,7\n",
    ],
)
def test_frequency_picks_among_mixed_periods(text, tmp_path):
    with pytest.raises(InputError, match=r"mix years \(2020\) and quarters.*--frequency"):
        read_text(tmp_path, text)
    assert series_of(read_text(tmp_path, text, frequency="quarterly")) == {"a": [1, 2, 3]}
    assert series_of(read_text(tmp_path, text, frequency="yearly")) == {"a": [9]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Week,a,b\n2023-01-01,63,<1\n2023-01-08,63,<1\n", "row 2, column 'b': '<1'"),
        ("d,a\n2020-01,5\n2020-02,6\n2020-03,7\n2020-04,6\n,7\n", "row 6.*the time is empty"),
        (
            f"Year,{MONTHS}\n2019,{run(1)}\n2O20,{run(1)}\n2021,{run(1)}\n2022,{run(1)}\n",
            "'2O20' is not a year",
        ),
        ("Year,Month,a\n2019-20,Dec,1\n2019-20,Jun,2\n", "does not tell which year"),
        ("Month,Sales\nJan,1218.0\nFeb,1300.5\n", "row 2, column 'Month': 'jan' has no year"),
        ("t,a\n1,950\n2,980\n3,1.020\n", "row 4.*'1.020'.*--decimal"),
        ("d,a\n2020-01,10%\n2020-02,0.1\n", "row 3.*% sign"),
    ],
)
def test_refusals(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, text)


def test_a_likely_code_for_missing_is_pointed_out(tmp_path):
    dataset = read_text(tmp_path, "t,a\n1,5\n2,-999\n")
    assert "-999 is read as a value: empty its cells if it means missing" in dataset.notes
