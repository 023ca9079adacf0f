"""Problems that the search's tests share, and checks that do not use the engine."""

import tomllib
from pathlib import Path

import numpy as np

from gooding import Problem
from tests.support.two_body import state_after


def example(name):
    return problem_of(tomllib.loads((Path(__file__).parents[2] / "examples" / f"{name}.toml").read_text()))


def problem_of(fields):
    arrays = (np.array(fields[key], float) for key in ("times", "sites", "sight_lines"))
    return Problem(*arrays, float(fields["mu"]))


def row_of(sample, row):
    return Problem(sample.times[row], sample.sites[row], sample.sight_lines[row], sample.mu)


def match(solutions, ranges, tolerance):
    """The one solution with these ranges, within `tolerance` of the largest (or of 1)."""
    ranges = np.array(ranges, float)
    reach = tolerance * max(np.abs(ranges).max(), 1)
    near = [solution for solution in solutions if np.abs(solution.ranges - ranges).max() <= reach]
    assert len(near) == 1, f"{len(near)} solutions at {ranges}"
    return near[0]


def worst_miss(problem, solution, light_speed=np.inf):
    """How far the orbit, flown in high precision, is from its three points, as a share of their radii."""
    lines = problem.sight_lines / np.linalg.norm(problem.sight_lines, axis=1, keepdims=True)
    points = problem.sites + solution.ranges[:, None] * lines
    elapsed = problem.times - problem.times[1] - solution.ranges / light_speed
    path = np.array(
        [state_after(solution.position, solution.velocity, time, problem.mu)[:3] for time in elapsed]
    )
    scale = np.maximum(np.linalg.norm(points, axis=1), np.linalg.norm(problem.sites, axis=1))
    return (np.linalg.norm(path - points, axis=1) / scale).max()
