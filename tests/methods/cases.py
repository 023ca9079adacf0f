"""Problems for the tests of the older methods."""

from pathlib import Path

import numpy as np

from gooding import Problem
from gooding._io.problem_file import read_problem
from tests.support.populations import POPULATIONS
from tests.support.two_body import state_after

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
HERRICK = read_problem(EXAMPLES / "herrick.toml", print)
LANE = read_problem(EXAMPLES / "lane.toml", print)

# Table 2 of the 1993 report, the farthest first.
HERRICK_RANGES = [
    [2.399197226489, 2.563703947213, 2.824544883197],
    [-0.0003632101136, -0.0001443130763, 0.0001663085092],
    [-0.7972181001259, -0.9956194556367, -1.0812024691879],
]
LANE_TRUE_RANGES = [4.158488025, 5.876436995, 6.743793054]


def population(name, count, seed=0):
    """Problems with their true ranges."""
    sample = POPULATIONS[name].sample(count, seed)
    rows = zip(sample.times, sample.sites, sample.sight_lines, sample.ranges, strict=True)
    return [(Problem(times, sites, lines, sample.mu), ranges) for times, sites, lines, ranges in rows]


def circle(radius, phase_deg, tilt_deg, times):
    """Positions on a circular orbit, with mu = 1."""
    angle, tilt = np.radians(phase_deg) + np.asarray(times) * radius**-1.5, np.radians(tilt_deg)
    return radius * np.stack(
        [np.cos(angle), np.sin(angle) * np.cos(tilt), np.sin(angle) * np.sin(tilt)], axis=1
    )


def positions_of(position, velocity, times):
    """Positions on the orbit that has this state at time 0, with mu = 1."""
    return np.array([state_after(position, velocity, time, 1)[:3] if time else position for time in times])


def seen_from_unit_circle(positions, times):
    """The problem, and its true ranges."""
    sites = circle(1, 0, 0, times)
    return Problem(times, sites, positions - sites, 1), np.linalg.norm(positions - sites, axis=1)


def range_error(solutions, ranges):
    """The worst relative error in the ranges of the best solution."""
    return min((np.abs(solution.ranges / ranges - 1).max() for solution in solutions), default=np.inf)
