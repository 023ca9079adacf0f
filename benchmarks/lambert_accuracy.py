"""The errors of `gooding.lambert` against high precision: `python -m benchmarks.lambert_accuracy`."""

import numpy as np

import gooding
from benchmarks.timing import print_table
from tests.support.lambert_exact import FAMILIES, draw, exact_jacobian, exact_transfer

CASES, CASES_WITH_DERIVATIVES = 250, 15
WELL_CONDITIONED = 100


def velocity_errors(family, count, seed=0):
    """The relative errors of v1 and v2 in `count` problems, and their condition numbers."""
    rng, errors, conditions = np.random.default_rng(seed), [], []
    for _ in range(count):
        r1, r2, tof, direction, revolutions, branch = draw(family, rng)
        expected, condition = exact_transfer(r1, r2, tof, direction, revolutions, branch)
        transfer = gooding.lambert(r1, r2, tof, 1.0, revolutions, direction, branch)
        miss = np.array([transfer.v1, transfer.v2]) - expected
        errors += list(np.linalg.norm(miss, axis=1) / np.linalg.norm(expected, axis=1))
        conditions += list(condition)
    return np.array(errors), np.array(conditions)


def jacobian_errors(family, count, seed=0):
    """The worst relative error of each problem's six blocks: v1 and v2 by r1, by r2 and by tof."""
    rng, errors = np.random.default_rng(seed), []
    for _ in range(count):
        r1, r2, tof, direction, revolutions, branch = draw(family, rng)
        expected = exact_jacobian(r1, r2, tof, direction, revolutions, branch)
        found = gooding.lambert(r1, r2, tof, 1.0, revolutions, direction, branch, derivatives=True).jacobian
        blocks = [np.s_[row : row + 3, column : column + 3] for row in (0, 3) for column in (0, 3, 6)]
        errors.append(np.max([np.abs(found - expected)[b].max() / np.abs(expected[b]).max() for b in blocks]))
    return np.array(errors)


def row(family):
    errors, conditions = velocity_errors(family, CASES)
    well = conditions <= WELL_CONDITIONED
    roundings = errors / (np.finfo(float).eps * (1 + conditions))
    derivatives = jacobian_errors(family, CASES_WITH_DERIVATIVES).max()
    return (
        family,
        f"{well.mean():.0%}",
        f"{errors[well].max():.0e}",
        f"{roundings.max():.0f}",
        f"{derivatives:.0e}",
    )


if __name__ == "__main__":
    headings = ["family", "well conditioned", "worst error there", "worst in roundings", "derivatives"]
    print_table(headings, map(row, FAMILIES))
