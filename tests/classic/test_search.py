"""The driver of sections 3.4 to 3.6, as a user calls it."""

import csv
import math
import pickle
import random
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from gooding import Problem
from gooding._reproduction.reports._survey import Run
from gooding.classic import Event, Given, Other, Outcome, fortran, search
from gooding.classic._comparison.cases import Draws
from gooding.classic._examples import EXTREME, HERRICK, LANE, NEIGHBOURS, RECTILINEAR
from tests.support.two_body import state_after

TABLE_2 = [
    [2.399197226489, 2.563703947213, 2.824544883197],
    [-0.7972181001259, -0.9956194556367, -1.0812024691879],
    [-0.0003632101136, -0.0001443130763, 0.0001663085092],
]


@pytest.mark.parametrize("backend", ["fortran", "python"])
def test_table_2(backend):
    found = search(HERRICK, half_revolutions=range(2), backend=backend)
    assert [solution.iterations for solution in found] == [4, 5, 10]
    assert [solution.half_revolutions for solution in found] == [0, 0, 0]
    assert np.array([solution.ranges for solution in found]) == pytest.approx(np.array(TABLE_2), abs=1e-12)
    assert [solution.follows_observer for solution in found] == [False, False, True]
    assert [attempt.outcome.name for attempt in found.attempts] == ["CONVERGED"] * 3 + ["ITERATION_LIMIT"] * 2


def test_default_revised_and_unrevised_starters():
    first, second, third, _ = search(HERRICK, 0).attempts
    assert first.starters == pytest.approx([5.9221044788798435] * 2, rel=1e-15)
    assert second.starters == pytest.approx([-1.1237100259024295, -0.27301471248507398])
    assert third.starters == pytest.approx([-3.9936334267405661, -4.9869498215732301])
    unrevised = search(HERRICK, 0, revise_starters=False)
    assert {attempt.starters for attempt in unrevised.attempts} == {first.starters}
    assert [solution.ranges[0] for solution in unrevised] == pytest.approx([TABLE_2[i][0] for i in (0, 2, 1)])


def test_every_given_pair_is_tried_even_after_a_failure():
    found = search(HERRICK, 0, starters=[(1e200, 1e200), (-0.8, -1.1), (2.4, 2.8)], max_solutions=2)
    assert [attempt.outcome for attempt in found.attempts] == [Outcome.NOT_FINITE, *[Outcome.CONVERGED] * 2]
    assert [solution.ranges[0] for solution in found] == pytest.approx([TABLE_2[1][0], TABLE_2[0][0]])


def test_a_solution_is_not_listed_twice():
    found = search(HERRICK, 0, starters=[(2.4, 2.8), (2.399197226489, 2.824544883197)])
    assert len(found) == 1
    assert found.attempts[1].outcome is Outcome.REPEATED


def test_ten_solutions_use_all_nine_known():
    # Members of one family, told apart by the middle range.
    starters = [(0.1 + 0.8 * middle**2, middle) for middle in np.linspace(0, 0.4, 40)]
    assert len(search(EXTREME, 0, interchange=True, starters=starters)) == 10


def test_only_the_modified_process_parts_neighbouring_solutions():
    assert len(search(NEIGHBOURS, 0, geometric_mean=False)) == 2
    modified = search(NEIGHBOURS, 0, geometric_mean=False, process="modified-newton")
    assert [solution.iterations for solution in modified] == [7, 12, 10]


def test_branches():
    high, low, both = (search(LANE, 5, branch=name, max_solutions=1) for name in ("high", "low", "both"))
    assert [high[0].ranges[0], low[0].ranges[0]] == pytest.approx([7.022114061, 6.113063159], abs=1e-9)
    assert high[0].elements.a > low[0].elements.a
    assert both.attempts == high.attempts + low.attempts


