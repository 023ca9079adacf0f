"""Newton's iteration with numerical derivatives, from many starts at once."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from gooding._core.vectors import Floats

Rows = NDArray[np.intp]

_MAX_TRIALS = 30
_INCREMENT = 1e-7
_FULL_PRECISION = 1e-14
_NEARLY_THERE = 1e-7


def newton(residuals: Callable[[Floats, Rows], Floats], starts: Floats, scales: Floats) -> Floats:
    """The zero that each row of `starts` leads to, or a row of NaN.

    `residuals(points, rows)` takes points (..., len(rows), unknowns) that belong to those rows of `starts`,
    and gives NaN where it has no value. A step that lands there, or that leaves a longer way to go,
    is halved. `scales` are typical sizes of the unknowns.
    """
    count, unknowns = starts.shape
    points, steps, zeros = starts.copy(), np.zeros_like(starts), np.full_like(starts, np.nan)
    inverses, to_go = np.zeros((count, unknowns, unknowns)), np.full(count, np.inf)
    rows = np.arange(count)
    for _ in range(_MAX_TRIALS):
        if not len(rows):
            break
        trials = points[rows] + steps[rows] * scales[rows]
        values, inverse = _linearised(residuals, trials, scales[rows], rows)
        step = -_times(inverse, values)
        # Progress is judged with the old derivatives, since the residuals may differ greatly in scale.
        better = np.isfinite(step).all(axis=1) & (_size(_times(inverses[rows], values)) < to_go[rows])
        moved = rows[better]
        points[moved], steps[moved], inverses[moved] = trials[better], step[better], inverse[better]
        to_go[moved] = _size(step[better])
        steps[rows[~better]] /= 2
        # Close to a zero, only rounding error can stop the progress.
        done = to_go[rows] < np.where(better, _FULL_PRECISION, _NEARLY_THERE)
        zeros[rows[done]] = points[rows[done]]
        rows = rows[~done & (_size(steps[rows]) > 1e-4 * to_go[rows])]
    return zeros


def _linearised(
    residuals: Callable[[Floats, Rows], Floats], points: Floats, scales: Floats, rows: Rows
) -> tuple[Floats, Floats]:
    """The residuals, and the inverse of their derivatives by the scaled unknowns (central differences)."""
    unknowns = points.shape[1]
    shifts = _INCREMENT * np.eye(unknowns)[:, None] * scales
    values = residuals(np.concatenate([points + shifts, points - shifts, [points]]), rows)
    derivatives = np.moveaxis(values[:unknowns] - values[unknowns:-1], 0, -1) / (2 * _INCREMENT)
    determinants = np.linalg.det(derivatives)
    regular = np.isfinite(determinants) & (determinants != 0)
    inverse = np.full_like(derivatives, np.nan)
    inverse[regular] = np.linalg.inv(derivatives[regular])
    return values[-1], inverse


def _times(matrices: Floats, vectors: Floats) -> Floats:
    products: Floats = np.vecdot(matrices, vectors[:, None])
    return products


def _size(steps: Floats) -> Floats:
    sizes: Floats = np.abs(steps).max(axis=1)
    return sizes
