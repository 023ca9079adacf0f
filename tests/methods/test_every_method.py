"""What holds for all the older methods."""

import pickle
from functools import partial

import numpy as np
import pytest

from gooding import InputError, Problem, Solution, classic, solve
from gooding.methods import (
    MethodError,
    MethodStatus,
    bell,
    double_r,
    gauss,
    gibbs,
    herrick_gibbs,
    laplace,
    octic,
    wie_ahn,
)
from tests.methods.cases import (
    HERRICK,
    HERRICK_RANGES,
    circle,
    population,
    range_error,
    seen_from_unit_circle,
)
from tests.support.two_body import state_after

APPROXIMATE = {
    "laplace": laplace,
    "gauss-first": partial(gauss, version="first"),
    "gauss-series": partial(gauss, version="series"),
    "gibbs": gibbs,
    "herrick-gibbs": herrick_gibbs,
    "bell-1": partial(bell, order=1),
    "bell-2": partial(bell, order=2),
    "bell": bell,
    "wie-ahn": wie_ahn,
    "wie-ahn-laplace": partial(wie_ahn, polynomial="laplace"),
}
ALL = APPROXIMATE | {"gauss": gauss, "double-r": double_r}
every_method = pytest.mark.parametrize("method", ALL.values(), ids=ALL)


@pytest.mark.parametrize(
    ("method", "tolerance"), [(gauss, 1e-7), (double_r, 1e-7), (bell, 0.01), (laplace, 0.2)]
)
def test_main_belt(method, tolerance):
    errors = [range_error(method(problem), ranges) for problem, ranges in population("main_belt", 100)]
    assert np.sum(np.array(errors) < tolerance) >= 90


@pytest.mark.parametrize("method", [gauss, double_r])
def test_exact_methods_give_table_2(method):
    solutions = method(HERRICK, negative_ranges=True)
    np.testing.assert_allclose(
        [solution.ranges for solution in solutions], HERRICK_RANGES[::-1], atol=2e-12, rtol=0
    )
    assert [round(solution.elements.e, 3) for solution in solutions] == [0.858, 0.015, 0.049]
    assert [solution.follows_observer for solution in solutions] == [False, True, False]
    assert max(solution.miss_arcsec.max() for solution in solutions) < 1e-5


@pytest.mark.parametrize(("radius", "follows"), [(1.02, True), (1.2, False)])
def test_every_solver_agrees_on_what_follows_the_observer(radius, follows):
    times = np.array([-0.1, 0, 0.1])
    sites = np.column_stack([np.cos(times), np.sin(times), 0 * times])
    angles = 0.01 + times / radius**1.5
    path = radius * np.column_stack(
        [np.cos(angles), np.sin(angles) * np.cos(0.03), np.sin(angles) * np.sin(0.03)]
    )
    problem, ranges = Problem(times, sites, path - sites, 1), np.linalg.norm(path - sites, axis=1)
    for found in solve(problem), gauss(problem), classic.search(problem, 0, starters=1.01 * ranges[::2]):
        assert [one.follows_observer for one in found if np.allclose(one.ranges, ranges)] == [follows]


@pytest.mark.parametrize("method", APPROXIMATE.values(), ids=APPROXIMATE)
def test_the_miss_is_that_of_the_returned_orbit(method):
    (solution,) = method(HERRICK)
    assert isinstance(solution, Solution)
    for row in (0, 2):
        elapsed = HERRICK.times[row] - HERRICK.times[1]
        seen = state_after(solution.position, solution.velocity, elapsed, 1)[:3] - HERRICK.sites[row]
        line = HERRICK.sight_lines[row]
        miss = 3600 * np.degrees(np.arctan2(np.linalg.norm(np.cross(seen, line)), seen @ line))
        assert miss > 1e-6
        assert solution.miss_arcsec[row] == pytest.approx(miss, rel=1e-6, abs=1e-9)


@every_method
@pytest.mark.parametrize(("length", "time"), [(1.496e11, 5.02e6), (1e-6, 1e3)])
def test_units_and_epoch_do_not_matter(method, length, time):
    scaled = Problem(
        (HERRICK.times + 3) * time, HERRICK.sites * length, HERRICK.sight_lines * 7, length**3 / time**2
    )
    (plain,), (other,) = method(HERRICK), method(scaled)
    np.testing.assert_allclose(other.ranges / length, plain.ranges, rtol=1e-9)
    np.testing.assert_allclose(other.velocity * time / length, plain.velocity, rtol=1e-8)