def test_the_starter_replacement_acts_on_a_negative_middle_range():
    with_it, without = (search(LANE, 1, replace_starters=on, trace=True).attempts[0] for on in (True, False))
    assert with_it.trace[0].event is Event.STARTERS_REPLACED
    assert with_it.trace[0].ro1 == with_it.trace[0].ro3 != with_it.starters[0]
    assert without.trace[0].event is Event.ITERATION


def test_the_trace_has_every_iteration_and_only_on_request():
    attempt = search(HERRICK, 0, trace=True).attempts[0]
    assert [(step.event, step.itnum) for step in attempt.trace] == [
        (Event.ITERATION, n) for n in (1, 2, 3, 4)
    ]
    last = attempt.trace[-1]
    assert (last.ro1, last.ro3, last.crit) == (*attempt.last_ranges, attempt.crit)
    assert search(HERRICK, 0).attempts[0].trace == ()


def test_what_obs3ls_leaves_in_the_blocks():
    given = Given.from_problem(HERRICK)
    end = fortran.obs3ls(0, 0, 5.9, 5.9, given)
    assert (end.useful.al, end.useful.q, end.useful.ei) == pytest.approx(
        (3.12062329274, 0.04899973461, 27.06484283189)
    )
    lost = fortran.obs3ls(1, 0, 5.9, 5.9, given, Other(hn=1.0)).other
    assert (lost.outcome, lost.itnum, lost.hn) == (Outcome.ITERATION_LIMIT, 26, 0.5)


@pytest.mark.parametrize(
    "orbit",
    [{"t13": 4}, {"t13": 1}, {"t13": 11}, {"t13": 21}, {"a": -1, "e": 2}, {"a": -1, "e": 1.1, "tau": -1}],
)
def test_an_interchanged_solution_describes_the_problem_as_given(orbit):
    run = Run("fortran", **{"e": 0.3, "i": 50, "node": 20, "tau": 0.4} | orbit)
    ranges = np.linalg.norm(run.problem.sight_lines, axis=1)
    found = search(
        run.problem, run.half_revolutions(1), interchange=True, starters=ranges[:2], max_solutions=1
    )
    solution = run.true_solution(found)
    assert solution.half_revolutions == run.half_revolutions(2)
    assert solution.elements.e == pytest.approx(run.e)
    for time, site, line in zip(run.problem.times, run.problem.sites, run.problem.sight_lines, strict=True):
        place = state_after(solution.position, solution.velocity, time - run.problem.times[1], 1)[:3]
        assert place == pytest.approx(site + line, abs=1e-11)


def test_the_rectilinear_orbit():
    solution = search(RECTILINEAR, 0)[0]
    assert (*solution.position, *solution.velocity) == pytest.approx((0, 0, 1.5, 0, 0, 3**-0.5), abs=1e-8)


def test_a_singular_solution_survives_the_last_step():
    # Row 2 of Table 9 sweeps exactly 360 degrees. One last step in six lands where CALCPS has no orbit.
    for count in range(40):
        starters = 1.1 * (1 + count * 1e-15), 1.8
        (solution,) = search(RECTILINEAR, 1, interchange=True, starters=starters, max_solutions=1)
        assert solution.ranges == pytest.approx([1.1180339887, 1.8027756377, 3.2004916441], abs=1e-10)
        assert solution.miss_arcsec.max() < 1e-5


def test_lanes_solutions_are_all_real(shared):
    with shared("reference/lane_solutions.csv").open() as stream:
        exact = np.array(
            [[row[name] for name in ("k", "rho1", "rho2", "rho3")] for row in csv.DictReader(stream)], float
        )
    for solution in search(LANE, range(170)):
        assert abs(exact - [solution.half_revolutions, *solution.ranges]).max(axis=1).min() < 2e-10


@pytest.mark.parametrize("backend", ["fortran", "python"])
def test_table_17_needs_more_than_xlambs_three_steps(backend):
    def error(steps):
        solution = search(LANE, 103, backend=backend, branch="low", max_solutions=1, lambert_steps=steps)[0]
        return abs(solution.ranges - [0.211868796, 0.782186734, 1.028690006]).max()

    assert max(error(0), error(4)) < 5e-10
    assert error(3) > 1e-5


