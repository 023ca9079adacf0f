"""The true orbit of simulated problems is listed, and nothing false beside it."""

import json
from pathlib import Path

import numpy as np
import pytest

from benchmarks.completeness import (
    bounds,
    judge,
    light_time,
    lost_rows,
    no_options,
    rows_that_differ,
    solve_sample,
)
from gooding import Problem, SearchStatus, solve
from gooding._model.problem import unit_sight_lines
from tests.search.cases import example, match, problem_of, row_of, worst_miss
from tests.support import geometries, scales
from tests.support.populations import POPULATIONS, SHORT_ARCS, conic_positions
from tests.support.two_body import state_after

HARD_CASES = json.loads(Path(__file__).with_name("hard_cases.json").read_text())
SITES = np.array([[1.0, 0.2, 0.3], [-0.1, 0.9, -0.4], [0.3, -0.6, 0.8]])


def seen_from(sites, times, position, velocity):
    """The problem of an orbit with this state at time zero, and its true ranges."""
    offsets = np.array([state_after(position, velocity, time, 1)[:3] for time in times]) - sites
    return Problem(times, sites, offsets, 1), np.linalg.norm(offsets, axis=1)


@pytest.mark.parametrize("name", POPULATIONS)
def test_populations(name):
    sample = POPULATIONS[name].sample(500 if name in SHORT_ARCS else 100, seed=7)
    for floor in (sample.floor, 0):
        found = solve_sample(sample, min_pericentre=floor)
        assert lost_rows(sample, found) == []
        assert not found.status.any()


@pytest.mark.parametrize("name", geometries.GEOMETRIES)
def test_hard_geometries(name):
    sample = geometries.sample(name, 60, seed=7)
    assert lost_rows(sample, solve_sample(sample)) == []
    problem = row_of(sample, 0)
    assert max(worst_miss(problem, solution) for solution in solve(problem, negative_ranges=True)[:12]) < 1e-8


@pytest.mark.parametrize("name", ["geo_night", "heo_night", "main_belt"])
@pytest.mark.parametrize("shortened", [10, 100])
def test_arcs_of_minutes(name, shortened):
    population = SHORT_ARCS[name]
    brief = type(population)(**vars(population) | {"first_gap": np.divide(population.first_gap, shortened)})
    sample = brief.sample(100)
    assert lost_rows(sample, solve_sample(sample)) == []


@pytest.mark.parametrize(
    "half_turns", [(0, 0.3, 1), (0, 1, 1.4), (0, 0.7, 1.7), (0, 0.6, 2), (0, 2, 2.5), (0, 1.2, 5)]
)
def test_a_circle_seen_exactly_0_or_180_degrees_apart(half_turns):
    problem, ranges = seen_from(SITES, 8 * np.pi * np.array(half_turns), [4, 0, 0], [0, 0.3, 0.4])
    solution = match(solve(problem), ranges, 1e-10)
    assert solution.half_revolutions in (np.floor(half_turns[2]), np.ceil(half_turns[2]) - 1)


@pytest.mark.parametrize(
    ("speed", "span", "passes"),
    [
        (0.3, 2.0, 0),
        (1.0, 3.0, 0),
        (2.0, 3.0, 0),
        (-0.5, 4.0, 1),
        (-2.0, 3.0, 1),
        (0.2, 21.0, 3),
        (-0.4, 100.0, 13),
    ],
)
def test_a_fall_along_a_straight_line(speed, span, passes):
    outward = np.array([2.0, 1.0, -2.0]) / 3
    problem, ranges = seen_from(SITES, [0, 0.45 * span, span], 2 * outward, speed * outward)
    solution = match(solve(problem), ranges, 1e-9)
    assert solution.elements.q < 1e-15
    # Each pass through the centre is a whole turn.
    assert solution.half_revolutions in (2 * passes - 1, 2 * passes)


def test_an_exact_parabola():
    problem, ranges = seen_from(SITES, [-1.0, 0.5, 3.0], [2, 0, 0], [0, 0.6, 0.8])
    assert match(solve(problem), ranges, 1e-12).elements.e == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("gap", [1e-3, 1e-4, 1e-5])
@pytest.mark.parametrize("span", [1.5, 40.0])
def test_both_of_two_neighbouring_orbits(gap, span):
    times = span * np.array([0, 0.4, 1])
    angles = np.array([[0.5, 0.5 + gap], [1.0, 1.0 - gap], [2.0, 2.0]])
    one, other = conic_positions(
        1.0, np.array([1.5, 1.5 + gap]), np.full(2, 0.2), angles, np.stack([times] * 2)
    )
    apart = np.linalg.norm(other - one, axis=1)
    lines = (other - one) / apart[:, None]
    solutions = solve(Problem(times, one - lines, lines, 1))
    assert match(solutions, [1, 1, 1], gap / 10) is not match(solutions, 1 + apart, gap / 10)


def test_parallel_sight_lines_are_solved():
    path = np.array([state_after([2, 0, 1], [0.1, 0.6, 0.2], time, 1)[:3] for time in (0, 0.3, 0.7)])
    solutions = solve(Problem([0, 0.3, 0.7], path * [1, 1, 0], [[0, 0, 1]] * 3, 1), negative_ranges=True)
    assert solutions.status == SearchStatus.COMPLETE
    match(solutions, path[:, 2], 1e-9)
    match(solutions, -path[:, 2], 1e-9)


