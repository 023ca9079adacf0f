"""The papers' tables, and the textbooks' examples."""

import json

import erfa
import numpy as np
import pytest

from gooding import Problem, solve
from gooding._io.problem_file import read_problem
from gooding._reproduction.catalogue import select
from gooding._reproduction.reports.bell import _CASES
from gooding._reproduction.table import Status
from gooding.methods import double_r, gauss, gibbs
from tests.methods.cases import EXAMPLES


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("bell-actual", 36),
        ("bell-computed", 118),
        ("wie-ahn-roots", 62),
        ("wie-ahn-estimates", 5),
        ("wie-ahn-danby", 8),
        ("herrick-octic", 7),
    ],
)
def test_tables(name, values):
    cells = list(select([name])[name]("fortran").cells())
    assert len(cells) == values
    assert [cell for cell in cells if cell.status is Status.WRONG] == []


@pytest.mark.parametrize(
    ("number", "a", "e"), [(n, *case.orbit[:2]) for n, case in enumerate(_CASES, start=1)]
)
def test_the_problem_file_of_each_of_bells_cases_gives_his_orbit(number, a, e):
    found = solve(read_problem(EXAMPLES / "bell" / f"case_{number:02}.toml", pytest.fail))
    assert pytest.approx((a, e), rel=1e-6) in [(one.elements.a, one.elements.e) for one in found]


def last_digit(cell):
    return 10.0 ** -len(cell.printed.partition(".")[2])


def test_what_is_computed_for_bells_cases_is_his_method_in_high_precision(shared):
    cases = json.loads(shared("reference/bell1964.json").read_text())["cases"]
    actual, computed = (recompute("fortran") for recompute in select(["bell"]).values())
    keys = (
        "rho1",
        "rho2",
        "rho3",
        "a",
        "e",
        "inclination_deg",
        "theta_p_deg",
        *(f"theta{n}_deg" for n in "123"),
    )
    for case, ranges, (_, order, *cells) in zip(cases, actual.rows, computed.rows, strict=True):
        exact = case["with_57.2958_deg_per_radian"]["ranges"]
        for cell, value in zip(ranges[1:], exact, strict=True):
            assert float(cell.computed) == pytest.approx(float(value), rel=0, abs=last_digit(cell))
        # The reference has the exact radian, so it is the errors of the method that can be compared.
        method = case["bell_method"][{"2": "equation_26", "3": "equation_24"}[order]]
        for key, cell in zip(keys, cells, strict=True):
            if cell:
                assert cell.printed == case["printed_computed"][key]
                if key.startswith("rho"):
                    value = float(exact[int(key[3]) - 1]) + method["range_error"][int(key[3]) - 1]
                else:
                    value = float(method["values"][key])
                own_error = abs(float(method["values"][key]) - float(case["printed_actual"].get(key, 0)))
                assert abs(float(cell.computed) - value) <= last_digit(cell) + 1e-3 * own_error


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