@every_method
@pytest.mark.parametrize("guess", [2.5, (2.4, 2.8), HERRICK_RANGES[0]])
def test_a_guess_is_taken(method, guess):
    if method is double_r and guess == 2.5:
        guess = [2.4, 2.824]  # Section 5: no equal pair leads double-r to this solution.
    assert range_error(method(HERRICK, guess), method(HERRICK)[0].ranges) < 1e-3


@pytest.mark.parametrize("method", [laplace, gauss, gibbs, wie_ahn])
@pytest.mark.parametrize(("guess", "expected"), [(0.7, 0.77), (1.6, 1.44)])
def test_a_guess_picks_between_two_roots(method, guess, expected):
    times = [-0.05, 0, 0.05]
    problem, _ = seen_from_unit_circle(circle(1.2, 40, 10, times), times)
    (solution,) = method(problem, guess)
    assert solution.ranges[1] == pytest.approx(expected, abs=0.02)


@every_method
def test_everything_in_one_plane_is_named(method):
    times = [-0.2, 0, 0.3]
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    sites, positions = circle(1, 0, 0, times) @ turn, circle(2.5, 20, 0, times) @ turn
    solutions = method(Problem(times, sites, positions - sites, 1))
    assert (len(solutions), solutions.status) == (0, MethodStatus.COPLANAR_SIGHT_LINES)


@every_method
def test_dependent_sight_lines_stop_all_but_double_r(method):
    # Table 3 of the 1993 report.
    sites, lines = HERRICK.sites.copy(), HERRICK.sight_lines.copy()
    sites[1], lines[1] = [0.40831855, 0.76433985, 0.33158446], (lines[0] + lines[2]) / 2
    solutions = method(Problem(HERRICK.times, sites, lines, 1))
    if method is double_r:
        assert solutions[0].ranges[::2] == pytest.approx(HERRICK_RANGES[0][::2], abs=1e-4)
    else:
        assert (len(solutions), solutions.status) == (0, MethodStatus.COPLANAR_SIGHT_LINES)


@every_method
def test_nonsense_gives_a_status_and_never_nan(method):
    rng = np.random.default_rng(1)
    scales = [(1, 1, 1)] * 6 + [
        (1, 0, 1),
        (1e200, 1, 1),
        (1e-200, 1, 1),
        (1, 1e200, 1),
        (1, 1e-200, 1),
        (1, 1, 1e300),
    ]
    for time, length, mu in scales:
        times = np.cumsum(rng.uniform(0.1, 1, 3)) * time
        problem = Problem(times, rng.normal(size=(3, 3)) * length, rng.normal(size=(3, 3)), mu)
        solutions = method(problem, half_revolutions=range(3)) if method is double_r else method(problem)
        assert solutions or solutions.status != MethodStatus.SOLVED
        for solution in solutions:
            assert np.isfinite(
                [solution.ranges, solution.position, solution.velocity, solution.miss_arcsec]
            ).all()
            assert (solution.ranges > 0).all()


def test_the_observers_own_orbit_is_not_a_success():
    # With two sight lines reversed, only the observer's orbit in Table 2 has positive ranges.
    lines = HERRICK.sight_lines * [[-1], [-1], [1]]
    solutions = gauss(Problem(HERRICK.times, HERRICK.sites, lines, 1))
    assert [solution.follows_observer for solution in solutions] == [True]
    assert solutions.status == MethodStatus.OBSERVER_ORBIT_ONLY


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gauss(HERRICK, [1, 2, 3, 4]), "guess must be one range"),
        (lambda: laplace(HERRICK, np.nan), "guess must be finite"),
        (lambda: bell(HERRICK, "2"), "guess must be real"),
        (lambda: bell(HERRICK, order=4), "order must be 1, 2 or 3, not 4"),
        (lambda: gauss(HERRICK, version="best"), "version must be 'first', 'series' or 'exact'"),
        (lambda: wie_ahn(HERRICK, polynomial="x"), "polynomial must be 'gauss' or 'laplace'"),
        (lambda: gauss("herrick.toml"), "must be a gooding.Problem"),
        (lambda: double_r(HERRICK, half_revolutions=-1), "between 0 and"),
        (lambda: double_r(HERRICK, half_revolutions=1.5), "whole number"),
        (lambda: double_r(HERRICK, half_revolutions=range(10**12)), "from 1 to 200 counts"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_method_error_names_its_status_and_survives_pickling():
    with pytest.raises(MethodError, match="sight lines are coplanar") as caught:
        octic(Problem(HERRICK.times, HERRICK.sites, [[1, 0, 0]] * 3, 1))
    assert pickle.loads(pickle.dumps(caught.value)).status == MethodStatus.COPLANAR_SIGHT_LINES