def test_the_exponent_steers_only_away_from_known_solutions():
    usual, stronger, none = (search(HERRICK, 0, exponent=one).attempts for one in (1, 2, 0))
    assert usual[0] == stronger[0] == none[0]
    assert usual[1] != stronger[1]
    unsteered = search(HERRICK, 0, starters=none[1].starters).attempts[0]
    assert (none[1].last_ranges, none[1].iterations) == (unsteered.last_ranges, unsteered.iterations)


def test_equal_searches_are_equal():
    found = search(HERRICK, trace=True)
    assert found == search(HERRICK, trace=True, backend="python")
    assert len({found, search(HERRICK, trace=True)}) == 1
    assert found[1] in search(HERRICK, trace=True)
    assert found[0] != found[1]
    assert found != search(HERRICK, 0, trace=True)
    assert found != search(Problem(HERRICK.times, HERRICK.sites, HERRICK.sight_lines, 1 + 1e-15), trace=True)
    assert search(HERRICK, starters=(1e200, 1e200)) == search(HERRICK, starters=(1e200, 1e200))


def test_results_have_short_reprs_and_print_like_table_2():
    found = search(HERRICK, trace=True)
    assert repr(found) == "<Found: 3 solutions in 5 attempts>"
    assert max(len(repr(one)) for one in (*found, *found.attempts)) < 100
    headings, first, *_ = (line.split() for line in str(found).splitlines())
    assert headings == ["Sol", "k", "N", "rho1", "rho2", "rho3", "epsilon", "a", "e"]
    assert [*first[:3], first[-1]] == ["1", "0", "4", "0.049"]
    assert list(map(float, first[3:6])) == pytest.approx(TABLE_2[0], abs=1.1e-12)
    assert str(search(HERRICK, 1)) == "0 solutions in 1 attempt."


def test_the_trace_holds_what_the_listing_prints():
    steps = [step for attempt in search(LANE, range(12), trace=True).attempts for step in attempt.trace]
    overshoots = [step for step in steps if step.event is Event.OVERSHOOT]
    assert all(step.fc > 2 * step.fcold and step.fc >= step.f for step in overshoots)
    assert {step.fc == step.f for step in overshoots} == {True, False}  # With no solution known, FC is F.
    assert {step.nflmod for step in steps if step.event is Event.STEP_CUT} == {1, 2, 3}
    assert pickle.loads(pickle.dumps(overshoots[0])).fc == overshoots[0].fc


def test_threads_do_not_meet_in_the_blocks():
    def attempts(job):
        return search(*job, trace=True).attempts

    jobs = [(HERRICK, 0), (LANE, 5), (NEIGHBOURS, 0), (LANE, 17)]
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(8) as pool:
            together = list(pool.map(attempts, jobs * 20))
    finally:
        sys.setswitchinterval(interval)
    assert together == [attempts(job) for job in jobs] * 20


def test_results_survive_pickling():
    found = search(HERRICK, trace=True)
    assert pickle.loads(pickle.dumps(found)).attempts == found.attempts


def test_wild_problems_give_outcomes_and_finite_solutions(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    rng, draw = random.Random(11), Draws("11", extreme=True)
    for _ in range(300):
        problem = draw.problem(10 ** rng.choice([0, 0, rng.uniform(-150, 150)]))
        problem = Problem(
            problem.times, problem.sites, problem.sight_lines, 10 ** rng.choice([0, rng.uniform(-200, 200)])
        )
        found = search(problem, range(4), interchange=rng.random() < 0.5, replace_starters=True)
        assert {attempt.nhrev for attempt in found.attempts} == set(range(4))
        assert all(
            map(math.isfinite, (v for one in found for v in (*one.ranges, *one.position, *one.velocity)))
        )
    # The listing writes to unit 2.
    assert not list(tmp_path.iterdir())
    assert capfd.readouterr() == ("", "")
