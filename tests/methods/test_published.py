"""The papers' tables, and the textbooks' examples."""

import json

import erfa
import numpy as np
import pytest

from gooding import Problem
from gooding._reproduction.catalogue import select
from gooding.methods import double_r, gauss, gibbs


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("bell-actual", 36),
        ("bell-computed", 54),
        ("wie-ahn-roots", 62),
        ("wie-ahn-danby", 7),
        ("herrick-octic", 7),
    ],
)
def test_tables(name, values):
    cells = list(select([name])[name]("fortran").cells())
    assert len(cells) == values
    assert [cell for cell in cells if cell.unexplained] == []


@pytest.fixture(scope="module")
def textbook(shared):
    return json.loads(shared("observations/textbook.json").read_text())


def worked_example(case):
    lines = erfa.s2c(np.radians(case["ra_deg"]), np.radians(case["dec_deg"]))
    return Problem(case["t_s"], case["site_eci_km"], lines, case["mu"])


def from_rows(case):
    """The reference takes the angles as GCRS, and UT1 as UTC."""
    day, month, year, hour, minute, second, latitude, longitude, height, ra, dec = np.array(case["rows"])[
        case["rows_used"]
    ].T
    midnight = sum(erfa.cal2jd(year.astype(int), month.astype(int), day.astype(int)))
    seconds = 3600 * hour + 60 * minute + second
    to_fixed = erfa.c2t06a(midnight, seconds / 86400, midnight, seconds / 86400, 0, 0)
    fixed = erfa.gd2gc(1, np.radians(longitude), np.radians(latitude), 1000 * height) / 1000
    lines = erfa.s2c(np.radians(ra), np.radians(dec))
    return Problem(seconds + 86400 * (midnight - midnight[0]), erfa.trxp(to_fixed, fixed), lines, 398600.4418)


def assert_has_state(solutions, state, kilometres, kilometres_a_second):
    best = min(solutions, key=lambda solution: np.linalg.norm(solution.position - state["r2_km"]))
    assert best.position == pytest.approx(state["r2_km"], abs=kilometres)
    assert best.velocity == pytest.approx(state["v2_km_s"], abs=kilometres_a_second)


@pytest.mark.parametrize("method", [gauss, double_r])
def test_worked_examples(textbook, method):
    vallado, curtis, geostationary = textbook["angles_only"]
    for case in (vallado, curtis):
        assert_has_state(method(worked_example(case)), case["exact_two_body"], 1e-3, 1e-7)
    # The sites are printed to a millimetre, and on this short arc that rounding moves the object by metres.
    assert_has_state(method(worked_example(geostationary)), geostationary["exact_two_body"], 1e-2, 1e-6)


def test_published_results(textbook):
    vallado, curtis, _ = textbook["angles_only"]
    assert_has_state(double_r(worked_example(vallado)), vallado["published"]["double_r"], 1e-3, 1e-6)
    assert_has_state(gibbs(worked_example(vallado)), vallado["published"]["gauss_not_exact"], 1e-3, 1e-6)
    assert_has_state(gauss(worked_example(curtis)), curtis["published"]["gauss_iterated"], 5e-3, 5e-6)
    # The velocity printed with this position points 29 m/s out of the orbit's plane, so it is not used.
    (first,) = gauss(worked_example(curtis), version="first")
    assert first.position == pytest.approx(curtis["published"]["gauss_not_exact"]["r2_km"], abs=5e-3)


@pytest.mark.parametrize("method", [gauss, double_r])
def test_vallados_case_file(textbook, method):
    cases = [
        case for case in textbook["vallado_case_file"]["cases"] if case["agrees_1pct_in_a_and_half_deg_in_i"]
    ]
    assert len(cases) == 11
    for case in cases:
        if method is gauss and case["case"] == 2:  # The arc exceeds half a revolution.
            continue
        assert_has_state(method(from_rows(case)), case["exact_two_body"], 1e-2, 1e-6)
