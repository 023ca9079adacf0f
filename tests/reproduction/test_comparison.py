import math

import pytest

from gooding._reproduction.layout import lay_out
from gooding._reproduction.table import Listed, Status, Table, bound, check, explained, fitted, number, word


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


def test_a_listed_difference_is_not_reproduced_and_any_other_is_wrong():
    listed = Listed("Unknown.", "1.240", units=2)
    assert number("1.234", 1.234, listed).status is Status.AS_PRINTED
    assert number("1.234", 1.242, listed).status is Status.NOT_REPRODUCED
    for value in (1.235, 1.243, math.nan):
        assert number("1.234", value, listed).status is Status.WRONG
    luck = Listed("Unknown.", "found")
    assert word("failed", "found", luck).status is Status.NOT_REPRODUCED
    assert word("failed", "lost", luck).status is Status.WRONG


@pytest.mark.parametrize(
    ("printed", "value", "holds"),
    [("<=5", 5, True), ("<=5", 5.1, False), (">=6", 8, True), (">=6", 5, False), ("<=1E-6", math.nan, False)],
)
def test_a_bound(printed, value, holds):
    assert bound(printed, value).status is (Status.AS_PRINTED if holds else Status.WRONG)


def test_only_a_demonstration_explains():
    cell = number("1.234", 1.235)
    assert explained(cell, "Rounding.", [number("1.234", 1.233)]) == cell
    assert explained(cell, "Rounding.", [cell, number("1.234", 1.234)]).status is Status.EXPLAINED


def test_differing_digits_are_marked_and_counted_apart():
    rounded = explained(number("1.234", 1.235), "Rounding.", [number("1.234", 1.234)])
    rows = [
        ["1", rounded, number("5.00", 5.1)],
        fitted(["2", number("7", 7), number("8", 9, Listed("Unknown.", "9"))]),
        ["3", check(word("on", "on")), ""],
    ]
    assert lay_out("demo", Table("Title", ["n", "x", "y"], rows)).splitlines() == [
        "demo: Title",
        "",
        "          n      x     y",
        "printed   1  1.234  5.00",
        "computed     1.235  5.10",
        "WRONG[1]         ^    ^",
        "printed   2      7     8",
        "fitted           7     9",
        "[2]                    ^",
        "required  3     on",
        "computed        on",
        "",
        "[1] Explained. Rounding.",
        "[2] Not reproduced. Unknown.",
        "Printed values: 4. As printed: 1 (1 from fitted inputs). Explained: 1. Not reproduced: 2 (1 WRONG). "
        "Checks passed: 1 of 1.",
    ]
