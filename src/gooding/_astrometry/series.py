"""Chebyshev series that stand in for costly functions of time.

The series lie on a fixed grid of dates, so that a value never depends on what else was asked for. Each is
made when first needed, and kept.
"""

import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from gooding._core.vectors import Floats

TERMS = 14
DEGREES = np.arange(TERMS)
NODES = -np.cos(np.pi * DEGREES / (TERMS - 1))  # With nodes at both ends, neighbouring series meet.


def chebyshev(places: Floats) -> Floats:
    """The polynomials (..., terms) at places from -1 to 1. numpy.polynomial would slow the start-up."""
    return np.cos(np.arccos(places)[..., None] * DEGREES)


TO_SERIES = np.linalg.inv(chebyshev(NODES))


def gathered(table: Callable[[int], Floats], indices: Floats) -> Floats:
    """`table(index)` for each of n whole numbers, as one array. It is called once for each distinct one."""
    if len(indices) <= 1:
        return table(int(indices[0]) if len(indices) else 0)[None][: len(indices)]
    distinct, rows = np.unique(indices, return_inverse=True)
    return np.array([table(int(index)) for index in distinct.tolist()])[rows]


def interpolated(function: Callable[[Floats], Floats], segment_days: int) -> Callable[[ArrayLike], Floats]:
    """A quick form of a function from n times, in days, to n numbers or arrays. Its values are (n, size)."""

    @functools.cache
    def series(segment: int) -> Floats:
        return TO_SERIES @ function((segment + (NODES + 1) / 2) * segment_days).reshape(TERMS, -1)

    def values(times: ArrayLike) -> Floats:
        segments, days = np.divmod(np.ravel(times), segment_days)
        return (chebyshev(days[:, None] * (2 / segment_days) - 1) @ gathered(series, segments))[:, 0]

    return values
