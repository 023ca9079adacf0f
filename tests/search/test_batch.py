import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from gooding import InputError, Problem, SearchStatus, solve, solve_batch
from gooding._engine.loader import usable_instruction_sets
from tests.search.cases import example
from tests.support.populations import EARTH_MU, POPULATIONS

SAMPLES = [POPULATIONS[name].sample(15) for name in ("leo_pass", "heo_night", "leo_passes", "geo_nights")]
ROWS = [np.concatenate([getattr(s, name) for s in SAMPLES]) for name in ("times", "sites", "sight_lines")]
EXPECTED = solve_batch(*ROWS, EARTH_MU, threads=1)


def assert_same(one, other):
    for name, column in vars(one).items():
        np.testing.assert_array_equal(column, getattr(other, name), name)


def test_each_row_has_the_bits_that_it_has_alone():
    for row in range(60):
        alone = solve(Problem(*(array[row] for array in ROWS), EARTH_MU))
        mine = EXPECTED.problem == row
        for name in ("ranges", "position", "velocity", "half_revolutions"):
            np.testing.assert_array_equal(getattr(EXPECTED, name)[mine], [getattr(s, name) for s in alone])


@pytest.mark.parametrize("threads", [2, 7, None])
def test_threads_change_no_bit(threads):
    assert_same(solve_batch(*ROWS, EARTH_MU, threads=threads), EXPECTED)


def test_an_executor_changes_no_bit():
    with ThreadPoolExecutor(2) as executor:
        assert_same(solve_batch(*ROWS, EARTH_MU, executor=executor), EXPECTED)


@pytest.mark.parametrize("name", usable_instruction_sets())
def test_the_instruction_set_changes_no_bit(name):
    code = """
import gooding, pickle, sys
pickle.dump(gooding.solve_batch(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
"""
    done = subprocess.run(
        [sys.executable, "-c", code],
        input=pickle.dumps([*ROWS, EARTH_MU]),
        env=os.environ | {"GOODING_ENGINE": name},
        capture_output=True,
        check=True,
    )
    assert_same(pickle.loads(done.stdout), EXPECTED)


def test_a_bad_row_gets_its_status_and_leaves_the_others_alone():
    times, sites, lines = (array.copy() for array in ROWS)
    times[3, 1], sites[20, 0, 2], lines[31, 2], times[47, 2] = np.nan, np.inf, 0, times[47, 1]
    found = solve_batch(times, sites, lines, EARTH_MU)
    assert {row: SearchStatus(status) for row, status in enumerate(found.status) if status} == {
        3: SearchStatus.NOT_FINITE,
        20: SearchStatus.NOT_FINITE,
        31: SearchStatus.ZERO_SIGHT_LINE,
        47: SearchStatus.TIMES_OUT_OF_ORDER,
    }
    np.testing.assert_array_equal(found.ranges, EXPECTED.ranges[~np.isin(EXPECTED.problem, [3, 20, 31, 47])])


def test_shared_arrays_are_given_once_and_solutions_may_outgrow_their_room():
    lane = example("lane")
    found = solve_batch(lane.times, lane.sites, [lane.sight_lines] * 12, lane.mu, 0, True, 1)
    assert np.bincount(found.problem).tolist() == [379] * 12


def test_an_empty_batch():
    found = solve_batch(np.empty((0, 3)), np.empty((0, 3, 3)), [], 1)
    assert (len(found), found.ranges.shape, found.status.shape) == (0, (0, 3), (0,))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"times": ROWS[0][:5]}, "have 5, 60, 60 rows"),
        ({"sites": ROWS[1][:, 0]}, r"sites must have shape \(n, 3, 3\)"),
        ({"sight_lines": ROWS[2] + 0j}, "sight_lines must be real"),
        ({"mu": np.nan}, "mu must be finite"),
        ({"threads": 0}, "threads must be"),
    ],
)
def test_a_bad_argument_is_named(change, cause):
    with pytest.raises(InputError, match=cause):
        solve_batch(**{"times": ROWS[0], "sites": ROWS[1], "sight_lines": ROWS[2], "mu": EARTH_MU} | change)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_a_batch_that_would_take_hours(threads, ctrl_c):
    lane = example("lane")
    times = np.broadcast_to(10 * lane.times, (1_000_000, 3))
    ctrl_c.start()
    with pytest.raises(KeyboardInterrupt):
        solve_batch(times, lane.sites, lane.sight_lines, lane.mu, threads=threads)


NUMBERS = st.floats(-3, 3) | st.sampled_from([0.0, 1.0, np.nan, np.inf, 1e300, -1e300, 5e-324])


@settings(max_examples=150)
@given(arrays(float, (7, 3), elements=NUMBERS), st.sampled_from([1.0, 1e-300, 1e300]), st.booleans())
def test_any_numbers_give_a_status_and_only_finite_solutions(numbers, mu, negative_ranges):
    times = np.sort(numbers[0])
    found = solve_batch(times, numbers[1:4], numbers[4:], mu, 0.0, negative_ranges, max_revolutions=3)
    assert (found.status[0] == SearchStatus.NOT_FINITE) == (not np.isfinite(numbers).all())
    assert np.isfinite([found.ranges, found.position, found.velocity]).all()
    assert found.status[0] <= SearchStatus.CUT_SHORT or not len(found)
