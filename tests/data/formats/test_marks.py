"""Letters after a value, and dashes in place of one."""

import pytest

from fastss.errors import InputError
from tests.data.reading import read_text, series_of


def monthly(*cells):
    return "Month,Net\n" + "".join(f'2025-{at:02},"{cell}"\n' for at, cell in enumerate(cells, 1))


@pytest.mark.parametrize(
    ("cell", "meaning"),
    [
        *[(f"5.00{end}", "credit or debit") for end in (" CR", " dr", "DR", " Cr.", " (CR)", " D")],
        *[(f"1.2{end}", "a multiple") for end in (" B", " (m)", " [k]", " (bn)", "K")],
        ("50p", "pence or cents"),
    ],
)
def test_letters_that_may_change_a_value_are_no_flags(cell, meaning, tmp_path):
    with pytest.raises(InputError, match=f"row 3, column 'Net'.*{meaning}.*plain numbers"):
        read_text(tmp_path, monthly("£1.50", cell, "£2.50"))


def test_flags_are_passed_over(tmp_path):
    text = monthly("1 b", "2 d", "3 P", "4p", "5 (e)", "6 bep", "7 E")
    assert series_of(read_text(tmp_path, text)) == {"Net": [1, 2, 3, 4, 5, 6, 7]}


@pytest.mark.parametrize("dash", [" - ", "–", " $-   ", "- $"])
def test_a_lone_dash_is_zero_on_request(dash, tmp_path):
    text = monthly("$1,200.00", dash, "...", "($5.00)", dash)
    zeros, plain = read_text(tmp_path, text, missing="zero"), read_text(tmp_path, text)
    assert series_of(zeros) == {"Net": [1200, 0, None, -5, 0]}
    assert {"dashes, read as zeros: 2", "read as missing: '...'"} <= set(zeros.notes)
    assert series_of(plain) == {"Net": [1200, None, None, -5, None]}
    assert "if a dash means 0, as in accounts, pass missing (--missing) as zero" in plain.notes
