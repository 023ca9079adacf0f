import math

import pytest

from gooding._reproduction.layout import lay_out
from gooding._reproduction.table import Cause, Table, number, word


@pytest.mark.parametrize(
    ("printed", "value", "computed"),
    [
        ("2.399", 2.39949, "2.399"),
        ("2.399", 2.39951, "2.400"),
        ("0.000", -1e-9, "0.000"),
        ("355", 354.6, "355"),
        ("3.1E-15", 7e-16, "0.7E-15"),
        ("1.5e3", 1540.0, "1.5e3"),
        ("1.0", math.nan, "none"),
    ],
)
def test_a_value_is_written_as_the_report_writes_it(printed, value, computed):
    assert number(printed, value).computed == computed


def test_a_truncated_value():
    assert not number("-1.2089", -1.20899, truncated=True).differs


def test_a_cause_reaches_only_as_far_as_it_says():
    rounding = Cause("rounding", units=2)
    assert not number("1.234", 1.236, rounding).unexplained
    assert number("1.234", 1.237, rounding).unexplained
    misprint = Cause("misprint", instead="0.2223")
    assert not number("2.223", 0.2223, misprint).unexplained
    assert number("2.223", 0.2224, misprint).unexplained
    luck = Cause("luck", instead="found")
    assert not word("failed", "found", luck).unexplained
    assert word("failed", "lost", luck).unexplained


def test_differing_digits_are_marked():
    row = ["1", number("1.234", 1.235, Cause("Rounding.", units=1)), number("5.00", 5.1)]
    assert lay_out("demo", Table("Title", ["n", "x", "y"], [row])).splitlines() == [
        "demo: Title",
        "",
        "          n      x     y",
        "printed   1  1.234  5.00",
        "computed     1.235  5.10",
        "WRONG[1]         ^    ^",
        "",
        "[1] Rounding.",
        "Values: 2 compared, 0 as printed, 1 explained, 1 unexplained.",
    ]