@pytest.mark.parametrize(("length", "time"), [(1.5e11, 5e6), (1e-40, 1e30), (3e50, 1e-20)])
def test_units_axes_and_the_direction_of_time_change_nothing(length, time):
    lane = example("lane")
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    mirrored = Problem(
        -time * lane.times[::-1],
        length * lane.sites[::-1] @ turn,
        lane.sight_lines[::-1] @ turn * [[1e-200], [1], [1e200]],
        lane.mu * length**3 / time**2,
    )
    expected = np.array([solution.ranges for solution in solve(lane, negative_ranges=True)])
    found = np.array([solution.ranges[::-1] for solution in solve(mirrored, negative_ranges=True)])
    assert found / length == pytest.approx(expected, rel=1e-8, abs=1e-9)


@pytest.mark.parametrize("options", [no_options, bounds, light_time])
@pytest.mark.parametrize("name", scales.FAMILIES)
def test_every_ratio_of_scale(name, options):
    rows, lost, unfinished = judge(scales.sample(scales.FAMILIES[name], 40, seed=7), options)
    assert lost == []
    assert len(rows) - len(unfinished) > 30


@pytest.mark.parametrize("name", ["far_observer", "moon_of_a_planet", "fast_flyby", "any_speed"])
def test_time_running_backward_gives_the_same_orbits(name):
    """Most of these are not the simulated orbit, and many are hyperbolas that turn sharply at the centre."""
    orbits, differing = rows_that_differ(scales.sample(scales.FAMILIES[name], 300, seed=1))
    assert orbits > 600
    assert differing == []


@pytest.mark.parametrize("name", ["far_observer", "binary_star"])
def test_no_orbit_is_listed_twice(name):
    """Far from the centre, the observer's own path and the sharp turns are both poorly conditioned."""
    found = solve_sample(scales.sample(scales.FAMILIES[name], 300, seed=3), max_revolutions=3)
    alike = (np.diff(found.problem) == 0) & (found.status[found.problem[1:]] == SearchStatus.COMPLETE)
    for vectors in (found.position, found.velocity):
        alike &= np.linalg.norm(np.diff(vectors, axis=0), axis=1) < 1e-6 * np.linalg.norm(vectors[1:], axis=1)
    assert len(found) > 1000
    assert not alike.any()


@pytest.mark.parametrize("revolutions", [9_999.3, 10_000.3, 10_100.3, 12_000.3, 300_000.3])
def test_a_circle_of_very_many_revolutions(revolutions):
    angles = 2 * np.pi * revolutions * np.array([0, 0.43, 1])
    circle = 2 * np.column_stack([np.cos(angles), np.sin(angles), np.zeros(3)])
    lines = np.array([[0.6, 0, 0.8], [0, 0.8, 0.6], [0.48, -0.6, 0.64]])
    problem = Problem(angles * 2**1.5, circle - lines, lines, 1)
    solutions = solve(problem, 1.9, min_range=0.999, max_range=1.001)
    assert solutions.status == SearchStatus.COMPLETE
    assert match(solutions, [1, 1, 1], 1e-8).half_revolutions == 2 * int(revolutions)


def test_a_comet_seen_near_perihelion_on_different_returns():
    """An error of a millionth in the energy would move it by its own distance."""

    def comet_returns(draw):
        draw.q, draw.e = draw.spread(0.3, 3), 1 - draw.spread(1e-3, 3e-3)
        period = 2 * np.pi * (draw.q / (1 - draw.e)) ** 1.5
        returns = np.array([[0, 0, 1], [0, 1, 1], [0, 1, 2], [0, 1, 3]])[draw.rng.integers(0, 4, draw.count)]
        times = np.sort(draw.even(-2, 2, 3), axis=1) * draw.q[:, None] ** 1.5 + returns * period[:, None]
        draw.since_pericentre, draw.gaps = times[:, 0], np.diff(times, axis=1)
        draw.sites = scales.circling(draw, 1, 1, 0)

    sample = scales.sample(comet_returns, 60, seed=7)
    rows, lost, unfinished = judge(sample, lambda *_: {"max_revolutions": 3})
    assert lost == []
    assert len(rows) - len(unfinished) > 50


def test_a_line_through_the_centre_does_not_exhaust_the_search():
    sample = geometries.sample("line_through_the_centre", 200, seed=7)
    assert not solve_sample(sample).status.any()


@pytest.mark.parametrize("name", HARD_CASES)
def test_a_case_that_was_once_lost(name):
    """Each bound is one that the true orbit meets, and must give the list without it, filtered."""
    case = HARD_CASES[name]
    problem, options, ranges = problem_of(case), case["options"], np.array(case["true_ranges"])
    radius = np.linalg.norm(problem.sites + ranges[:, None] * unit_sight_lines(problem), axis=1).max()
    found = solve(problem, **options)
    assert found.status == SearchStatus.COMPLETE
    nearest = min(found, key=lambda solution: np.abs(solution.ranges - ranges).max())
    assert np.abs(nearest.ranges - ranges).max() < 1e-6 * radius
    assert worst_miss(problem, nearest, options.get("light_speed", np.inf)) < 1e-8
    if options.keys() == {"min_pericentre"}:
        expected = [one.ranges for one in solve(problem) if one.elements.q >= options["min_pericentre"]]
        assert np.array([one.ranges for one in found]) == pytest.approx(np.array(expected), rel=1e-6)
