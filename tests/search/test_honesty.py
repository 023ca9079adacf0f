"""What the search says of problems that have no clean answer, and of each solution."""

import numpy as np
import pytest

from gooding import Problem, SearchStatus, solve
from tests.search.cases import example, row_of, worst_miss
from tests.support.populations import POPULATIONS
from tests.support.two_body import state_after

HERRICK = example("herrick")
ARCSEC = np.pi / 648000


def assert_family(problem, **options):
    solutions = solve(problem, **options)
    assert solutions.status == SearchStatus.INDETERMINATE
    members = [solution for solution in solutions if solution.in_family]
    assert len(members) > 1
    assert all(member.sensitivity is None for member in members)
    assert max(worst_miss(problem, member) for member in members[:: len(members) // 8 + 1]) < 1e-8
    return members


@pytest.mark.parametrize("span", [0.7, 30.0])
@pytest.mark.parametrize("seed", [None, 1, 2])
def test_sites_lines_and_centre_in_one_plane(span, seed):
    turn = np.eye(3) if seed is None else np.linalg.qr(np.random.default_rng(seed).normal(size=(3, 3)))[0]
    times = span * np.array([0, 0.45, 1])
    sites = np.stack([np.cos(times), np.sin(times), 0 * times], axis=1)
    path = np.array([state_after([2, 1, 0], [-0.3, 0.6, 0], time, 1)[:3] for time in times])
    assert_family(Problem(times, sites @ turn, (path - sites) @ turn, 1))


def test_the_families_of_tables_6_and_7():
    sites, lines = [[0, -1, 0], [1, 0, 0], [0, 1, 0]], [[0, 1, 0], [0, 0, 1], [0, -1, 0]]
    members = assert_family(Problem([0, np.pi / 2, np.pi], sites, lines, 1), negative_ranges=True)
    # Section 4.3: the unsymmetric families have one period between the outer sightings.
    assert any(member.elements.a == pytest.approx(2 ** (-2 / 3)) for member in members)
    assert any(member.ranges[0] == pytest.approx(member.ranges[2]) for member in members)


def test_the_same_line_seen_twice_leaves_the_place_on_it_free():
    rows = [0, 1, 0]
    assert_family(Problem(20 * HERRICK.times, HERRICK.sites[rows], HERRICK.sight_lines[rows], 1))


def test_three_positions_in_line_with_the_centre_leave_the_plane_free():
    sites = np.array([[1.0, 0.2, 0.3], [-0.1, 0.9, -0.4], [0.3, -0.6, 0.8]])
    path = np.array([[4.0, 0, 0], [-4, 0, 0], [4, 0, 0]])
    assert_family(Problem([0, 8 * np.pi, 16 * np.pi], sites, path - sites, 1))


def test_lines_from_the_centre_that_share_no_plane_have_no_orbit():
    solutions = solve(Problem(HERRICK.times, np.zeros((3, 3)), HERRICK.sight_lines, 1), negative_ranges=True)
    assert (len(solutions), solutions.status) == (0, SearchStatus.COMPLETE)


def test_more_revolutions_than_the_limit_cut_the_search_short():
    lane = example("lane")
    problem = Problem(1000 * lane.times, lane.sites, lane.sight_lines, lane.mu)
    solutions = solve(problem, min_pericentre=1)
    assert solutions.status == SearchStatus.CUT_SHORT
    assert 10_000 < solutions[-1].half_revolutions <= 20_001
    assert solve(problem, max_revolutions=50).status == SearchStatus.COMPLETE


def test_an_orbit_that_no_state_in_double_precision_reproduces_cuts_the_search_short():
    """After three revolutions, the last bit of the speed at pericentre moves the object by 1e-4 radii."""
    state = [1, 0, 0], np.sqrt(2 - 1e-5) * np.array([0, 0.6, 0.8])
    times = np.array([-2 * np.pi * 1e5**1.5 * 1.4, 0, 2 * np.pi * 1e5**1.5 * 3 + 0.7])
    sites = np.array([[1.0, 0.2, 0.3], [-0.1, 0.9, -0.4], [0.3, -0.6, 0.8]])
    path = np.array([state_after(*state, time, 1)[:3] for time in times])
    problem = Problem(times, sites, path - sites, 1)
    solutions = solve(problem, 0.9, max_revolutions=4)
    assert solutions.status == SearchStatus.CUT_SHORT
    assert all(worst_miss(problem, solution) < 1e-5 for solution in solutions)


def test_an_observer_in_orbit_is_flagged_and_has_no_positive_range():
    times = [0, 0.3, 0.7]
    sites = np.array([state_after([1, 0, 0], [0, 1, 0.1], time, 1)[:3] for time in times])
    problem = Problem(times, sites, HERRICK.sight_lines, 1)
    (own,) = [solution for solution in solve(problem, negative_ranges=True) if solution.follows_observer]
    assert np.abs(own.ranges).max() < 1e-12
    assert own.miss_arcsec.max() < 1e-3
    assert not any(solution.follows_observer for solution in solve(problem))


def test_a_close_flyby_is_not_taken_for_the_observer():
    times = [0, 0.002, 0.004]
    sites = np.array([state_after([1, 0, 0], [0, 1, 0], time, 1)[:3] for time in times])
    sites[:, 2] += [2e-5, -3e-5, 1e-5]
    path = np.array([state_after([1.001, 0, 0.001], [0.3, 1.2, -0.2], time, 1)[:3] for time in times])
    solutions = solve(Problem(times, sites, path - sites, 1))
    (flyby,) = [solution for solution in solutions if np.allclose(solution.position, path[1], atol=1e-8)]
    assert not flyby.follows_observer


@pytest.mark.parametrize("name", ["leo_pass", "heo_days", "hyperbolic", "oppositions"])
def test_sensitivity_is_what_turning_each_line_and_solving_again_shows(name):
    sample = POPULATIONS[name].sample(1, seed=3)
    problem = row_of(sample, 0)

    def true_orbit(lines):
        solutions = solve(Problem(problem.times, problem.sites, lines, problem.mu), sample.floor)
        return min(solutions, key=lambda solution: np.abs(solution.ranges - sample.ranges[0]).max())

    def measures(solution):
        return {"position": solution.position, "velocity": solution.velocity} | {
            key: np.array([getattr(solution.elements, key)]) for key in "aqei"
        }

    worst = dict.fromkeys(measures(true_orbit(problem.sight_lines)), 0.0)
    for row, line in enumerate(problem.sight_lines):
        slopes = []
        for across in np.linalg.svd(line[None])[2][1:]:
            turn = 1e-3 * ARCSEC * np.outer(np.eye(3)[row], across)
            ahead, behind = (measures(true_orbit(problem.sight_lines + side * turn)) for side in (1, -1))
            slopes.append({key: (ahead[key] - behind[key]) / 2e-3 for key in worst})
        worst = {key: max(worst[key], np.linalg.norm([slope[key] for slope in slopes], 2)) for key in worst}
    stated = true_orbit(problem.sight_lines).sensitivity
    assert {key: getattr(stated, key) for key in worst} == pytest.approx(worst, rel=1e-3)
