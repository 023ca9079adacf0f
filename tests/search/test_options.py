"""Each bound gives exactly the solutions of the full search that meet it, and light time is exact."""

import numpy as np
import pytest

from gooding import InputError, Problem, solve
from tests.search.cases import example, match, row_of, worst_miss
from tests.support.populations import POPULATIONS
from tests.support.two_body import state_after

LANE = example("lane")


@pytest.mark.parametrize(
    ("options", "meets"),
    [
        ({"negative_ranges": False}, lambda s: s.ranges.min() > 0),
        ({"min_pericentre": 0.7}, lambda s: s.elements.q >= 0.7),
        ({"min_range": 0.5}, lambda s: np.abs(s.ranges).min() >= 0.5),
        ({"min_range": 0.5, "negative_ranges": False}, lambda s: s.ranges.min() >= 0.5),
        ({"max_range": 3}, lambda s: np.abs(s.ranges).max() <= 3),
        ({"max_range": np.inf}, lambda s: True),
        ({"max_eccentricity": 0.4}, lambda s: s.elements.e <= 0.4),
        ({"max_eccentricity": 2}, lambda s: s.elements.e <= 2),
        ({"max_revolutions": 0}, lambda s: s.half_revolutions <= 1),
        ({"max_revolutions": 8}, lambda s: s.half_revolutions <= 17),
    ],
)
def test_a_bound_keeps_just_the_solutions_within_it(options, meets):
    expected = [solution.ranges for solution in solve(LANE, negative_ranges=True) if meets(solution)]
    found = [solution.ranges for solution in solve(LANE, **{"negative_ranges": True} | options)]
    assert expected
    assert np.array(found) == pytest.approx(np.array(expected), rel=1e-9, abs=1e-10)


@pytest.mark.parametrize("name", POPULATIONS)
def test_light_time(name):
    sample = POPULATIONS[name].sample(3, seed=5)
    light_speed = 173.1446 if sample.mu < 1 else 299792.458
    for row in range(3):
        instant = row_of(sample, row)
        truth = match(solve(instant, sample.floor), sample.ranges[row], 1e-6)
        ranges = truth.ranges
        for _ in range(4):
            elapsed = instant.times - instant.times[1] - ranges / light_speed
            path = np.array(
                [state_after(truth.position, truth.velocity, time, sample.mu) for time in elapsed]
            )
            ranges = np.linalg.norm(path[:, :3] - instant.sites, axis=1)
        problem = Problem(instant.times, instant.sites, path[:, :3] - instant.sites, sample.mu)
        found = match(solve(problem, sample.floor, light_speed=light_speed), ranges, 1e-6)
        assert found.position == pytest.approx(truth.position, abs=1e-6 * ranges.max())
        assert worst_miss(problem, found, light_speed) < 1e-11
        assert found.miss_arcsec.max() < 1e-5


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"min_pericentre": -1}, "min_pericentre must be finite, and zero or more"),
        ({"min_pericentre": np.nan}, "min_pericentre"),
        ({"min_pericentre": [1, 2]}, "must be one number"),
        ({"min_range": "1"}, "min_range must be real"),
        ({"min_range": 2, "max_range": 1}, "max_range must exceed min_range"),
        ({"max_range": 0}, "max_range must exceed"),
        ({"max_eccentricity": -0.1}, "max_eccentricity"),
        ({"max_revolutions": 1.5}, "whole number"),
        ({"max_revolutions": 10_001}, "from 0 to 10000"),
        ({"light_speed": 0}, "light_speed must be above zero"),
        ({"negative_ranges": "no"}, "True or False"),
    ],
)
def test_a_bad_option_is_named(options, cause):
    with pytest.raises(InputError, match=cause):
        solve(LANE, **options)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"times": [0, 2, 1]}, "times must increase"),
        ({"times": [0, 1]}, r"times must have shape \(3,\)"),
        ({"sites": np.full((3, 3), np.nan)}, "sites must be finite"),
        ({"sight_lines": np.diag([1, 0, 1])}, "sight line 2 is a zero vector"),
        ({"mu": 0}, "mu must be positive"),
    ],
)
def test_a_bad_problem_is_named(change, cause):
    with pytest.raises(InputError, match=cause):
        Problem(**vars(LANE) | change)
